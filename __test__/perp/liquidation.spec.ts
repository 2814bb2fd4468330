import test from "ava";
import { fails, near, stamps } from "../support/index.ts";
import { run, sum } from "../support/markets.ts";

const margin = { maintenanceRate: 0.005 };
const bar = { order: [100], close: [101], low: [78], high: [102] };

test("a long is liquidated inside a bar that closes higher", (t) => {
  const result = run({ weights: [5], ...bar, funding: [0.01], config: { margin } });
  const price = 4000 / (50 * 0.995);
  const [event] = result.liquidations;
  t.is(event.time, stamps(1)[0]);
  near(t, [event.prices.X, event.loss], [price, 50 * (100 - price)]);
  near(t, result.equity.column(), [50 * price * 0.005]);
  t.like(result.metrics, { liquidationCount: 1, funding: 0, ruinedAt: null, orderCount: 2 });
  t.deepEqual(result.orders.liquidation, [false, true]);
  near(t, result.positions.column(), [0]);
  near(t, run({ weights: [5], ...bar }).metrics.finalEquity, 1050);
});

test("a low just above the liquidation price is survived", (t) => {
  const result = run({ weights: [5], ...bar, low: [80.41], config: { margin } });
  t.deepEqual(result.liquidations, []);
  near(t, result.metrics.finalEquity, 1050);
});

test("a short is liquidated at the high, pays the fee, and trades again", (t) => {
  const result = run({
    weights: [-5, 1],
    order: [100, 100],
    close: [99, 110],
    high: [125, 110],
    config: { margin: { maintenanceRate: 0.05, liquidationFee: 0.01 } },
  });
  // 1000 - 50 (p - 100) = 0.05 x 50 p
  const price = 6000 / 52.5;
  const left = 50 * price * (0.05 - 0.01);
  near(t, [result.liquidations[0].prices.X, result.metrics.fees], [price, 0.5 * price]);
  near(t, result.equity.column(), [left, left * 1.1]);
  near(t, sum(result.profitByAsset.total), left * 1.1 - 1000);
});

test("a hedged pair is taken at both its worst prices together", (t) => {
  const both = (a, b) => ({ A: [a], B: [b] });
  const { liquidations } = run({
    weights: both(5, -5),
    order: both(100, 200),
    close: both(100, 200),
    low: both(88, 190),
    high: both(105, 224),
    config: { margin: { maintenanceRate: 0.01 } },
  });
  // Each leg loses 600 over the whole path while the margin stays at 100, so 900 / 1200 of the way.
  near(t, Object.values(liquidations[0].prices), [91, 218]);
});

const tiers = {
  X: [
    { from: 0, rate: 0.004 },
    { from: 50_000, rate: 0.005 },
    { from: 600_000, rate: 0.0065 },
  ],
};

test("each slice of a position pays its own tier's rate", (t) => {
  // 1,000,000 needs 200 + 2750 + 2600.
  const count = (initCash) =>
    run({
      weights: [1e6 / initCash],
      close: [100],
      config: { initCash, margin: { ...margin, tiers } },
    }).metrics.liquidationCount;
  t.deepEqual([count(5549.99), count(5550.01)], [1, 0]);
});

test("a path that crosses a tier boundary is solved in the tier where it ends", (t) => {
  const { liquidations } = run({
    weights: [5.5],
    ...bar,
    config: { initCash: 10_000, margin: { ...margin, tiers } },
  });
  // 55,000 falls below 50,000 first: 10,000 + 550 (p - 100) = 0.004 x 550 p.
  near(t, liquidations[0].prices.X, 45_000 / (550 * 0.996));
});

test("a gap through the margin closes at the opening price and sits the bar out", (t) => {
  const result = run({
    weights: [5, 5, 1],
    order: [100, 80.2, 90],
    close: [100, 90, 99],
    config: { margin },
  });
  near(t, result.liquidations[0].prices.X, 80.2);
  near(t, result.equity.column(), [1000, 10, 11]);
});

test("a gap past all the equity is a liquidation and ruin", (t) => {
  const config = { margin: { ...margin, liquidationFee: 0.01 } };
  const { metrics } = run({ weights: [-2, -2], close: [100, 160], config });
  t.like(metrics, { liquidationCount: 1, ruinedAt: stamps(2)[1], cagr: -1 });
  near(t, metrics.shortfall, 200 + 32);
});

test("bad settings are refused", async (t) => {
  const withTiers = (list) => () =>
    run({ weights: [1], ...bar, config: { margin: { ...margin, tiers: list } } });
  await fails(t, withTiers({ X: tiers.X.toReversed() }), "INVALID_OPTION", /tiers\.X.*in order/);
  await fails(
    t,
    withTiers({ X: [tiers.X[0], { from: 9, rate: 0.001 }] }),
    "INVALID_OPTION",
    /never fall/,
  );
  await fails(t, withTiers({ Y: tiers.X }), "UNKNOWN_COLUMN", /margin\.tiers names "Y"/);
  await fails(
    t,
    () => run({ weights: [1], ...bar, low: [103] }),
    "INVALID_VALUE",
    /low of X at 2024-01-01/,
  );
  await fails(
    t,
    () => run({ weights: [1], close: [9], low: [8], config: { margin } }),
    "INVALID_OPTION",
    /needs order/,
  );
  await fails(
    t,
    () => run({ weights: [1], ...bar, config: { margin: {} } }),
    "INVALID_OPTION",
    /maintenanceRate is missing/,
  );
});
