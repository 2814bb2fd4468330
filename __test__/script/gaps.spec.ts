// Scripts on markets with holes and delistings.
import test from "ava";
import { Market, field, script, simulateSync } from "hindcast";
import { fails, near } from "../support/index.ts";
import { panel } from "../support/markets.ts";
import { fillsOf } from "./support.ts";

const _ = NaN;
const times = (count, value) => Array.from({ length: count }, () => value);

function run(closes, options, gaps) {
  const close = panel({ X: closes, Y: times(closes.length, 1) });
  const onBar = (bar) => bar.asset === "X" && options.onBar(bar);
  const weights = script({ ...options, onBar });
  const config = { feeRate: 0.01 };
  return simulateSync({ market: Market.from({ close }, { gaps }), weights, config });
}

const buyOnce = (bar) => void (bar.index === 0 && bar.buy({ units: 2 }));

test("staleDays closes at the last price, and is 7 only where gaps are skipped", async (t) => {
  const closes = [100, 100, 110, ...times(9, _)];
  const entry = [1, 2, 100];
  t.deepEqual(fillsOf(run(closes, { onBar: buyOnce })), [entry]);
  t.deepEqual(fillsOf(run(closes, { onBar: buyOnce }, "skip")), [entry, [9, -2, 110]]);
  const result = run(closes, { onBar: buyOnce, staleDays: 3 });
  t.deepEqual(fillsOf(result), [entry, [5, -2, 110]]);
  t.like(result.trades, { reason: ["time"], exitId: ["staleDays"] });
  // Two units gain 10 each, and pay 1% of 200 and of 220.
  near(t, result.metrics.totalReturn, (20 - 2 - 2.2) / 1000);
  await fails(t, () => script({ onBar() {}, staleDays: 0 }), "INVALID_OPTION", /staleDays/);
});

test("an asset that comes back after going stale has no position and no orders", (t) => {
  const seen = [];
  const onBar = (bar) => {
    buyOnce(bar);
    if (bar.index === 1) bar.buy({ id: "dip", units: 1, limit: 60 });
    seen.push([bar.index, bar.position.units, bar.orders.length, bar.account.positionCount]);
  };
  run([100, 100, _, 100, _, _, 50], { onBar, staleDays: 2 });
  t.deepEqual(seen.slice(-2), [
    [3, 2, 1, 1],
    [6, 0, 0, 0],
  ]);
});

test("a position's age counts the asset's own bars where gaps are skipped", (t) => {
  const agesWith = (gaps) => {
    const ages = [];
    const onBar = (bar) => {
      if (ages.push(bar.position.bars) === 1) bar.buy({ units: 1 });
    };
    run([_, 100, _, 100, _, _, 100, 100], { onBar }, gaps);
    return ages;
  };
  t.deepEqual(agesWith(), [0, 0, 3, 4]);
  t.deepEqual(agesWith("skip"), [0, 0, 1, 2]);
});

test("a result names the assets whose holes blanked a script's series", (t) => {
  const options = { series: { mean: field("close").rollingMean(2) }, onBar: buyOnce };
  const warningsOf = (closes, gaps) =>
    run(closes, options, gaps).warnings.filter((text) => text.startsWith("Missing bars"));
  t.regex(warningsOf([1, 1, _, 1, 1]).join(), /^Missing bars of X left/);
  t.deepEqual(warningsOf([1, 1, _, 1, 1], "skip"), []);
  t.deepEqual(warningsOf([_, 1, 1, 1, _]), []);
});

test("a script whose market is disposed while it runs still gets its result and that warning", (t) => {
  const market = Market.from({ close: panel({ X: [1, 1, _, 1, 1], Y: times(5, 1) }) });
  const series = { mean: field("close").rollingMean(2) };
  const weights = script({ series, onBar: () => market.dispose() });
  t.regex(simulateSync({ market, weights }).warnings.join(), /Missing bars of X left/);
});
