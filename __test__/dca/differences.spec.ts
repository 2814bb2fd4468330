// Faults of StackSats 1.3.0, each of which hindcast must not have. Look-ahead is in leakage.spec.ts.
import { existsSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { dca, readPanel, writeTable } from "hindcast";
import { DAY, cli, dataTest, fails, near, random, scratch } from "../support/index.ts";
import {
  BTC_FILE,
  SHORT,
  btc,
  isoDays,
  matches,
  strategyOf,
  sum,
  toCsv,
  walk,
  withPrice,
  withoutRow,
} from "./support.ts";

const data = walk();
const { uniform, momentum, mvrv, "simple-zscore": zscore } = dca.strategies;

test("uniform stays uniform when only ten days are observed", async (t) => {
  const range = { rangeStart: "2024-01-01", rangeEnd: "2024-12-30", currentDate: "2024-01-10" };
  const batch = await uniform.export({ data, ...range, outputDir: scratch(t) });
  near(t, batch.toTable().weight, Array(365).fill(1 / 365));
});

test("remainingBudget is what the kernel has left", async (t) => {
  const seen = [];
  const greedy = strategyOf({ proposeWeight: (day) => (seen.push(day.remainingBudget), 0.5) });
  await greedy.computeWeights({ data, startDate: "2024-01-01", currentDate: "2024-01-03" });
  near(t, seen, [1, 0.9, 0.8]);
});

test("a profile dated outside the window is an error", async (t) => {
  const early = strategyOf({
    buildTargetProfile: (_, { date, price_usd }) => ({
      dates: date.map((time) => time - 366 * DAY),
      values: price_usd,
    }),
  });
  const run = () => early.backtest({ data, ...SHORT });
  await fails(t, run, "INVALID_STRATEGY", /buildTargetProfile .* 2022-12-31, outside/);
});

dataTest("a fold is all the windows that start in it, and the bootstrap has width", async (t) => {
  const config = { data: await btc() };
  const excess = (await zscore.backtest(config)).toTable().excess_percentile;
  const { diagnostics } = await zscore.validate({ ...config, strict: true });
  const winRate = (from) => excess.slice(from, from + 365).filter((x) => x > 1e-10).length / 3.65;
  near(t, diagnostics.foldWinRates, [730, 1095, 1460, 1825].map(winRate));

  const apart = excess.filter((_, k) => k % 365 === 0);
  const mean = sum(apart) / 8;
  const error = Math.sqrt(sum(apart.map((x) => (x - mean) ** 2)) / 8 / 8);
  const { lower, upper, windows } = diagnostics.bootstrapCi;
  t.is(windows, 8);
  t.true(lower < mean && mean < upper);
  // A 95% interval of a mean is about 3.92 standard errors wide.
  near(t, upper - lower, 3.92 * error, { relative: 0.15 });
});

test("the permutation test flips whole spans, so two of them can never be significant", async (t) => {
  // The strategy knows the prices in advance, and wins all 180 windows.
  const cheap = new Map(data.date.map((date, i) => [Date.parse(date), 1 / data.price_usd[i] ** 4]));
  const oracle = strategyOf({
    buildTargetProfile: (_, { date }) => ({
      values: date.map((time) => cheap.get(time)),
      mode: "absolute",
    }),
  });
  const range = { startDate: "2024-01-01", endDate: "2024-09-25", spanDays: 90 };
  const excess = (await oracle.backtest({ data, ...range })).toTable().excess_percentile;
  t.true(excess.length === 180 && sum(excess.slice(0, 90)) > 0 && sum(excess.slice(90)) > 0);
  const { diagnostics } = await oracle.validate({
    data,
    ...range,
    strict: true,
    permutationTrials: 20_000,
  });
  // Of the four ways to sign two positive blocks, one is as high. Six blocks of 30 would give 1/64.
  near(t, diagnostics.permutationPvalue, 1 / 4, { relative: 0.05 });
});

test("a backtest writes five SVGs", async (t) => {
  const { artifactDir } = await momentum.backtest({ data, ...SHORT, outputDir: scratch(t) });
  const svgs = readdirSync(artifactDir).filter((name) => name.endsWith(".svg"));
  t.deepEqual(svgs.sort(), [
    "cumulative_performance.svg",
    "excess_percentile_distribution.svg",
    "metrics_summary.svg",
    "performance_comparison.svg",
    "win_loss_comparison.svg",
  ]);
  for (const name of svgs)
    t.regex(readFileSync(join(artifactDir, name), "utf8"), /^<svg.*<\/svg>\s*$/s);
});

test("too short a range is an error that names the range and the span", async (t) => {
  const run = () => uniform.backtest({ data, startDate: "2024-01-01", endDate: "2024-03-01" });
  await fails(t, run, "MISSING_DATA", /2024-01-01 → 2024-03-01 has 61 days.* 365 days/);
});

dataTest("coverage is checked for the range that is asked", async (t) => {
  const early = await momentum.backtest({
    data: BTC_FILE,
    startDate: "2015-01-01",
    endDate: "2016-01-10",
  });
  t.is(early.windows, 11);
  const file = join(scratch(t), "late.csv");
  writeFileSync(file, toCsv(walk({ start: "2020-01-01" })));
  t.is(
    (await momentum.backtest({ data: file, startDate: "2020-01-01", endDate: "2020-12-31" }))
      .windows,
    2,
  );
  await fails(t, () => momentum.backtest({ data: file }), "MISSING_DATA", /starts on 2020-01-01/);
});

test("an explicit path wins over the variable, and a missing file is an error", async (t) => {
  const cwd = scratch(t);
  writeFileSync(join(cwd, "good.csv"), toCsv(data));
  writeFileSync(join(cwd, "gap.csv"), toCsv(withoutRow(data, "2024-02-02")));
  const run = (variable, ...args) =>
    cli(
      ["dca", "validate", "--strategy", "uniform", "--no-strict", "--min-win-rate", "0"].concat(
        "--start-date",
        "2024-01-01",
        "--end-date",
        "2024-12-31",
        args,
      ),
      { cwd, env: { HOME: cwd, HINDCAST_ANALYTICS_PARQUET: variable } },
    );
  t.like(await run("gap.csv", "--data", "good.csv"), { code: 0 });
  t.regex((await run("gap.csv")).stderr, /gap.csv.*2024-02-02/);
  t.like(await run("good.csv", "--data", "no.csv"), {
    code: 2,
    stderr: "error: no.csv does not exist.\n",
  });
  t.regex((await run("no.csv")).stderr, /HINDCAST_ANALYTICS_PARQUET names no.csv/);
});

test("a price of 0, a negative price and a missing day are errors with the date", async (t) => {
  for (const bad of [
    withPrice(data, "2024-02-02", 0),
    withPrice(data, "2024-02-02", -5),
    withoutRow(data, "2024-02-02"),
  ]) {
    const run = uniform.backtest({ data: bad, ...SHORT });
    const error = await t.throwsAsync(run, {
      instanceOf: dca.DataLoadError,
      message: /2024-02-02/,
    });
    t.is(error.details.date, "2024-02-02");
  }
});

test("without MVRV, a strategy that reads it is an error", async (t) => {
  const config = { data: { date: data.date, price_usd: data.price_usd }, ...SHORT };
  const undeclared = [
    strategyOf({ buildTargetProfile: (_, features) => features.mvrv_zscore }),
    strategyOf({ proposeWeight: ({ features }) => features.signal_confidence }),
  ];
  for (const strategy of [zscore, mvrv, ...undeclared]) {
    await fails(t, () => strategy.backtest(config), "UNKNOWN_COLUMN", /needs an mvrv column/);
  }
  t.is((await momentum.backtest(config)).windows, 32);
});

test("a constant MVRV has a z-score of 0", async (t) => {
  const flat = { ...data, mvrv: data.mvrv.map(() => 1.7) };
  t.true(dca.precomputeFeatures(flat).mvrv_zscore.every((z) => z === 0));
  t.is((await zscore.backtest({ data: flat, ...SHORT })).winRate, 0);
});

test("a window of constant price is left out, and the others keep their weights", async (t) => {
  // Three windows, of which the middle one is flat.
  const price_usd = [200, ...Array(90).fill(100), 50];
  const config = {
    data: { date: isoDays("2024-01-01", 92), price_usd },
    startDate: "2024-01-01",
    spanDays: 90,
  };
  const late = strategyOf({ proposeWeight: () => 0 });
  const result = await late.backtest({ ...config, outputDir: scratch(t) });
  // The dear day is the first of one window and gets 1e-5; the cheap day is the last of another.
  const [first, last] = [100 * (1 - 1e-5), 10];
  matches(t, result.toTable().dynamic_percentile, [first, null, last]);
  matches(t, result, {
    winRate: 100,
    expDecayPercentile: (0.81 * first + last) / 1.81,
    windows: 3,
  });
  const written = JSON.parse(readFileSync(join(result.artifactDir, "metrics.json"), "utf8"));
  t.like(dca.schemas.metrics.parse(written).summary_metrics, { wins: 2, losses: 0 });

  const onlyFlat = await late.backtest({
    ...config,
    startDate: "2024-01-02",
    endDate: "2024-03-31",
  });
  t.regex(onlyFlat.summary(), /^Score: n\/a \| Win Rate: n\/a/);
  t.is(dca.schemas.backtestResult.parse(onlyFlat.toJson()).summary_metrics.score, null);
  t.regex(onlyFlat.report.toHtml(), /price is constant/);
});

test("prepare needs only the market value and the supply, and sorts", async (t) => {
  const [source, output] = ["long.parquet", "wide.parquet"].map((name) => join(scratch(t), name));
  const day_utc = ["2024-01-02", "2024-01-01", "2024-01-02", "2024-01-01"].map(
    (day) => new Date(day),
  );
  const metric = ["market_cap", "supply_btc", "supply_btc", "market_cap"];
  await writeTable({ day_utc, metric, value: [900, 20, 30, 800] }, source);
  await dca.prepareData({ source, output });
  t.true(existsSync(output));
  const panel = await readPanel(output);
  t.deepEqual([panel.columns, [...panel.column()]], [["price_usd"], [40, 30]]);
});

dataTest("an export past the data observes up to the last price", async (t) => {
  const config = { outputDir: scratch(t), currentDate: "2026-08-01" };
  for (const source of [BTC_FILE, (await btc()).toTable()]) {
    const batch = await momentum.export({
      ...config,
      data: source,
      rangeStart: "2025-12-01",
      rangeEnd: "2026-11-30",
    });
    const { date, price_usd: prices, weight } = batch.toTable();
    const observed = date.indexOf("2026-03-22") + 1;
    t.true(prices.every((price, i) => (i < observed ? price > 0 : price === null)));
    near(
      t,
      weight.slice(observed),
      Array(365 - observed).fill((1 - sum(weight.slice(0, observed))) / (365 - observed)),
    );
    t.not(weight[observed - 1], weight[observed]);
  }
  const unseen = await mvrv.export({
    ...config,
    data: BTC_FILE,
    rangeStart: "2026-04-01",
    rangeEnd: "2027-03-31",
  });
  near(t, unseen.toTable().weight, Array(365).fill(1 / 365));
});

const metadata = { strategyId: "s", strategyVersion: "1", runId: "r", configHash: "h" };
const oneDay = (price) =>
  new dca.WeightTimeSeries({
    metadata,
    data: { date: ["2024-01-01"], weight: [1], price_usd: [price] },
  });

test("an unknown aggregate and an infinite price are errors", async (t) => {
  await fails(t, () => oneDay(1).resample("M", "max"), "INVALID_OPTION", /agg is "max"/);
  await fails(t, () => oneDay(Infinity), "INVALID_VALUE", /price_usd on 2024-01-01 is Infinity/);
});

test("the weights of one row have no deviation", (t) => {
  t.like(oneDay(1).weightDiagnostics(), { std: null, mean: 1, hhi: 1, entropyNats: 0 });
});

dataTest("strategies of random preferences seldom pass the permutation gate", async (t) => {
  const { date, price_usd } = (await btc()).toTable();
  let passes = 0;
  for (let seed = 1; seed <= 30; seed++) {
    const next = random(seed * 7919);
    const strategy = strategyOf({
      requiredFeatureColumns: ["noise"],
      buildTargetProfile: (_, { noise }) => noise,
    });
    const table = { date, price_usd, noise: date.map(() => 2 * next() - 1) };
    const excess = (await strategy.backtest({ data: table })).toTable().excess_percentile;
    const draws = { blockSize: 365, trials: 200, random: next };
    const { signFlipPvalue } = await import("../../dist/dca/validation/resampling.js");
    if (signFlipPvalue(Float64Array.from(excess), draws) <= 0.1) passes++;
  }
  // 3 are expected of a fair test, and more than 6 has a chance of under 3%.
  t.true(passes <= 6, `${passes} of 30 passed`);
});
