// Bitcoin DCA: the backtest against StackSats, hooks, validation, and the memory of `data prepare`.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { dca } from "hindcast";
import { agree, child, duration, peakMegabytes, peer, report, testData, time } from "./support.mjs";

/** Every run checks the table and computes the features anew, as StackSats does. */
async function timeRuns() {
  const loaded = await dca.loadData(join(testData, "data/btc/coinmetrics_btc.csv"));
  const { date, price_usd, mvrv } = loaded.toTable();
  const data = { date: Float64Array.from(date, Date.parse), price_usd, mvrv };
  const hook = dca.defineStrategy({
    strategyId: "hook",
    buildTargetProfile: (_ctx, features) => features.mvrv_zscore.map((z) => -z),
  });
  const [backtests, validations] = [{}, {}];
  for (const [id, strategy] of Object.entries({ ...dca.strategies, hook })) {
    // A few milliseconds are easily disturbed, so the compared run gets more tries.
    const repeats = id === "simple-zscore" ? 200 : 20;
    const { seconds, result } = await time(() => strategy.backtest({ data }), repeats);
    backtests[id] = { seconds, score: result.score };
  }
  for (const [id, strategy] of Object.entries(dca.strategies)) {
    const { seconds, result } = await time(() => strategy.validate({ data, strict: true }), 1);
    if (!result.diagnostics.bootstrapCi) throw new Error(`The validation of ${id} stopped early.`);
    validations[id] = seconds;
  }
  return { backtests, validations };
}

async function timePrepare(source, output) {
  const started = performance.now();
  const { rows } = await dca.prepareData({ source, output, overwrite: true });
  const [seconds, megabytes] = [(performance.now() - started) / 1000, peakMegabytes()];
  const lastPrice = (await dca.loadData(output)).toTable().price_usd.at(-1);
  return { seconds, megabytes, rows, lastPrice };
}

function compareBacktests() {
  const { backtests, validations } = child("dca.bench.mjs", ["runs"], { RAYON_NUM_THREADS: "1" });
  const { "simple-zscore": ours, hook, ...others } = backtests;
  const theirs = peer("dca_peer.py", [], { python: "HINDCAST_BENCH_PYTHON_DCA" });
  agree("The score", ours.score, theirs.score);
  agree("The hook's score", hook.score, theirs.score);
  report("dca: simple-zscore against StackSats", theirs.seconds / ours.seconds, "x", {
    atLeast: 2000,
    detail: `${duration(ours.seconds)} against ${duration(theirs.seconds)}`,
  });
  report("the same as a JavaScript hook", hook.seconds * 1000, " ms", { atMost: 1000 });
  for (const [id, { seconds }] of Object.entries(others)) {
    report(`backtest of ${id}`, seconds * 1000, " ms");
  }
  for (const [id, seconds] of Object.entries(validations)) {
    report(`strict validation of ${id}`, seconds, " s", { atMost: 10 });
  }
}

function measurePrepare() {
  const folder = mkdtempSync(join(tmpdir(), "hindcast-bench-"));
  const [source, output] = ["long.parquet", "daily.parquet"].map((name) => join(folder, name));
  try {
    for (const groups of [50, 1]) {
      const { days } = peer("dca_long_file.py", [source, String(50e6 / groups)]);
      const ours = child("dca.bench.mjs", ["prepare", source, output]);
      agree("The count of days", ours.rows, days);
      agree("The last price", ours.lastPrice, 1000 + days - 1);
      const label = `prepare, 50 million rows in ${groups} row group${groups > 1 ? "s" : ""}`;
      report(label, ours.megabytes, " MB", { atMost: 1000, detail: duration(ours.seconds) });
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

const [part, ...args] = process.argv.slice(2);
if (part === undefined) {
  compareBacktests();
  measurePrepare();
} else {
  console.log(JSON.stringify(await (part === "runs" ? timeRuns() : timePrepare(...args))));
}
