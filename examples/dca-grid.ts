// Searches a DCA strategy's parameters on early years, and tries the winner on later ones.
import { dca } from "hindcast";

// Made-up prices. For real ones: await dca.loadData("btc.csv").
const data = dca.syntheticData();
const strategy = dca.strategies.mvrv;

const search = await dca.gridSearch({
  data,
  strategy,
  startDate: "2015-01-01",
  endDate: "2021-12-31",
  grid: { strength: [0.25, 0.5, 1, 2, 5], trendWeight: [0, 0.2, 1, 3] },
  objective: "meanExcess",
});
console.table(search.top(5).map(({ params, objective }) => ({ ...params, objective })));
await search.report.save("output/dca-grid.html");

const later = await strategy
  .withParams(search.best!.params)
  .backtest({ data, startDate: "2022-01-01" });
console.log(`On later years: ${later.summary()}`);
