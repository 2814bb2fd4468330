// One search on two made-up markets, of which only one has an edge. Both searches find a winner.
import { Market, Panel, checkLookAhead, type Expr, field, gridSearch, walkForward } from "hindcast";

const time = Array.from({ length: 1500 }, (_, day) => Date.UTC(2021, 0, 1 + day));

/** Twenty random walks. With `trend` above 0, each also has a drift that changes slowly. */
function marketWith(trend: number): Market {
  let state = 1;
  const shock = (): number => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647 - 0.5;
  const walk = (): number[] => {
    let [price, drift] = [100, 0];
    return time.map(() => {
      drift = 0.98 * drift + trend * shock();
      return (price *= 1 + drift + 0.08 * shock());
    });
  };
  const columns = new Map(Array.from({ length: 20 }, (_, asset) => [`A${asset}`, walk()]));
  return Market.from({ close: Panel.from({ time, columns }) });
}

const momentum = {
  grid: { lookback: [2, 3, 5, 10, 20, 40, 60, 90], smooth: [1, 2, 5, 10, 20] },
  weights: ({ lookback, smooth }: { lookback: number; smooth: number }): Expr =>
    field("close").pctChange(lookback).rank().demean().ewmMean(smooth).scaleToGross(1),
};

for (const [name, trend] of Object.entries({ noise: 0, trending: 0.0016 })) {
  const market = marketWith(trend);
  const options = { market, ...momentum, config: { feeRate: 0.0001 }, start: time[90] };
  console.log(`\n${name.toUpperCase()}\n${(await checkLookAhead(options)).message}`);

  const search = await gridSearch(options);
  console.log((await search.overfitting()).summary);
  await search.report.save(`output/verdict-${name}.html`);

  const { inSample, outOfSample } = await walkForward({ ...options, train: 365, test: 180 });
  console.log(
    `Walking forward, the Sharpe is ${inSample.toFixed(2)} in sample and ${outOfSample.toFixed(2)} out of it.`,
  );
}
