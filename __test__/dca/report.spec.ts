import test from "ava";
import { dca } from "hindcast";
import { browserTest, checkPage, openPage } from "../report/chromium.ts";
import { SHORT, isoDays, strategyOf, sum, walk } from "./support.ts";

browserTest("the reports of a backtest and a search open cleanly", async (t) => {
  const config = { data: walk(), ...SHORT };
  const strategy = dca.strategies.momentum;
  const result = await strategy.backtest(config);
  const search = await dca.gridSearch({ ...config, strategy, grid: { lookback: [5, 30] } });
  for (const { report } of [result, search]) {
    const opened = await openPage(t, report.toHtml());
    await checkPage(t, opened);
  }
  t.true(result.report.toHtml().includes(`${result.score.toFixed(2)}%`));
});

test("the histogram has 30 bins that reach zero, even if every window wins or loses", async (t) => {
  const date = isoDays("2024-01-01", 121);
  const data = { date, price_usd: date.map((_, day) => 100 + day) };
  // Prices rise, so buying early wins and buying late loses.
  for (const [proposal, edge] of [
    [1, 0],
    [0, -1],
  ]) {
    const result = await strategyOf({ proposeWeight: () => proposal }).backtest({ data, ...SHORT });
    const { edges, series } = result.plots.excessDistribution().spec;
    t.deepEqual(
      [result.winRate, edges.length, edges.at(edge), sum(series[0].values)],
      [100 * proposal, 31, 0, 32],
    );
  }
});
