// Figures that StackSats 1.3.0 gave on the real prices.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { dca } from "hindcast";
import { dataPath, dataTest, fails, reference, scratch } from "../support/index.ts";
import { btc, iso, matches } from "./support.ts";

dataTest("backtests match, for four strategies on three ranges", async (t) => {
  const runs = reference("dca/backtests.json");
  t.is(runs.length, 12);
  for (const run of runs) {
    const { strategy, start: startDate, end: endDate, spanDays } = run;
    const config = { data: await btc(), startDate, endDate, spanDays };
    const result = await dca.strategies[strategy].backtest(config);
    const [json, label] = [result.toJson(), `${strategy} ${spanDays}`];
    t.is(result.summary(), run.summary_line);
    matches(t, json.summary_metrics, run.summary_metrics, label);
    matches(t, result.metrics().summary_metrics, run.metrics_json_summary, label);
    for (const { index, ...row } of run.sampled_windows) {
      matches(t, json.window_level_data[index], row, `${label} window ${index}`);
    }
  }
});

dataTest("daily weights match", async (t) => {
  const data = await btc();
  const features = dca.precomputeFeatures(data);
  for (const { strategy, start, end, spanDays, weights } of reference("dca/weights.json")) {
    const config = { data, startDate: start, currentDate: end, spanDays };
    matches(t, await dca.strategies[strategy].computeWeights(config), weights, strategy);
    if (strategy !== "mvrv") continue;
    const date = features.date.filter((time) => iso(time) >= start && iso(time) <= end);
    matches(t, dca.computeWeightsWithFeatures({ date }, features), weights, "with features");
  }
});

dataTest("features match, on the days that warm-ups end too", async (t) => {
  const data = await btc();
  const features = dca.precomputeFeatures(data);
  const dates = Array.from(features.date, iso);
  for (const { date, mvrv_preference: preference, ...expected } of reference("dca/features.json")) {
    const row = dates.indexOf(date);
    for (const name in expected) matches(t, features[name][row], expected[name], `${date} ${name}`);

    // A window's first two weights give the second day's preference, less the first day's.
    if (row === 0) continue;
    const weightsFrom = (startDate) =>
      dca.strategies.mvrv.computeWeights({ data, startDate, currentDate: date });
    const [, second] = await weightsFrom(dates[row - 1]);
    const before = mvrvPreference(features, row - 1);
    matches(
      t,
      before + Math.log((365 * second) / (2 - 365 * second)),
      preference,
      `${date} preference`,
    );
  }
});

/** The formula written out for one day, apart from the expression that the strategy uses. */
function mvrvPreference(features, row) {
  const at = (name) => features[name][row];
  const [z, g, a] = [at("mvrv_zscore"), at("mvrv_gradient"), at("mvrv_acceleration")];
  const cheap = 1 - 2 * (at("mvrv_percentile") || 0.5);
  const boosts = [
    0.8 * (z + 2) ** 2 + 0.5,
    -0.5 * z,
    0,
    -0.3 * (z - 1.5),
    -0.5 * (z - 2.5) ** 2 - 0.3,
  ];
  const edge = z < -1 ? 0.1 : z > 1.5 ? 0.4 : 0.2;
  const trend = g > edge ? 1 + 0.5 * g : g < -edge ? 0.5 + 0.2 * g : 1;
  const blend =
    0.7 * (boosts[at("mvrv_zone") + 2] - z) -
    0.2 * at("price_vs_ma") * trend +
    0.1 * Math.sign(cheap) * Math.abs(cheap) ** 1.5;
  const scale =
    (a * g > 0 ? 1.15 : 1.15 - 0.12 * Math.abs(a)) *
    (1 + 0.5 * Math.max(at("signal_confidence") - 0.7, 0)) *
    (1 - Math.max(at("mvrv_volatility") - 0.8, 0));
  return Math.min(Math.max(5 * blend * scale, -5), 100);
}

dataTest("the kernel matches, alone and behind each hook", async (t) => {
  const cases = reference("dca/kernel.json");
  t.is(cases.length, 16);
  for (const { name, mode, spanDays, observedDays, values, locked, weights, error } of cases) {
    const hooks =
      mode === "propose"
        ? { proposeWeight: ({ dayIndex }) => values[dayIndex] }
        : { buildTargetProfile: () => ({ values, mode }) };
    const config = {
      data: await btc(),
      startDate: "2024-01-01",
      currentDate: Date.UTC(2024, 0, observedDays),
      lockedWeights: locked,
      spanDays,
    };
    for (const run of [
      () => dca.allocate({ mode, values, spanDays, lockedWeights: locked }),
      () => dca.defineStrategy({ strategyId: name, ...hooks }).computeWeights(config),
    ]) {
      if (error) await fails(t, run, "INVALID_VALUE", /locked|already spent/);
      else matches(t, await run(), weights, name);
    }
  }
});

dataTest("StackSats' export is read, and ours equals it", async (t) => {
  const folder = dataPath("reference/dca/export");
  const theirs = await dca.WeightTimeSeriesBatch.fromArtifactDir(folder);
  t.like(theirs, { strategyId: "simple-zscore", windowCount: 3, rowCount: 1095 });

  const [data, home] = [await btc(), process.cwd()];
  const range = { rangeStart: "2024-01-01", rangeEnd: "2025-01-01", currentDate: "2026-01-01" };
  // The hash covers the output folder as it was given, and StackSats was given "output".
  process.chdir(scratch(t));
  try {
    const ours = await dca.strategies["simple-zscore"].export({ data, ...range });
    t.is(ours.configHash, theirs.configHash);
    t.deepEqual(Object.keys(ours.toTable()), Object.keys(theirs.toTable()));
    matches(t, ours.toTable(), theirs.toTable());

    const layout = (from) =>
      readFileSync(join(from, "timeseries_schema.md"), "utf8")
        .trim()
        .split("\n")
        .map((line) => line.split("|").filter((_, cell) => cell !== 4 && cell !== 6));
    t.deepEqual(layout(ours.artifactDir), layout(folder));
  } finally {
    process.chdir(home);
  }
});

dataTest("strict validation of mvrv finds the drift that StackSats finds", async (t) => {
  const result = await dca.strategies.mvrv.validate({ data: await btc(), strict: true });
  t.like(result, { passed: false, forwardLeakageOk: true, weightConstraintsOk: true });
  const { maxPsi, maxKs } = result.diagnostics.featureDrift;
  t.deepEqual([maxPsi.toFixed(4), maxKs.toFixed(4)], ["10.5255", "0.9589"]);
});
