import test from "ava";
import { gridSearch, walkForward } from "hindcast";
import { fails, near } from "../support/index.ts";
import { browserTest, checkPage, openPage, PHONE } from "./chromium.ts";
import { momentum, sampleMarket } from "./market.ts";
import { AWKWARD, pairsOf, plotted } from "./samples.ts";

const market = sampleMarket();
const search = (options) => gridSearch({ market, weights: momentum, ...options });
const lookback = [20, 5, 10];
const smooth = [2, 8];

test("one parameter gives a line in its order, with the best marked", async (t) => {
  const found = await search({ grid: { lookback, smooth: [2] } });
  const [twenty, five, ten] = found.rows.map((row) => [row.params.lookback, row.objective]);
  t.deepEqual(plotted(found.plot()), [
    [five, ten, twenty],
    [[found.best.params.lookback, found.best.objective]],
  ]);
});

test("values that are not numbers give bars", async (t) => {
  const kind = [AWKWARD[0], { n: 2 }, null];
  const weights = (params) =>
    momentum({ lookback: lookback[kind.findIndex((one) => `${one}` === `${params.kind}`)] });
  const found = await search({
    grid: { kind },
    weights,
    objective: "fees",
    config: { feeRate: 0.001 },
  });
  const { option } = found.plot();
  const fees = found.rows.map(({ objective }) => objective);
  t.deepEqual(option.series[0].data, fees);
  t.deepEqual(option.xAxis.data.slice(1), ['{"n":2}', "null"]);
  t.is(option.series[0].markLine.data[0].xAxis, fees.indexOf(Math.min(...fees)));
});

test("two parameters give a heatmap of the objective or of a metric", async (t) => {
  const found = await search({ grid: { lookback, smooth } });
  const cell = (value) => (row) => [
    smooth.indexOf(row.params.smooth),
    lookback.indexOf(row.params.lookback),
    value(row),
  ];
  for (const [options, value] of [
    [{}, (row) => row.objective],
    [{ metric: "maxDrawdown" }, (row) => row.metrics.maxDrawdown],
  ]) {
    t.deepEqual(plotted(found.plot(options)), [
      found.rows.map(cell(value)),
      [cell(value)(found.best)],
    ]);
  }
  await fails(t, () => found.plot({ rows: "lookbak" }), "INVALID_OPTION", /mean "lookback"/);
  await fails(t, () => found.plot({ grid: 1 }), "INVALID_OPTION", /grid/);
});

test("three parameters give the best of each pair", async (t) => {
  const found = await search({
    grid: { lookback, smooth, gross: [1, 2] },
    objective: "totalReturn",
  });
  const { xAxis, yAxis, series } = found.plot().option;
  t.deepEqual(
    yAxis.map(({ name }, index) => `${name} ${xAxis[index].name}`),
    ["lookback smooth", "lookback gross", "smooth gross"],
  );
  const shared = found.rows.filter(({ params }) => params.smooth === 8 && params.gross === 1);
  t.deepEqual(series[4].data[2], [0, 1, Math.max(...shared.map(({ objective }) => objective))]);
  const marked = series.filter(({ name }) => name === "Best").map(({ data }) => data[0][2]);
  t.deepEqual(marked, Array(3).fill(found.best.objective));
  t.is(found.plot({ rows: "gross", columns: "smooth" }).option.xAxis.length, 1);
});

test("neighbours on a very long axis share a cell, which shows their best", async (t) => {
  const many = Array.from({ length: 150 }, (_, i) => i + 1);
  const found = await search({ grid: { lookback: many, smooth } });
  const { yAxis, series } = found.plot().option;
  t.deepEqual([yAxis[0].data.length, yAxis[0].data[0]], [75, "1 to 2"]);
  t.is(series[0].data[0][2], Math.max(found.rows[0].objective, found.rows[2].objective));
  t.is(series[1].data[0][2], found.best.objective);
});

browserTest(
  "the report has every grid, a table that sorts, and the winner's tearsheet",
  async (t) => {
    const grids = {
      [AWKWARD[0]]: { lookback, smooth, gross: [1, 2] },
      line: { lookback: [3, 7, 40] },
    };
    const found = await search({ grids });
    const opened = await openPage(t, await found.report.toHtml({ top: 8 }));
    const charts = await checkPage(t, opened);
    t.deepEqual(charts[0].series[0].data, pairsOf(found.best.result.equity)[0]);
    const { page } = opened;
    t.deepEqual(await page.locator("#parameters h3").allInnerTexts(), [
      `Sharpe ratio by pair of parameters, grid ${AWKWARD[0]}`,
      "Sharpe ratio by lookback, grid line",
    ]);
    t.is(await page.locator("#signal .chart").count(), 7);

    const column = (place) => page.locator(`#runs td:nth-child(${place})`).allInnerTexts();
    const top = found.top(8);
    t.deepEqual(
      (await column(6)).map(Number),
      top.map(({ objective }) => +objective.toFixed(3)),
    );
    await page.locator("#runs").getByRole("button", { name: "lookback" }).click();
    t.deepEqual(
      (await column(3)).map(Number),
      top.map(({ params }) => params.lookback).sort((a, b) => a - b),
    );
    t.is(await page.innerText("#runs .marked td"), "1");
  },
);

test("a search with no winner says so, and lists what went wrong", async (t) => {
  const weights = ({ gross }) => {
    if (gross === 0) throw new Error("no <b>gross");
    return momentum({ gross });
  };
  const { report } = await search({ grid: { gross: [0, 500, 900] }, weights });
  t.deepEqual(report.sections, ["parameters", "runs"]);
  t.regex(await report.toHtml(), /No winner.*no &#60;b&#62;gross.*ruined/s);
});

browserTest("the luck panel gives the tests' verdict at the top, and their figures", async (t) => {
  const found = await search({ grid: { lookback, smooth } });
  const tests = await found.overfitting();
  const opened = await openPage(t, await found.report.toHtml({ sections: ["luck"] }), PHONE);
  const [spread] = await checkPage(t, opened);
  const { page } = opened;
  t.is(tests.verdict, "fails");
  t.is(await page.innerText("header .bad"), "Verdict: The winner cannot be told from luck.");
  t.is(await page.innerText("#luck .prose"), tests.summary);
  const shown = (await page.locator("#luck .value").allInnerTexts()).map(parseFloat);
  const { pValue, sharpe, deflatedSharpe, luckySharpe, pbo } = tests;
  near(
    t,
    [shown[0], shown[2], shown[3]],
    [pValue, deflatedSharpe, pbo].map((p) => 100 * p),
    { absolute: 0.1 },
  );
  t.is(shown[1], +sharpe.toFixed(3));
  t.is(
    spread.series[0].data.reduce((sum, [, runs]) => sum + runs, 0),
    6,
  );
  t.true(spread.texts.includes(`Hurdle ${luckySharpe.toFixed(3)}`));
});

test("the luck panel takes tests already run, and says when there are too few runs", async (t) => {
  const found = await search({ grid: { lookback, smooth } });
  const overfitting = await found.overfitting({ trials: 4321 });
  t.regex(await found.report.toHtml({ overfitting }), /best of 4,321 trials/);
  await fails(t, () => found.report.toHtml({ overfitting: {} }), "INVALID_OPTION", /overfitting/);
  const lone = await search({ grid: { lookback: [5] } });
  t.regex(await lone.report.toHtml(), /id="luck".*need 2 or more.*id="metrics"/s);
});

browserTest("a walk-forward shows its folds and its out-of-sample curve", async (t) => {
  const grid = { lookback, smooth };
  const walk = await walkForward({ market, weights: momentum, grid, train: 100, test: 100 });
  const opened = await openPage(t, walk.report.toHtml({ sections: ["summary", "folds"] }));
  const [equity, , folds, scores] = await checkPage(t, opened);
  const { time } = market;
  t.deepEqual(equity.series[0].data, pairsOf(walk.result.equity)[0]);
  t.deepEqual(
    walk.plots
      .equity()
      .option.series[0].markArea.data.map((span) => span.map(({ xAxis }) => xAxis)),
    [
      [time[100], time[200]],
      [time[300], time[399]],
    ],
  );
  t.deepEqual(
    folds.series.map(({ data }) => data.filter(([, fold]) => fold === 2).map(([stamp]) => stamp)),
    [
      [time[100], time[199]],
      [time[200], time[299]],
    ],
  );
  t.deepEqual(
    scores.series.map(({ data }) => data),
    ["inSample", "outOfSample"].map((side) => walk.folds.map((fold) => fold[side].objective)),
  );
  t.deepEqual(
    await opened.page.locator("#folds td:nth-child(6)").allInnerTexts(),
    walk.folds.map(({ params }) => `lookback ${params.lookback}, smooth ${params.smooth}`),
  );
});
