import { existsSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { dca } from "hindcast";
import { cli, scratch } from "../support/index.ts";
import { SHORT, toCsv, walk, withPrice } from "./support.ts";

const data = walk();
const RANGE = "--data btc.csv --start-date 2024-01-01 --end-date 2024-04-30 --span-days 90";

/** A folder outside any project, with prices and a strategy file, and a way to run commands in it. */
function workplace(t, hook = "(_, f) => f.price_vs_ma.map((v: number) => -v)") {
  const cwd = scratch(t);
  writeFileSync(join(cwd, "btc.csv"), toCsv(data));
  writeFileSync(
    join(cwd, "mine.ts"),
    `import { dca } from "hindcast";\nexport default dca.defineStrategy({ strategyId: "mine", buildTargetProfile: ${hook} });`,
  );
  const run = (line) => cli(line.split(" "), { cwd, env: { HOME: cwd } });
  const json = async (line) => JSON.parse((await run(`${line} --json`)).stdout);
  return { cwd, run, json };
}

test("backtest prints the file that it writes, under either name", async (t) => {
  const { cwd, json } = workplace(t);
  const printed = await json(`strategy backtest --strategy momentum --param lookback=7 ${RANGE}`);
  const file = join(
    cwd,
    "output/momentum/1.0.0",
    printed.provenance.run_id,
    "backtest_result.json",
  );
  t.deepEqual(printed, JSON.parse(readFileSync(file, "utf8")));
  const expected = await dca.strategies.momentum
    .withParams({ lookback: 7 })
    .backtest({ data, ...SHORT });
  t.is(printed.summary_metrics.score, expected.score);
});

test("a user's file is backtested, with money, a report and a table", async (t) => {
  const { cwd, run } = workplace(t);
  const { code, stdout } = await run(
    `dca backtest --strategy mine.ts ${RANGE} --budget 500 --report r.html --out w.csv`,
  );
  t.is(code, 0);
  t.regex(stdout, /Score: .*Windows: 32\n\nWhat \$500.00 buys/);
  t.regex(readFileSync(join(cwd, "r.html"), "utf8"), /What \$500.00 buys/);
  t.regex(readFileSync(join(cwd, "w.csv"), "utf8"), /^window,.*,average_cost,/);
});

test("validate is strict by default, and exits with 1 on failure", async (t) => {
  const { run, json } = workplace(
    t,
    "(_, f) => f.price_usd.map((p, i, all) => (all[i + 1] ?? p) / p)",
  );
  const lenient = `dca validate --strategy momentum ${RANGE} --min-win-rate 0`;
  t.like(await json(lenient), { strict: true, forwardLeakageOk: true, gates: { length: 12 } });
  t.like(await run(`${lenient} --no-strict`), { code: 0 });
  const leaky = await run(`dca validate --strategy mine.ts ${RANGE}`);
  t.is(leaky.code, 1);
  t.regex(
    leaky.stdout,
    /^Validation FAILED \| No Forward Leakage: False.*Forward leakage on 2024-01-0/s,
  );
});

test("export, grid, today and list print JSON", async (t) => {
  const { cwd, json } = workplace(t);
  const index = await json(`dca export --strategy mvrv ${RANGE} --output-dir out`);
  t.is(
    (await dca.WeightTimeSeriesBatch.fromArtifactDir(join(cwd, index.output_dir))).windowCount,
    32,
  );

  const { rows, best } = await json(
    `dca grid --strategy momentum ${RANGE} --param lookback=10:30:10 --report g.html`,
  );
  t.deepEqual(
    rows.map(({ params }) => params.lookback),
    [10, 20, 30],
  );
  t.is(best.objective, Math.max(...rows.map(({ objective }) => objective)));
  t.true(existsSync(join(cwd, "g.html")));

  const order = await json(
    "dca today --strategy uniform --data btc.csv --budget 730 --window-start 2024-06-01 --current-date 2024-06-03",
  );
  t.deepEqual([order.amount.toFixed(9), order.spent.toFixed(9)], ["2.000000000", "4.000000000"]);
  t.deepEqual(
    (await json("dca list")).map(({ strategyId }) => strategyId),
    ["uniform", "simple-zscore", "momentum", "mvrv"],
  );
});

test("bad input exits with 2, one message and no files", async (t) => {
  const { cwd, run } = workplace(t, "() => [1]");
  writeFileSync(join(cwd, "zero.csv"), toCsv(withPrice(data, "2024-02-02", 0)));
  for (const [line, message] of [
    [`backtest --strategy mvr ${RANGE}`, /Did you mean "mvrv"/],
    [`backtest --strategy gone.ts ${RANGE}`, /gone.ts does not exist/],
    [`backtest --strategy mine.ts ${RANGE}`, /buildTargetProfile returned 1 values/],
    [`backtest --strategy mvrv ${RANGE} --data zero.csv`, /zero.csv: price_usd on 2024-02-02 is 0/],
    [`backtest --strategy mvrv ${RANGE} --span-days 30`, /90 to 1460/],
    [`backtest --strategy mvrv ${RANGE} --report r.pdf`, /r.pdf/],
    [`backtest --strategy momentum ${RANGE} --param lookback=1,2`, /dca grid/],
    [`validate --strategy mvrv ${RANGE} --start-date 2024-13-01`, /startDate/],
    ["export --strategy mvrv --data btc.csv", /--start-date/],
  ]) {
    const { code, stdout, stderr } = await run(`dca ${line}`);
    t.deepEqual([code, stdout, stderr.trim().split("\n").length], [2, "", 1], stderr);
    t.regex(stderr, message);
  }
  t.deepEqual(readdirSync(cwd).sort(), ["btc.csv", "mine.ts", "zero.csv"]);
});

test("the demo says that its data is synthetic, in its report too", async (t) => {
  const { cwd, run } = workplace(t);
  t.regex((await run("demo dca --report demo.html")).stdout, /^SYNTHETIC DATA.*simple-zscore/s);
  t.regex(readFileSync(join(cwd, "demo.html"), "utf8"), /on synthetic data/);
});
