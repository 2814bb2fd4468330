import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { Market, gridSearch, readPanel, simulate } from "hindcast";
import { syntheticMarket } from "../../dist/cli/perp/synthetic.js";
import { cli, dataTest, near, scratch } from "../support/index.ts";
import { momentum, perpFile } from "../support/markets.ts";
import { writeSamples } from "../support/samples.ts";

function workspace(t) {
  const cwd = scratch(t);
  writeSamples(cwd);
  const hindcast = (line) => cli(line.split(" "), { cwd });
  const json = async (line) => {
    const { code, stdout, stderr } = await hindcast(`${line} --json`);
    t.is(code, 0, stderr);
    return JSON.parse(stdout);
  };
  return { at: (name) => join(cwd, name), hindcast, json };
}

test("simulate gives the API's metrics, with flags over --config", async (t) => {
  const { at, json } = workspace(t);
  const margin = { maintenanceRate: 0.3, tiers: { BTC: [{ from: 0, rate: 0.6 }] } };
  writeFileSync(
    at("config.json"),
    `\uFEFF${JSON.stringify({ feeRate: 0.5, band: 0.01, start: "2022-03-01", margin })}`,
  );
  const { metrics } = await json(
    "simulate --weights weights.csv --market market --config config.json --fee-rate 0.001 --liquidation-fee 0.01 " +
      "--benchmark BTC --out bars.csv --orders orders.csv",
  );
  const expected = await simulate({
    market: await Market.read(at("market")),
    weights: await readPanel(at("weights.csv")),
    config: {
      feeRate: 0.001,
      band: 0.01,
      benchmark: "BTC",
      margin: { ...margin, liquidationFee: 0.01 },
    },
    start: "2022-03-01",
  });
  t.deepEqual(metrics, JSON.parse(JSON.stringify(expected.metrics)));
  t.deepEqual((await readPanel(at("bars.csv"))).column("equity"), expected.equity.column());
  t.is(readFileSync(at("orders.csv"), "utf8").trim().split("\n").length, metrics.orderCount + 1);
});

test("simulate runs a TypeScript strategy outside any project, and prints a table", async (t) => {
  const { hindcast } = workspace(t);
  const { code, stdout } = await hindcast(
    "simulate strategy.ts --close prices.csv --param lookback=7 --all",
  );
  t.is(code, 0);
  t.regex(stdout, /Performance.*finalEquity.*Final equity/);
  t.regex(stdout, /Max drawdown\s+│\s+-\d+\.\d\d%/i);
});

test("grid gives the API's rows, with --param over the strategy's grid", async (t) => {
  const { at, json } = workspace(t);
  const { rows, best } = await json(
    "grid strategy.ts --market market --param lookback=5:15:5,30 --objective cagr --no-maximize --out rows.parquet",
  );
  const expected = await gridSearch({
    market: await Market.read(at("market")),
    grid: { lookback: [5, 10, 15, 30], smooth: [2, 5, 10] },
    weights: momentum,
    objective: "cagr",
    maximize: false,
  });
  t.deepEqual(rows, JSON.parse(JSON.stringify(expected.rows)));
  t.deepEqual(best.params, expected.best.params);
  t.true(existsSync(at("rows.parquet")));
});

test("a range of fractions has round values and both ends", async (t) => {
  const { rows } = await workspace(t).json(
    "grid strategy.ts --close prices.csv --param lookback=5 --param smooth=2 --param x=0:0.3:0.1",
  );
  t.deepEqual(
    rows.map(({ params }) => params.x),
    [0, 0.1, 0.2, 0.3],
  );
});

dataTest("grid searches 1,024 sets on the real data", async (t) => {
  const files = `--close ${perpFile("close_prices")} --order ${perpFile("open_prices")} --funding ${perpFile("funding_rates")}`;
  const { rows } = await workspace(t).json(
    `grid strategy.ts ${files} --fee-rate 0.00025 --slippage-rate 0.001 --param lookback=5:160:5 --param smooth=2:33`,
  );
  t.is(rows.length, 1024);
  near(
    t,
    rows.find(({ params }) => params.lookback === 20 && params.smooth === 5).objective,
    0.92854023,
    { absolute: 5e-9 },
  );
});

test("the sample market's highs and lows give a stop no edge", (t) => {
  // By the reflection principle, half of the random walks that touch a level end beyond it.
  const { assets, order, close, high, low } = syntheticMarket({ hasTrend: false });
  for (const [extremes, side] of [
    [high, 1],
    [low, -1],
  ]) {
    const beyond = (panel) =>
      assets.flatMap((asset) => {
        const opens = order.column(asset);
        return [...panel.column(asset)].filter((x, bar) => side * Math.log(x / opens[bar]) > 0.02);
      }).length;
    near(t, beyond(close) / beyond(extremes), 0.5, { absolute: 0.025 });
  }
});

test("the demo needs no files and says that it is synthetic", async (t) => {
  const cwd = scratch(t);
  const { code, stdout, stderr } = await cli(["demo"], { cwd });
  t.is(code, 0, stderr);
  t.regex(stdout, /^SYNTHETIC DATA/);
  t.regex(stdout, /1,024 runs/);
});

test("bad input ends with code 2 and one message", async (t) => {
  const { at, hindcast } = workspace(t);
  writeFileSync(at("zero.csv"), "date,BTC\n2022-01-01,0\n");
  writeFileSync(at("typo.json"), '{"feeRat": 0}');
  writeFileSync(at("broken.ts"), "export default {");
  writeFileSync(
    at("leak.ts"),
    'import { field } from "hindcast";\nexport default { weights: () => field("close") };',
  );
  for (const [line, message] of [
    ["simulate --weights weights.csv", /Give a market/],
    ["simulate --market market", /Give a strategy file.*--weights/],
    ["simulate --weights absent.csv --market market", /absent\.csv does not exist/],
    ["simulate --weights weights.csv --close zero.csv", /BTC at 2022-01-01 is 0/],
    ["simulate strategy.ts --market market --config typo.json", /Did you mean "feeRate"/],
    ["simulate strategy.ts --market market --fee-rate 1pc", /Expected a number/],
    ["simulate strategy.ts --market market --param lookback=1,2", /lookback has 2 values/],
    ["simulate broken.ts --market market", /Cannot load broken\.ts/],
    ["simulate leak.ts --market market", /Look-ahead/],
    ["grid leak.ts --market market", /has no grid/],
    ["grid strategy.ts --market market --objective sharp", /Did you mean "sharpe"/],
    ["grid strategy.ts --market market --param a=5:1:1", /start:stop:step/],
    ["grid strategy.ts --market market --out rows.txt", /rows\.txt/],
  ]) {
    const { code, stdout, stderr } = await hindcast(line);
    t.deepEqual([code, stdout], [2, ""], line);
    t.regex(stderr, message);
    t.is(stderr.trim().split("\n").length, 1, stderr);
  }
});
