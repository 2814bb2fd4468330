import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { Market, gridSearch, walkForward } from "hindcast";
import { cli, scratch } from "../support/index.ts";
import { momentum } from "../support/markets.ts";
import { writeSamples } from "../support/samples.ts";

/** Long what rose `lag` bars ago. With `size` 2 alone it reads the bar that it trades. */
const HAND_WRITTEN = `export default {
  grid: { size: [1, 2, 3, 4, 5, 6, 7, 8, 9] },
  weights({ size, lag = size === 2 ? 0 : 1 }, { close, assets }) {
    const prices = Object.fromEntries(assets.map((asset) => [asset, close.column(asset)]));
    const rise = (own, bar) => Math.sign(own[bar - lag] - own[bar - lag - 1]);
    return close.map((_, bar, asset) => (rise(prices[asset], bar) * size) / 100);
  },
};`;

function workspace(t) {
  const cwd = scratch(t);
  writeSamples(cwd);
  writeFileSync(join(cwd, "hand.js"), HAND_WRITTEN);
  const options = async () => ({
    market: await Market.read(join(cwd, "market")),
    grid: { lookback: [10, 20, 40], smooth: [2, 5, 10] },
    baseParams: { lookback: 20, smooth: 5 },
    weights: momentum,
  });
  const hindcast = (line) => cli([...line.split(" "), "--market", "market"], { cwd });
  return { at: (name) => join(cwd, name), hindcast, options };
}

const plain = (value) => JSON.parse(JSON.stringify(value));

test("grid gives the verdict unasked, and its supporting evidence on request", async (t) => {
  const { hindcast, options } = workspace(t);
  const search = await gridSearch(await options());
  const tests = await search.overfitting();
  const { stdout } = await hindcast("grid strategy.ts");
  t.true(stdout.replaceAll("\n", " ").endsWith(`Verdict: fails. ${tests.summary} `), stdout);
  t.notRegex(stdout, /deflated|SPA/i);
  const brief = JSON.parse((await hindcast("grid strategy.ts --json")).stdout);
  t.deepEqual([brief.overfitting, brief.best.deflatedSharpe], [plain(tests), tests.deflatedSharpe]);

  const full = await hindcast("grid strategy.ts --overfitting --trials effective --seed 4 --json");
  t.deepEqual(
    JSON.parse(full.stdout).overfitting,
    plain(await search.overfitting({ trials: "effective", seed: 4 })),
  );
  t.regex(
    (await hindcast("grid strategy.ts --overfitting")).stdout,
    /SPA p-value.*\n(.*\n)*.* luck/,
  );
});

test("grid gives no verdict if told not to, if it would be costly or if it cannot", async (t) => {
  const { hindcast } = workspace(t);
  t.notRegex((await hindcast("grid strategy.ts --no-overfitting")).stdout, /verdict|luck/i);
  const bare = JSON.parse((await hindcast("grid strategy.ts --no-overfitting --json")).stdout);
  t.deepEqual(Object.keys(bare), ["rows", "best"]);
  for (const [flags, reason] of [
    ["--param smooth=1:3400", /No verdict\..*Add --overfitting/],
    ["--param lookback=5 --param smooth=2", /No verdict\..*need 2 or more/],
  ]) {
    const { code, stdout } = await hindcast(`grid strategy.ts ${flags}`);
    t.is(code, 0);
    t.regex(stdout, reason);
  }
});

for (const command of ["grid", "walk-forward --train 365 --test 200"]) {
  test(`${command} compares with the benchmark, or with cash if --against says so`, async (t) => {
    const { hindcast } = workspace(t);
    const line = `${command} strategy.ts --benchmark BTC`;
    t.regex((await hindcast(line)).stdout, /Verdict: .*\n.*better than holding BTC/);
    t.regex((await hindcast(`${line} --against cash`)).stdout, /Verdict: .*\n.*better than cash/);
  });
}

test("the demo passes its planted edge and not its noise, in one screen", async (t) => {
  const cwd = scratch(t);
  const { stdout, stderr } = await cli(["demo"], { cwd });
  t.is(stderr, "");
  t.regex(stdout, /Verdict +│ +passes │ +fails │/);
  const lines = stdout.trimEnd().split("\n");
  t.true(lines.length <= 24 && lines.every(({ length }) => length <= 80), stdout);

  const { best, overfitting, noise } = JSON.parse((await cli(["demo", "--json"], { cwd })).stdout);
  const { lookback, smooth } = best.params;
  t.true(lookback > 5 && lookback < 160 && smooth > 2 && smooth < 33);
  t.deepEqual([overfitting.verdict, noise.overfitting.verdict], ["passes", "fails"]);
  t.true(noise.best.metrics.sharpe > 0.5);
});

test("walk-forward gives the API's folds, as JSON, a table and a file", async (t) => {
  const { at, hindcast, options } = workspace(t);
  writeFileSync(at("folds.json"), '{"train": 365, "test": 90, "anchored": true}');
  const { stdout } = await hindcast("walk-forward strategy.ts --config folds.json --gap 2 --json");
  const { folds, inSample, outOfSample, result, verdict, pValue, summary } = await walkForward({
    ...(await options()),
    train: 365,
    test: 90,
    gap: 2,
    anchored: true,
  });
  t.deepEqual(
    JSON.parse(stdout),
    plain({ folds, inSample, outOfSample, metrics: result.metrics, verdict, pValue, summary }),
  );
  const table = await hindcast("walk-forward strategy.ts --train 365 --test 90 --out folds.csv");
  t.regex(table.stdout, /2023-01-01 │ 2023-03-31(.*\n)*Sharpe.* 5 folds(.*\n)*.*Final equity/);
  t.is(readFileSync(at("folds.csv"), "utf8").trim().split("\n").length, 6);
});

for (const command of ["simulate", "grid", "walk-forward --train 365 --test 200"]) {
  const [name] = command.split(" ");

  test(`${name} writes its report, and names it beside JSON on standard error`, async (t) => {
    const { at, hindcast } = workspace(t);
    const { stdout, stderr } = await hindcast(`${command} strategy.ts --json --report out/r.html`);
    t.truthy(JSON.parse(stdout));
    t.is(
      stderr.replace(/^warning: .*(on the edge|left out of the mean).*\n/gm, ""),
      "Report: out/r.html\n",
    );
    t.regex(readFileSync(at("out/r.html"), "utf8"), /^<!doctype html>/i);
  });

  test(`${name} --check-look-ahead passes a sound strategy, and stops a leak with code 1`, async (t) => {
    const { at, hindcast } = workspace(t);
    const sound = await hindcast(`${command} hand.js --param size=1 --check-look-ahead`);
    t.is(sound.code, 0, sound.stderr);
    t.regex(sound.stdout, /^No look-ahead was found(.*\n)*.*Sharpe/);
    // A sample of the grid misses size 2, which is caught because it wins.
    const only = name === "simulate" ? " --param size=2" : "";
    const leaky = await hindcast(`${command} hand.js${only} --check-look-ahead --json --out x.csv`);
    t.is(leaky.code, 1);
    t.like(JSON.parse(leaky.stdout).lookAhead, {
      leak: { fields: ["close"], params: { size: 2 } },
    });
    t.regex(leaky.stderr, /^error: Look-ahead: the weight of \w+ at 2022-/m);
    t.false(existsSync(at("x.csv")));
  });
}

test("--check-look-ahead takes a sampled grid of more than 2^53 combinations", async (t) => {
  const { hindcast } = workspace(t);
  // Six unused parameters of 1,000 values each make 10^18 combinations.
  const wide = [..."abcdef"].map((name) => `--param ${name}=1:1000`).join(" ");
  const command = `grid hand.js ${wide} --sample 4 --check-look-ahead --json`;
  const sound = await hindcast(`${command} --param size=1`);
  t.is(sound.code, 0, sound.stderr);
  const leaky = await hindcast(`${command} --param size=1,2`);
  t.is(leaky.code, 1, leaky.stderr);
  // The third of five samples is the first with size 2, and is halfway along every axis.
  t.like(JSON.parse(leaky.stdout).lookAhead.leak.params, { size: 2, a: 501, f: 501 });
});

test("bad input ends with code 2 and one message", async (t) => {
  const { hindcast } = workspace(t);
  for (const [line, message] of [
    ["walk-forward strategy.ts --train 365", /--test 90/],
    ["walk-forward strategy.ts --train 800 --test 90", /takes 890 bars .* has 800/],
    ["walk-forward strategy.ts --train 365 --test 90 --report r.pdf", /ends in \.html/],
    ["simulate --weights weights.csv --check-look-ahead", /needs a strategy file/],
    ["grid strategy.ts --trials 5 --no-overfitting", /do nothing with --no-overfitting/],
    ["grid strategy.ts --against benchmark", /needs --benchmark/],
    ["grid strategy.ts --against gold", /against is "gold"/],
    ["walk-forward strategy.ts --train 365 --test 90 --against benchmark", /--benchmark/],
    ["grid strategy.ts --overfitting --trials all", /trials is "all"/],
    ["grid strategy.ts --overfitting --param lookback=5 --param smooth=2", /need 2 or more/],
  ]) {
    const { code, stdout, stderr } = await hindcast(line);
    t.deepEqual([code, stdout], [2, ""], line);
    t.regex(stderr, message);
    t.is(stderr.trim().split("\n").length, 1, stderr);
  }
});
