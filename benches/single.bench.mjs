// One simulation with every metric and diagnostic, against alphavec.
import { Market, simulate } from "hindcast";
import { agree, duration, peakMegabytes, peer, report, time } from "./support.mjs";
import { COSTS, optionsOf, perps } from "./workloads.mjs";

const { market } = await optionsOf("wide");
const weights = await perps("weights");
const config = { ...COSTS, benchmark: "BTC" };

const theirs = peer("grids.py", ["single", "alphavec"]);
// The two agree only with no slippage and no order prices, so the check has neither.
const atClose = Market.from({ close: market.close, funding: market.funding });
const { metrics } = await simulate({
  market: atClose,
  weights,
  config: { ...config, slippageRate: 0 },
});
// alphavec counts the first bar as time that has passed.
const bars = weights.rowCount;
const asTheirs = ((1 + metrics.cagr) ** ((bars - 1) / bars) - 1) / metrics.cagr;
agree("Geometric Sharpe", metrics.geometricSharpe * asTheirs, theirs.check);

const { seconds } = await time(async () => {
  const result = await simulate({ market, weights, config });
  return [result.metricsTable(), result.diagnostics, result.profitByAsset];
}, 200);
report("single, against alphavec", theirs.secondsPerRun / seconds, "x", {
  atLeast: 100,
  detail: `${duration(seconds)}, ${Math.round(peakMegabytes())} MB; alphavec ${duration(theirs.secondsPerRun)}`,
});
