import test from "ava";
import { constant, gridSearch, walkForward } from "hindcast";
import { fails, near } from "../support/index.ts";
import { browserTest, checkPage, openPage, PHONE } from "./chromium.ts";
import { momentum, oneAsset, sampleMarket } from "./market.ts";
import { seriesOf } from "./samples.ts";

const market = sampleMarket();
const search = (options) => gridSearch({ market, weights: momentum, ...options });
const grid = { lookback: [20, 5, 10], smooth: [2, 4, 8] };
const KEPT = "Others at the winner's values";
const rowsWith = ({ rows }, wanted) =>
  rows.filter(({ params }) =>
    Object.entries(wanted).every(([name, value]) => params[name] === value),
  );

test("each parameter has the winner's line, the median and the winner", async (t) => {
  const found = await search({ grid });
  const { params, objective } = found.best;
  for (const name of Object.keys(grid)) {
    const values = grid[name].toSorted((a, b) => a - b);
    const middle = (rows) => rows.map((row) => row.objective).sort((a, b) => a - b)[1];
    t.deepEqual(seriesOf(found.plots.sensitivity(name)), {
      [KEPT]: values.map((x) => [x, rowsWith(found, { ...params, [name]: x })[0].objective]),
      "Median run": values.map((x) => [x, middle(rowsWith(found, { [name]: x }))]),
      Winner: [[params[name], objective]],
    });
  }
  await fails(t, () => found.plots.sensitivity("smoth"), "INVALID_OPTION", /mean "smooth"/);
  await fails(t, () => found.plots.scenarios(), "MISSING_DATA", /config\.feeRate/);
});

test("a plateau and the runs that where rules out are drawn and listed", async (t) => {
  const plain = await search({ grid: { lookback: [5, 10, 20, 40] } });
  const where = ({ sharpe }) => sharpe < plain.best.objective;
  const found = await search({ grid: { lookback: [5, 10, 20, 40] }, where, select: "plateau" });
  const drawn = seriesOf(found.plots.sensitivity());
  t.deepEqual(drawn["Ruled out by where"], [[plain.best.params.lookback, plain.best.objective]]);
  const [a, b, c] = found.rows.map(({ objective }) => objective);
  near(t, drawn["Mean with neighbours"].slice(0, 2), [
    [5, (a + b) / 2],
    [10, (a + b + c) / 3],
  ]);
  t.regex(
    await found.report.toHtml({ sections: ["runs"] }),
    /and its neighbours.*Mean with neighbours.*>excluded</s,
  );
});

browserTest("a sample is drawn as dots, on a map coarse enough to be filled", async (t) => {
  const many = Array.from({ length: 90 }, (_, i) => i + 2);
  const found = await search({ grid: { lookback: many, smooth: many }, sample: 120 });
  const opened = await openPage(
    t,
    await found.report.toHtml({ sections: ["sensitivity", "parameters"] }),
  );
  const [first, , map] = await checkPage(t, opened);
  t.deepEqual(
    first.series[0].data,
    found.rows.map(({ params, objective }) => [params.lookback, objective]),
  );
  t.is(first.series[1].data.length, 12);
  // It has 8 by 8 cells.
  t.true(map.series[0].data.length > 48 && map.series[0].data.length <= 64);
  t.regex(await opened.page.innerText("header"), /a sample of 120 from 8,100 combinations/);
});

browserTest(
  "scenarios give curves against capital and cost, and are not ranked together",
  async (t) => {
    const [capital, fee] = ["config.initCash", "config.feeRate"];
    const world = { [capital]: [1e3, 1e5, 1e7], [fee]: [0, 0.004] };
    const found = await search({
      grid: { ...grid, smooth: [2, 8, 400], ...world },
      config: { impact: 1e-4 },
    });
    const chart = found.plots.scenarios(capital);
    const best = (rows) => Math.max(...rows.map(({ objective }) => objective));
    t.like(seriesOf(chart), {
      "The winner's parameters": world[capital].map((x) => [
        x,
        best(rowsWith(found, { ...found.best.params, [capital]: x })),
      ]),
      "Chosen again at each value": world[capital].map((x) => [
        x,
        best(rowsWith(found, { [fee]: 0, [capital]: x })),
      ]),
    });
    t.is(chart.option.xAxis.type, "log");
    const opened = await openPage(
      t,
      await found.report.toHtml({ sections: ["scenarios", "runs"] }),
      PHONE,
    );
    t.is((await checkPage(t, opened)).length, 2);
    const scores = await opened.page.locator("#scenarios td:nth-child(5)").allInnerTexts();
    t.deepEqual(
      scores,
      found.scenarios.map((one) => one.best.objective.toFixed(3)),
    );
    t.is(await opened.page.locator("#runs tbody tr").count(), 9);
  },
);

// A rise of 5% a day with one fall of 30%, which ruins a leverage of 5.
const close = Array.from(
  { length: 60 },
  (_, day) => 100 * 1.05 ** day * (day >= 50 ? 0.7 / 1.05 : 1) + (day % 2),
);
const levered = {
  market: oneAsset(0, { close }).market,
  weights: ({ leverage }) => constant(leverage),
};

test("a ruined run has no score in a chart or a table", async (t) => {
  const found = await gridSearch({ ...levered, grid: { leverage: [0.5, 1, 5] } });
  const { objective, ruinedAt } = found.rows[2];
  t.true(ruinedAt > 0 && objective > found.best.objective);
  const drawn = seriesOf(found.plots.sensitivity());
  t.deepEqual(drawn["Sharpe ratio"][2], [5, null]);
  t.true(drawn.Ruined[0][1] < Math.min(found.rows[0].objective, found.rows[1].objective));
  const html = await found.report.toHtml({ sections: ["runs"] });
  t.regex(html, />5<\/td><td class="number">ruined</);
  t.false(html.includes(objective.toFixed(3)));
});

browserTest("a ruined fold reads as ruined, and so does the mean of the folds", async (t) => {
  const walk = await walkForward({ ...levered, grid: { leverage: [5] }, train: 20, test: 20 });
  const opened = await openPage(t, walk.report.toHtml({ sections: ["summary", "folds"] }));
  const charts = await checkPage(t, opened);
  t.true(charts.at(-1).texts.includes("2 (ruined)"));
  const { page } = opened;
  t.is(await page.locator("#summary .value").nth(3).innerText(), "ruined");
  t.is(await page.locator("#folds .value").nth(1).innerText(), "ruined");
  t.is(await page.locator("#folds td:nth-child(8)").nth(1).innerText(), "ruined");
});
