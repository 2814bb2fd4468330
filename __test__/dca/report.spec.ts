import test from "ava";
import { dca } from "hindcast";
import { fails, near } from "../support/index.ts";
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

browserTest("purchases are drawn against the price, for the window that is picked", async (t) => {
  const date = isoDays("2024-01-01", 121);
  const data = { date, price_usd: date.map((_, day) => 100 + 30 * Math.sin(day / 9)) };
  const strategy = dca.strategies.momentum;
  const result = await strategy.backtest({ data, ...SHORT, budget: 900 });
  const heights = (chart) => chart.option.series.map((one) => one.data.map(([, y]) => y));
  const [prices, [cost], [uniformCost], spent] = heights(result.plots.purchases());
  t.deepEqual(prices, data.price_usd.slice(-90));
  const { latest, worst } = result.money();
  near(t, [sum(spent), cost, uniformCost], [900, latest.averageCost, latest.uniformAverageCost]);
  near(t, sum(spent.map((usd, day) => usd / prices[day])), latest.btc);
  t.is(
    result.plots.purchases({ window: date[3] }).title,
    `Purchases from ${date[3]} to ${date[92]}`,
  );
  await fails(
    t,
    () => result.plots.purchases({ window: date[40] }),
    "INVALID_OPTION",
    /to 2024-02-01/,
  );

  const opened = await openPage(t, result.report.toHtml({ sections: ["money"] }));
  await opened.page.getByLabel("Window", { exact: true }).selectOption("Worst window");
  const [{ title, series }] = await checkPage(t, opened);
  t.is(title, `Purchases from ${worst.window.replace("→", "to")}`);
  near(t, series[1].data[0][1], worst.averageCost);
});
