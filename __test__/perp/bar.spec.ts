// Each step of a bar, worked by hand on 1000 of equity.
import test from "ava";
import { near, stamps } from "../support/index.ts";
import { run, sum } from "../support/markets.ts";

test("weights trade at the order price and are marked at the close", (t) => {
  const { equity, returns, metrics, positions } = run({
    weights: [1, 1, 1],
    order: [100, 80, 88],
    close: [80, 88, 92.4],
  });
  near(t, equity.column(), [800, 880, 924]);
  near(t, returns.column(), [-0.2, 0.1, 0.05]);
  near(t, positions.column(), [10, 10, 10]);
  near(t, metrics.maxDrawdown, -0.2);
  t.is(metrics.orderCount, 1);
});

test("the fee is charged on the price after slippage", (t) => {
  const config = { feeRate: 0.01, slippageRate: 0.02 };
  const { orders, equity, fees, slippage } = run({ weights: [0.5, 0], close: [100, 100], config });
  // Buying 500 slips 10 and pays 1% of 510; selling it slips 10 and pays 1% of 490.
  near(t, slippage.column(), [10, 10]);
  near(t, fees.column(), [5.1, 4.9]);
  near(t, equity.column(), [984.9, 970]);
  t.like(orders, {
    time: stamps(2),
    asset: ["X", "X"],
    price: [100, 100],
    liquidation: [false, false],
  });
  near(t, [...orders.units, ...orders.notional, ...orders.position], [5, -5, 500, -500, 5, 0]);
  near(t, [...orders.fee, ...orders.slippage], [5.1, 4.9, 10, 10]);
});

test("rates can differ by asset, and a fee can be a rebate", (t) => {
  const { metrics, profitByAsset } = run({
    weights: { B: [-0.2], A: [0.5] },
    close: { A: [10], B: [20], Untraded: [5] },
    config: { feeRate: { A: 0.01, B: -0.005 }, slippageRate: { A: 0, B: 0.1 } },
  });
  t.deepEqual(profitByAsset.asset, ["B", "A"]);
  near(t, profitByAsset.fees, [0.005 * 180, -5]);
  near(t, profitByAsset.slippage, [-20, 0]);
  near(t, metrics.finalEquity, 1000 + 0.9 - 5 - 20);
});

test("a positive funding rate makes longs pay and shorts earn", (t) => {
  const config = { initCash: 10_000 };
  const funded = (weight) => run({ weights: [weight], close: [5000], funding: [0.0005], config });
  near(t, funded(1).metrics.funding, -5);
  near(t, funded(-1).metrics.funding, 5);
});

test("a missing rate or close means no funding", (t) => {
  const { funding } = run({
    weights: [1, 1, 1],
    close: [100, NaN, 100],
    funding: [NaN, 0.01, 0.01],
  });
  near(t, funding.column(), [0, 0, -10]);
});

test("small orders are skipped, but a close is not", (t) => {
  const { orders } = run({
    weights: [0.04, 0.05, 0.09, 0.01, 0],
    close: [100, 100, 100, 100, 50],
    config: { minOrderNotional: 50 },
  });
  near(t, orders.notional, [50, -25]);
});

test("outside the band a position trades to the band's near edge", (t) => {
  const { positions } = run({
    weights: [0.5, 0.45, 0.2, 0.05, 0],
    close: [100, 100, 100, 100, 100],
    config: { band: 0.1 },
  });
  near(t, positions.column(), [4, 4, 3, 1.5, 0]);
});

test("flat prices give returns of exactly 0", (t) => {
  const { returns, metrics } = run({ weights: [0.7, -3.3, 0.1], close: [0.3, 0.3, 0.3] });
  t.deepEqual([...returns.column()], [0, 0, 0]);
  t.like(metrics, { volatility: 0, sharpe: NaN, winRate: NaN, maxDrawdown: 0 });
});

test("a delisted holding stays at its last price", (t) => {
  const { equity } = run({
    weights: { X: [0.5, 0.5], Y: [0.4, 0.4] },
    close: { X: [100, 110], Y: [40, NaN] },
  });
  // 5 X at 110, 10 Y at 40, and 100 of cash.
  near(t, equity.column(), [1000, 550 + 400 + 100]);
});

test("a delisted holding is closed at its last close, with a warning", (t) => {
  const result = run({ weights: [1, 1, 0], order: [100, 100, NaN], close: [100, 50, NaN] });
  near(t, result.metrics.finalEquity, 500);
  t.is(result.metrics.staleFillCount, 1);
  t.regex(result.warnings[0], /last known price/);
});

test("an asset is not bought until it has both prices", (t) => {
  const result = run({ weights: [1, 1, 1], order: [NaN, 100, 100], close: [100, NaN, 120] });
  near(t, result.equity.column(), [1000, 1000, 1200]);
  t.is(result.metrics.firstTrade, stamps(3)[2]);
});

test("ruin ends the run and reports the shortfall", (t) => {
  const result = run({ weights: [-2, -2, -2], close: [100, 160, 100] });
  near(t, result.equity.column(), [1000, 0, 0]);
  near(t, result.returns.column(), [0, -1, 0]);
  near(t, result.positions.column(), [-20, 0, 0]);
  t.like(result.metrics, {
    ruinedAt: stamps(2)[1],
    cagr: -1,
    maxDrawdown: -1,
    meanGrossExposure: 2,
  });
  near(t, result.metrics.shortfall, 200);
  near(t, sum(result.profitByAsset.total), -1200);
  t.regex(result.warnings[0], /ruined at 2024-01-02.*200/);
});

test("equity that is 0 but for rounding is ruin", (t) => {
  for (const price of [0.3, 7, 49, 1234.567]) {
    const result = run({ weights: [-1, -1], order: [price, price], close: [2 * price, price] });
    t.is(result.metrics.ruinedAt, stamps(1)[0]);
  }
});

test("exposure, turnover and holding periods", (t) => {
  const result = run({
    weights: { A: [0.6, 0.2, -0.2, NaN], B: [-0.3, 0.2, 0.2, 0.2] },
    close: { A: [10, 10, 10, 10], B: [10, 10, 10, 10] },
  });
  near(t, result.grossExposure.column(), [0.9, 0.4, 0.4, 0.2]);
  near(t, result.netExposure.column(), [0.3, 0.4, 0, 0.2]);
  near(t, result.turnover.column(), [0.3, 0.4, 0, 0]);
  const { annualTurnover, meanHoldingPeriod, medianNetExposure, meanAbsWeight, maxAbsWeight } =
    result.metrics;
  // Seven bars are held in four spells, and seven weights have a value.
  near(
    t,
    [annualTurnover, meanHoldingPeriod, medianNetExposure, meanAbsWeight, maxAbsWeight],
    [(0.7 / 4) * 365, 7 / 4, 0.25, 1.9 / 7, 0.6],
  );
});

test("drawdowns of profit and in bars", (t) => {
  const close = [100, 120, 105, 110, 125, 124, 123, 122];
  const { metrics } = run({ weights: close.map(() => 1), close });
  // Profit falls from 200 to 50. That drawdown lasts two bars and recovers on the third.
  near(t, [metrics.maxPnlDrawdown, metrics.recoveryBars, metrics.maxDrawdownBars], [-0.75, 3, 3]);
});

test("a signal's return splits into direction and selection", (t) => {
  const { bars } = run({
    weights: { A: [0.6, 1], B: [-0.2, 1], C: [0.2, 1] },
    close: { A: [100, 110], B: [100, 95], C: [100, 98] },
  }).diagnostics;
  const first = Object.fromEntries(Object.entries(bars).map(([name, values]) => [name, values[0]]));
  // Earned: 0.06 + 0.01 - 0.004. The mean return is 0.01, and the net weight 0.6.
  near(t, [first.total, first.directional, first.selection], [0.066, 0.006, 0.06]);
  near(t, [first.longTotal, first.shortTotal], [0.056 / 0.8, 0.05]);
  near(t, [first.longHitRate, first.shortHitRate, first.rankIc], [0.75, 1, 1]);
  near(t, [first.decileSpread, bars.total[1]], [NaN, NaN]);
});
