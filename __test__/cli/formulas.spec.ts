import { writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import {
  Market,
  field,
  gridSearch,
  nextOrders,
  readPanel,
  signals,
  simulate,
  ta,
  targets,
  walkForward,
} from "hindcast";
import { cli, scratch } from "../support/index.ts";
import { writeSamples } from "../support/samples.ts";

const [close, high, low] = ["close", "high", "low"].map((name) => field(name));
const asJson = (value) => JSON.parse(JSON.stringify(value));
const trend = ({ n }) => close.sub(ta.sma(close, n)).sign().div(6);
const TREND = "--formula 'sign(close - ta.sma(close, n)) / 6'";

async function workspace(t) {
  const cwd = scratch(t);
  writeSamples(cwd);
  const words = (line) => line.match(/'[^']*'|\S+/g).map((word) => word.replaceAll("'", ""));
  const hindcast = (line) => cli(words(`${line} --market market`), { cwd });
  const json = async (line) => {
    const { code, stdout, stderr } = await hindcast(`${line} --json`);
    t.is(code, 0, stderr);
    return JSON.parse(stdout);
  };
  const market = await Market.read(join(cwd, "market"));
  const simulates = async (flags, weights, options) => {
    const { metrics } = await simulate({ market, weights, ...options });
    t.true(metrics.orderCount > 5, flags);
    t.deepEqual((await json(`simulate ${flags}`)).metrics, asJson(metrics), flags);
  };
  return { at: (name) => join(cwd, name), market, hindcast, json, simulates };
}

test("grid, walk-forward and orders take a formula in place of a file", async (t) => {
  const { market, json } = await workspace(t);
  const n = Array.from({ length: 20 }, (_, step) => 5 + 5 * step);
  const shared = { market, grid: { n }, weights: (params) => trend(params).lag(1), start: "warm" };
  const flags = `${TREND} --lag 1 --param n=5:100:5 --start warm`;
  t.deepEqual((await json(`grid ${flags}`)).rows, asJson((await gridSearch(shared)).rows));
  const { folds } = await walkForward({ ...shared, train: 300, test: 200 });
  t.deepEqual((await json(`walk-forward ${flags} --train 300 --test 200`)).folds, asJson(folds));
  const { orders } = await nextOrders({ market, weights: trend({ n: 9 }).lag(1) });
  const printed = await json(`orders ${TREND} --lag 1 --param n=9`);
  t.deepEqual(printed.orders.units, [...orders.units]);
});

test("--dialect and --groups read the published languages", async (t) => {
  const { at, simulates } = await workspace(t);
  const sector = { BTC: "coin", XRP: "coin", ETH: "platform", SOL: "platform" };
  writeFileSync(at("groups.json"), JSON.stringify({ sector }));
  await simulates(
    "--formula 'scale(IndNeutralize(Delta(close, 7.9), IndClass.sector))' --dialect worldquant --groups groups.json --lag 2",
    close.diff(7).groupDemean(sector).scaleToGross(1).lag(2),
  );
  await simulates(
    "--formula 'Ref($close / Mean($close, n), 1) - 1' --dialect qlib --param n=20",
    close.div(close.rollingMean(20)).lag(1).sub(1),
  );
});

test("--rebalance and the stops make a plan of targets, from a formula or a file", async (t) => {
  const { at, market, json, simulates } = await workspace(t);
  const weights = trend({ n: 30 });
  for (const [flags, options] of [
    ["--rebalance month", { rebalance: "month" }],
    ["--rebalance 7", { rebalance: 7 }],
    ["--rebalance 'n / 2'", { rebalance: 15 }],
    ["--rebalance 'close > 1.02 * open'", { rebalance: close.gt(field("order").mul(1.02)) }],
    ["--rebalance change --stop-loss 5%", { rebalance: "change", stops: { loss: 0.05 } }],
  ]) {
    await simulates(`${TREND} --param n=30 --lag 1 ${flags}`, targets(weights, options).lag(1));
  }
  await simulates(
    "--weights weights.csv --rebalance week --lag 1",
    targets(await readPanel(at("weights.csv")), { rebalance: "week" }).lag(1),
  );
  const { rows } = await gridSearch({
    market,
    grid: { n: [30], when: ["week", "month"] },
    weights: ({ when }) => targets(weights, { rebalance: when }).lag(1),
  });
  const line = `grid ${TREND} --lag 1 --rebalance when --param n=30 --param when=week,month`;
  t.deepEqual((await json(line)).rows, asJson(rows));
});

test("the flags of signals make the plan that signals does", async (t) => {
  const { simulates } = await workspace(t);
  const rsi = ta.rsi(close, 2);
  await simulates(
    "--entry 'ta.rsi(close, 2) < level' --exit 'ta.rsi(close, 2) > 95' --short-entry 'ta.rsi(close, 2) > 98' " +
      "--short-exit 'ta.rsi(close, 2) < 30' --size 20% --max-positions 2 --priority=-close --param level=10 " +
      "--stop-loss 'ta.atr(14) / close' --take-profit 0.08 --trailing-stop 2% --trail-after 0.03 --stop-bars 'level / 2' --lag 1",
    signals({
      entry: rsi.lt(10),
      exit: rsi.gt(95),
      shortEntry: rsi.gt(98),
      shortExit: rsi.lt(30),
      size: 0.2,
      maxPositions: 2,
      priority: close.neg(),
      stops: {
        loss: ta.atr(14).div(close),
        profit: 0.08,
        trailing: 0.02,
        trailAfter: 0.03,
        bars: 5,
      },
    }).lag(1),
  );
});

test("a cost is a number or a formula, on the command line or in --config", async (t) => {
  const { at, simulates } = await workspace(t);
  const range = high.sub(low).div(close).lag(1);
  const config = {
    feeRate: 0.00025,
    slippageRate: range.div(50),
    impact: range.div(1e4),
    maxOrderNotional: close.lag(1).mul(2),
  };
  writeFileSync(at("config.json"), JSON.stringify({ maxOrderNotional: "close.lag(1) * 2" }));
  const text = "((high - low) / close).lag(1)";
  await simulates(
    `${TREND} --param n=30 --lag 1 --start 2022-03-01 --fee-rate 2.5bps --slippage-rate '${text} / 50' --impact '${text} / 1e4' --config config.json`,
    trend({ n: 30 }).lag(1),
    { config, start: "2022-03-01" },
  );
});

test("a mistake names its flag and its place, and no flag is ignored", async (t) => {
  const { at, hindcast } = await workspace(t);
  writeFileSync(at("flat.json"), '{ "BTC": "coin" }');
  const cases = [
    ["simulate --formula 'close +'", /--formula: Formula, line 1, column 8/],
    ["simulate --entry 'clsoe > 1' --lag 1", /--entry: .*column 1: .*Did you mean "close"/],
    [`simulate ${TREND} --lag 1`, /no field or parameter "n"/],
    [`grid ${TREND} --lag 1 --param m=1,2`, /no field or parameter "n"/],
    [`simulate ${TREND} --param n=5`, /Look-ahead: .*"close"/],
    [`simulate ${TREND} --param n=5 --lag=-1`, /later bar/],
    [`simulate ${TREND} --param n=5 --lag 1 --fee-rate 'close / 1e6'`, /feeRate/],
    [`simulate ${TREND} --param n=5 --lag 1 --fee-rate 1%%`, /--fee-rate/],
    [`simulate ${TREND} --param n=5,6 --lag 1`, /n has 2 values/],
    ["simulate --formula 1 --dialect qlbi", /Did you mean "qlib"/],
    ["simulate --formula 1 --groups flat.json", /labels by asset for each grouping/],
    ["simulate strategy.ts --formula 1", /a strategy file or --formula, but not both/],
    ["simulate strategy.ts --lag 1", /a strategy file or --lag, but not both/],
    ["simulate --formula 1 --entry 1", /--formula or --entry, but not both/],
    ["simulate --entry 1 --rebalance month", /--entry or --rebalance, but not both/],
    ["simulate --formula 1 --rebalance mnoth", /rebalance is "mnoth"; expected .*"month"/],
    ["simulate --exit 1", /entry is missing/],
    ["grid --param n=1,2", /Give a strategy file, --formula/],
  ];
  for (const [line, message] of cases) {
    const { code, stdout, stderr } = await hindcast(line);
    t.regex(stderr, message, line);
    t.true(code > 0 && stdout === "", line);
  }
});
