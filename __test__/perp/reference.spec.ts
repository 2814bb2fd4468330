import { readPanel, simulate } from "hindcast";
import { dataTest, near, reference } from "../support/index.ts";
import { perpFile, realMarket, valueAt } from "../support/markets.ts";

const weights = () => readPanel(perpFile("weights"));

/** The reference counts n periods. With no order prices, only n - 1 pass. */
function withoutFirstBar(metrics, n, riskFreeRate = 0) {
  const convert = (rate) => (1 + rate) ** (n / (n - 1)) - 1;
  const cagr = convert(metrics.cagr);
  return {
    ...metrics,
    cagr,
    calmar: cagr / -metrics.maxDrawdown,
    geometricSharpe: (cagr - riskFreeRate) / metrics.volatility,
    ...("benchmarkCagr" in metrics && { benchmarkCagr: convert(metrics.benchmarkCagr) }),
  };
}

for (const index of [0, 1, 2, 3]) {
  dataTest(`reference simulation ${index}: metrics and equity`, async (t) => {
    const expected = reference("perps/simulations.json")[index];
    const market = await realMarket(expected);
    const result = await simulate({ market, weights: await weights(), config: expected.config });
    const metrics = expected.useOpenAsOrder
      ? expected.metrics
      : withoutFirstBar(expected.metrics, result.equity.rowCount, expected.config.riskFreeRate);
    for (const [label, value] of Object.entries(metrics)) {
      near(t, result.metrics[label], value, { label });
    }
    for (const [label, value] of Object.entries(expected.equity)) {
      near(t, valueAt(result.equity, label), value, { label });
    }
    t.is(result.orders.time.length, expected.metrics.orderCount);
  });
}

dataTest("signal diagnostics equal alphavec's", async (t) => {
  const expected = reference("perps/diagnostics.json");
  const { metrics, diagnostics } = await simulate({
    market: await realMarket(),
    weights: await weights(),
  });
  for (const [label, value] of Object.entries(expected.metrics))
    near(t, metrics[label], value, { label });
  for (const table of ["deciles", "alphaDecay"]) {
    for (const [label, values] of Object.entries(expected[table])) {
      near(t, diagnostics[table][label], values, { label });
    }
  }
  for (const [date, figures] of Object.entries(expected.bars)) {
    const row = diagnostics.bars.time.indexOf(Date.parse(date));
    for (const [label, value] of Object.entries(figures)) {
      near(t, diagnostics.bars[label][row], value, { label: `${date} ${label}` });
    }
  }
});

dataTest("closing under slippage leaves no dust", async (t) => {
  const config = { slippageRate: 0.001 };
  const { metrics } = await simulate({
    market: await realMarket(),
    weights: await weights(),
    config,
  });
  t.is(metrics.orderCount, 20_510);
  t.is(metrics.meanHoldingPeriod.toFixed(1), "7.8");
});
