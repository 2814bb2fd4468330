// With gaps: "skip", an asset's values are those that it has in a market of its own.
import test from "ava";
import {
  Expr,
  Market,
  Panel,
  constant,
  evaluate,
  field,
  formula,
  gridSearch,
  signals,
  simulateSync,
  targets,
} from "hindcast";
import { seededRandom } from "../../dist/base/random.js";
import { flatten, lower } from "../../dist/expr/node.js";
import { rowOf } from "../expr/portfolio-plain.ts";
import {
  FIELDS,
  operations,
  randomExpression,
  sample,
  sampleData,
  sampleSearch,
} from "../expr/samples.ts";
import { DAY, isWeekday, near, stamps } from "../support/index.ts";
import { momentum, randomColumns } from "../support/markets.ts";

function marketOf(time, fields, options) {
  const panels = Object.entries(fields).map(([name, columns]) => [
    name,
    Panel.from({ time, columns }),
  ]);
  return Market.from(Object.fromEntries(panels), options);
}

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]));

/** A market in which asset `a` has the bars that `has(a, bar, stamp)` says, and each asset's own market. */
function uneven(width, has) {
  const { time, assets, fields } = sampleData(width, 400, width);
  const own = mapValues(fields.close, (closes, asset) =>
    closes.map((close, bar) => close > 0 && has(assets.indexOf(asset), bar, time[bar])),
  );
  // The field x keeps its values where there is no close, and they must count for nothing.
  const holed = mapValues(fields, (columns, name) =>
    mapValues(columns, (column, asset) =>
      column.map((x, bar) => (own[asset][bar] || name === "x" ? x : NaN)),
    ),
  );
  const alone = mapValues(own, (flags, asset) => {
    const kept = (column) => column.filter((_, bar) => flags[bar]);
    return marketOf(
      kept(time),
      mapValues(fields, (columns) => ({ [asset]: kept(columns[asset]) })),
    );
  });
  return { market: marketOf(time, holed, { gaps: "skip" }), own, alone };
}

const next = seededRandom(1);
const HOLED = uneven(
  10,
  (a, bar, stamp) =>
    [true, isWeekday(stamp), bar < 100 || bar > 190, next() > 0.1, bar < 300][a % 5],
);
const CASES = [
  { ...HOLED, tolerance: 0 },
  // With no holes, windows go by the market's bar numbers, which changes their rounding.
  { ...uneven(10, (a, bar) => a % 2 === 0 || bar < 300), tolerance: 1e-9 },
  { ...uneven(10, () => true), tolerance: 1e-9 },
];

const kernelsOf = (expression) =>
  [...flatten(Expr.nodeOf(expression), lower).keys()].map(({ operation }) => operation);
const mixes = (expression) => kernelsOf(expression).some(({ mixesAssets }) => mixesAssets);

/** The first cell that is not what the asset has alone. */
function firstFault(expression, { market, own, alone, tolerance }) {
  const together = evaluate(expression, market);
  // On a market's last bar, lastOf goes by that market's calendar.
  const end = String(expression).includes("lastOf") ? -1 : undefined;
  for (const asset of market.assets) {
    const actual = together.column(asset).filter((_, bar) => own[asset][bar]);
    const wanted = evaluate(expression, alone[asset]).column(asset).slice(0, end);
    const bar = wanted.findIndex((y, bar) =>
      Number.isNaN(y)
        ? !Number.isNaN(actual[bar])
        : !(Math.abs(actual[bar] - y) <= tolerance * Math.max(1, Math.abs(y))),
    );
    if (bar >= 0)
      return `${expression}: ${asset} has ${actual[bar]} on its bar ${bar}, not ${wanted[bar]}`;
  }
}

for (const operation of operations) {
  test(`${operation.name} goes by each asset's own bars, alone and in a search`, async (t) => {
    const { market, own } = HOLED;
    for (const n of [1, 2, 3, 4, 7, 25]) {
      const expression = sample(operation, n);
      if (!mixes(expression))
        for (const each of CASES) t.is(firstFault(expression, each), undefined);
      if (operation.group !== "time") continue;
      const values = evaluate(expression, market);
      const rests = (asset) => values.column(asset).filter((_, bar) => !own[asset][bar]);
      t.true(
        market.assets.every((asset) => rests(asset).every(Number.isNaN)),
        String(expression),
      );
    }
    const { grids, weights } = sampleSearch(operation);
    const { rows } = await gridSearch({ market, grids, weights, objective: "totalReturn" });
    for (const { params, metrics } of rows.filter((_, place) => place % 6 === 0))
      near(
        t,
        metrics.totalReturn,
        simulateSync({ market, weights: weights(params) }).metrics.totalReturn,
      );
  });
}

test("any expression of one asset's series has the bits that it has alone", (t) => {
  const leaves = [...Object.values(FIELDS), constant(7)];
  const expressions = Array.from({ length: 300 }, () => randomExpression(next, 4, leaves));
  const own = expressions.filter((each) => !mixes(each) && !String(each).includes("lastOf"));
  t.true(own.length > 100);
  for (const expression of own) t.is(firstFault(expression, CASES[0]), undefined);
});

test("operations across assets use those that have the bar, and asset gives the latest value", (t) => {
  const close = { A: [1, 2, 3, 4], B: [10, NaN, NaN, 40], C: [5, 6, 7, NaN] };
  const market = marketOf(stamps(4), { close }, { gaps: "skip" });
  const values = (text, asset) => evaluate(formula(text), market).column(asset);
  near(t, values("countAcross(close.fillMissing(0))", "A"), [3, 2, 2, 2]);
  near(t, values("constant(1).scaleToGross(1)", "B"), [1 / 3, NaN, NaN, 1 / 2]);
  near(t, values('close.asset("B")', "A"), [10, 10, 10, 40]);
  near(t, values("close.diff(1).sumAcross()", "A"), [NaN, 1 + 1, 1 + 1, 1 + 30]);
  near(t, values("close.rank().lag(1)", "B"), [NaN, NaN, NaN, 1]);
});

test("allocate uses the returns between the bars that all its assets have", (t) => {
  const { fields } = sampleData(3, 90, 3, { isWhole: true });
  const time = stamps(90);
  const [coin] = Object.keys(fields.close);
  const close = mapValues(fields.close, (column, asset) =>
    column.map((price, bar) => (asset === coin || isWeekday(time[bar]) ? price : NaN)),
  );
  const onWeekdays = (column) => column.filter((_, bar) => isWeekday(time[bar]));
  const mixed = marketOf(time, { close }, { gaps: "skip" });
  const common = marketOf(onWeekdays(time), { close: mapValues(close, onWeekdays) });
  for (const text of ["minVariance({ window: 20 })", "maxSharpe(constant(0.01), { window: 20 })"]) {
    const [actual, wanted] = [mixed, common].map((each) =>
      evaluate(formula(`allocate.${text}`), each),
    );
    // Over a weekend the book is still Friday's, and does not fall to the coin.
    for (let bar = 28; bar < 90; bar++) {
      const latest = common.time.findLastIndex((stamp) => stamp <= time[bar]);
      near(t, rowOf(actual, bar), rowOf(wanted, latest), { label: `${text} on bar ${bar}` });
    }
  }
});

test("an asset leaves a book after a week without a bar", (t) => {
  const { fields } = sampleData(3, 40, 2, { isWhole: true });
  const [first, second] = Object.values(fields.close);
  const close = { A: first, B: second.map((price, bar) => (bar === 3 || bar > 20 ? NaN : price)) };
  const market = marketOf(stamps(40, DAY), { close }, { gaps: "skip" });
  const weights = evaluate(formula("allocate.riskParity({ window: 10 })"), market);
  near(t, rowOf(weights, 27), rowOf(weights, 20));
  near(t, rowOf(weights, 28), [1, NaN]);
  t.true(evaluate(field("close").lag(1), market).column("B").slice(21).every(Number.isNaN));
});

test("plain weights trade as targets do, over holes and after a delisting", async (t) => {
  const { weights: _none, ...fields } = randomColumns(7, 90, 11, { holes: 0.1 });
  for (const columns of Object.values(fields)) columns.A3.fill(NaN, 40);
  const market = marketOf(stamps(90), fields, { gaps: "skip" });
  const grid = { lookback: [1, 2, 3, 4, 5], smooth: [2, 3] };
  const config = { feeRate: 0.001 };
  const returnsOf = async (weights) =>
    (await gridSearch({ market, grid, config, weights })).rows.map(
      ({ metrics }) => metrics.totalReturn,
    );
  const planned = (params) => targets(momentum(params), { staleDays: 7 });
  near(t, await returnsOf(momentum), await returnsOf(planned));
});

test("a result names the assets whose holes blanked a target or a signal", (t) => {
  const rising = Array.from({ length: 12 }, (_, bar) => 100 + bar);
  const close = {
    WHOLE: rising,
    HALTED: rising.with(6, NaN),
    LATE: rising.with(0, NaN),
    GONE: rising.with(11, NaN),
  };
  const warns = (weights, { gaps, end } = {}) =>
    simulateSync({
      market: marketOf(stamps(12), { close }, { gaps }),
      weights,
      end,
    }).warnings.filter((text) => text.startsWith("Missing bars"));
  const trend = formula("(close > close.rollingMean(3)) / 4");
  for (const weights of [trend, signals({ entry: trend }), formula("allocate.hrp({ window: 3 })")])
    t.regex(warns(weights).join(), /^Missing bars of HALTED left .* gaps: "skip"/);
  t.deepEqual(warns(trend, { gaps: "skip" }), []);
  t.deepEqual(warns(trend, { end: stamps(12)[5] }), []);
  t.deepEqual(warns(formula("(close > close.ewmMean(3)) / 4")), []);
});
