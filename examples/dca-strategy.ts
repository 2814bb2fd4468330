// Writes a bitcoin DCA strategy, scores it, tests it for look-ahead, and exports its weights.
import { dca, field } from "hindcast";

// Made-up prices. For real ones: await dca.loadData("btc.csv").
const data = dca.syntheticData();

const dip = dca.defineStrategy({
  strategyId: "dip",
  params: { strength: 4 },
  buildTargetProfile: ({ params }) => field("price_vs_ma").mul(-params.strength),
});

const result = await dip.backtest({
  data,
  budget: 10_000,
  strategyLabel: "dip, on synthetic data",
});
console.log(result.summary());
const { btc, uniformBtc } = result.money().latest;
console.log(`The last window buys ${btc.toFixed(5)} BTC, and equal buys ${uniformBtc.toFixed(5)}.`);
await result.report.save("output/dca-strategy.html");

console.log((await dip.validate({ data, minWinRate: 40 })).summary());

const cheat = dca.defineStrategy({
  strategyId: "cheat",
  buildTargetProfile: (_ctx, { price_usd: prices }) =>
    prices.map((price, day) => (prices[day + 1] ?? price) / price),
});
console.log((await cheat.validate({ data })).messages[0]);

const batch = await dip.export({ data, rangeStart: "2025-10-01", rangeEnd: "2026-09-30" });
console.log(batch.windows[0].weightDiagnostics(3).topWeights, `Wrote ${batch.artifactDir}`);
