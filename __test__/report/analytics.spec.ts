import test from "ava";
import { CostModel, Panel, Portfolio, Returns } from "hindcast";
import { fails, near, random, stamps } from "../support/index.ts";
import { browserTest, checkPage, openPage, PHONE } from "./chromium.ts";
import { AWKWARD, plotted, pairsOf } from "./samples.ts";

const time = stamps(800, undefined, Date.UTC(2022, 0, 1));
const next = random(11);
const noise = () => time.map(() => (next() - 0.49) * 0.04);
const panel = (columns, at = time) => Panel.from({ time: at, columns });

const late = noise().fill(NaN, 0, 400);
const returns = Returns.from(panel({ early: noise(), late }), {
  benchmark: panel({ index: noise() }),
  riskFreeRate: 0.03,
});

const walk = () => {
  let price = 100;
  return noise().map((change) => (price *= 1 + change));
};
const wave = (shift) => time.map((_, row) => 5e5 * Math.sin(row / 20 + shift) + 1e5);
const portfolio = Portfolio.fromCashPosition({
  prices: panel({ a: walk(), b: walk() }),
  cashPosition: panel({ a: wave(0), b: wave(2) }),
  aum: 1e6,
  costModel: CostModel.turnoverBps(5),
});

/** Wealth 1.1, 0.88, 1.32, 1.188 over four month ends, across a new year. */
const ends = ["2023-11-30", "2023-12-31", "2024-01-31", "2024-02-29"];
const small = Returns.from(panel({ fund: [0.1, -0.2, 0.5, -0.1] }, ends), {
  benchmark: panel({ index: [0, 0.1, 0.1, 0.1] }, ends),
});
const heights = (chart, index = 0) => plotted(chart)[index].map(([, value]) => value);

test("curves worked by hand", (t) => {
  const { plots } = small;
  near(t, heights(plots.returns()), [0.1, -0.12, 0.32, 0.188]);
  near(t, heights(plots.returns({ logScale: true })), [1.1, 0.88, 1.32, 1.188]);
  near(t, heights(plots.logReturns()), [1.1, 0.88, 1.32, 1.188].map(Math.log));
  near(t, heights(plots.earnings()), [110_000, 88_000, 132_000, 118_800]);
  near(t, heights(plots.earnings({ startBalance: 10 })), [11, 8.8, 13.2, 11.88]);
  near(t, heights(plots.drawdown()), [0, -0.2, 0, -0.1]);
  near(t, heights(plots.periodReturns({ period: "year" })), [-0.12, 0.35]);
});

test("years and months worked by hand", (t) => {
  const { plots } = small;
  t.deepEqual(plots.annualReturns().option.xAxis.data, ["2023", "2024"]);
  near(t, plotted(plots.annualReturns()), [
    [-0.12, 0.35],
    [0.1, 0.21],
  ]);
  near(t, plotted(plots.activeReturns()), [[-0.12 - 0.1, 0.35 - 0.21]]);
  t.regex(plots.activeReturns().title, /index/);
  near(t, plotted(plots.monthlyHeatmap())[0], [
    [10, 0, 0.1],
    [11, 0, -0.2],
    [12, 0, -0.12],
    [0, 1, 0.5],
    [1, 1, -0.1],
    [12, 1, 0.35],
  ]);
});

test("drawdowns are shaded from peak to recovery, the deepest first", (t) => {
  const shaded = (options) =>
    small.plots
      .drawdownPeriods(options)
      .option.series[0].markArea.data.map((span) => span.map(({ xAxis }) => xAxis));
  const [nov, , jan, feb] = ends.map(Date.parse);
  t.deepEqual(shaded(), [
    [nov, jan],
    [jan, feb],
  ]);
  t.deepEqual(shaded({ n: 1 }), [[nov, jan]]);
});

test("time charts hold exactly the API's numbers", (t) => {
  const { plots, stats, rolling } = returns;
  const window = 40;
  const cases = [
    [plots.returns(), stats.cumulativeReturns()],
    [plots.drawdown(), stats.drawdown()],
    [plots.periodReturns(), returns.panel.select(returns.columns)],
    [plots.rollingReturns({ window }), rolling.totalReturn({ window })],
    [plots.rollingSharpe(), rolling.sharpe()],
    [plots.rollingSortino({ window }), rolling.sortino({ window })],
    [plots.rollingVolatility({ window }), rolling.volatility({ window })],
  ];
  for (const [chart, expected] of cases)
    t.deepEqual(plotted(chart), pairsOf(expected), chart.title);
  t.deepEqual(
    plotted(plots.rollingBeta()),
    [126, 252].flatMap((rows) => pairsOf(rolling.beta({ window: rows }).select(returns.columns))),
  );
  t.deepEqual(plotted(plots.snapshot()).slice(0, 6), [
    ...pairsOf(stats.wealthIndex()),
    ...pairsOf(stats.drawdown()),
  ]);
});

test("a column that starts late has no bar for the years before", (t) => {
  const years = returns.stats.annualBreakdown().late;
  t.deepEqual(plotted(returns.plots.annualSharpe())[1], [
    null,
    years[2023].sharpe,
    years[2024].sharpe,
  ]);
});

test("boxes part outliers as the statistics do, and a histogram counts every return", (t) => {
  const spiky = Returns.from(panel({ a: noise().map((value) => value ** 3 * 2000) }));
  const periods = Object.values(spiky.stats.distribution().a);
  const [boxes, dots] = plotted(spiky.plots.distribution());
  t.deepEqual(
    boxes.map(({ value }) => [value[0], value[4]]),
    periods.map(({ values }) => [Math.min(...values), Math.max(...values)]),
  );
  t.true(dots.length > 0);
  t.is(dots.length, periods.flatMap(({ outliers }) => outliers).length);
  const counts = heights(returns.plots.histogram({ bins: 7 }), 1);
  t.deepEqual([counts.length, counts.reduce((a, b) => a + b)], [7, 400]);
});

test("correlations are of each pair's shared rows", (t) => {
  const cells = plotted(returns.plots.correlationHeatmap())[0];
  const [, , value] = cells.find(([column, row]) => column === 2 && row === 1);
  near(t, value, returns.stats.correlation().late);
});

test("a portfolio's charts hold exactly the API's numbers", (t) => {
  const { plots } = portfolio;
  const all = (panels) => panels.flatMap(pairsOf);
  t.deepEqual(
    plotted(plots.snapshot()),
    all([
      portfolio.stats.wealthIndex({ base: 1e6 }),
      portfolio.stats.drawdown(),
      portfolio.tiltTimingDecomp,
      portfolio.netCostNav,
    ]),
  );
  t.deepEqual(plotted(plots.leadLag()), [portfolio.leadLag().sharpe]);
  t.is(plots.leadLag({ start: -2, end: 2 }).option.series[0].markLine.data[0].xAxis, 2);
  t.deepEqual(
    plotted(plots.laggedPerformance()),
    all([0, 1, 2, 3, 4].map((n) => portfolio.lag(n).nav)),
  );
  t.deepEqual(
    plotted(plots.smoothedPerformance({ windows: [9] })),
    all([portfolio.smoothedHolding(9).nav]),
  );
  const { bps, sharpe } = portfolio.tradingCostImpact({ maxBps: 3 });
  t.deepEqual(plotted(plots.tradingCostImpact({ maxBps: 3 })), [
    bps.map((cost) => [cost, sharpe[cost]]),
    [[0, sharpe[0]]],
  ]);
  t.deepEqual(plotted(plots.correlationHeatmap())[0][2], [
    2,
    0,
    portfolio.correlation().a.portfolio,
  ]);
});

test("a portfolio's chart shows its benchmark, and the drawdown of its card", (t) => {
  // A constant 100 earns 50 and then loses 30. Compounded that is 150 and 105; added up, 150 and 120.
  const days = time.slice(0, 3);
  const held = Portfolio.fromCashPosition({
    prices: panel({ a: [100, 150, 105] }, days),
    cashPosition: panel({ a: [100, 100, 100] }, days),
    aum: 100,
    benchmark: panel({ index: [0.1, 0.1] }, days.slice(1)),
  });
  const chart = held.plots.snapshot();
  near(
    t,
    [0, 1, 2, 4].map((index) => heights(chart, index).at(-1)),
    [105, 121, -0.3, 120],
  );
  t.regex(held.report.toHtml(), /Max drawdown<\/dt><dd class="value">-30\.00%/);
});

test("every plot takes a title, and names a bad option", async (t) => {
  for (const plots of [returns.plots, portfolio.plots]) {
    for (const [name, plot] of Object.entries(plots)) {
      if (plots !== returns.plots && /Beta|active/.test(name)) continue;
      t.regex(plot({ title: "Mine" }).toSvg(), />Mine</, name);
      await fails(
        t,
        () => plot({ titel: "a" }),
        "INVALID_OPTION",
        RegExp(`^plots.${name}: .*"title"`),
      );
    }
  }
  const { plots } = returns;
  await fails(t, () => plots.monthlyHeatmap({ column: "lat" }), "INVALID_OPTION", /mean "late"/);
  await fails(t, () => plots.rollingSharpe({ window: 1 }), "INVALID_OPTION", /window is 1/);
  t.throws(() => portfolio.plots.rollingBeta(), { message: /benchmark/ });
  t.throws(() => portfolio.plots.activeReturns(), { message: /benchmark/ });
});

test("report.metrics is the summary and the trailing returns, by category", (t) => {
  const groups = returns.report.metrics();
  t.is(
    groups.map(({ category }) => category).join(),
    "returns,risk-adjusted,drawdown,wins and losses,distribution,trailing,benchmark",
  );
  const late = groups.flatMap(({ rows }) => rows.map(({ name, values }) => [name, values.late]));
  const { stats } = returns;
  t.deepEqual(Object.fromEntries(late), {
    ...stats.summary().late,
    ...stats.trailingReturns().late,
  });
  const basic = portfolio.report.metrics({ mode: "basic" }).flatMap(({ rows }) => rows);
  const names = basic.map(({ name }) => name);
  t.true(names.includes("sharpe") && !names.includes("beta") && names.length < 25);
});

browserTest("the report of several strategies draws, and compares them", async (t) => {
  const opened = await openPage(t, returns.report.toHtml({ title: "Two funds" }));
  const charts = await checkPage(t, opened);
  t.is(charts.length, 11);
  t.deepEqual(charts[0].series[1].data, pairsOf(returns.stats.wealthIndex())[1]);
  const text = await opened.page.innerText("body");
  t.regex(text, /^Two funds\s+2022-01-01 to 2024-03-10.*800 returns.*365 periods a year.*3\.00%/);
  t.true(text.includes(returns.stats.sharpe().late.toFixed(3)));
  t.is(await opened.page.locator("#drawdowns tbody tr").count(), 10);
});

browserTest("a portfolio's report holds on a phone", async (t) => {
  const opened = await openPage(t, portfolio.report.toHtml(), PHONE);
  const titles = (await checkPage(t, opened)).map(({ title }) => title);
  t.deepEqual(titles.slice(-3), ["Correlation", "Lead and lag", "The impact of costs"]);
  t.regex(
    await opened.page.innerText("body"),
    /2 assets.*capital 1,000,000.*Mean weekly turnover/s,
  );
});

browserTest("three returns with no drawdown and an awkward name still make a report", async (t) => {
  const columns = new Map([[AWKWARD[0], [0.01, 0.02, 0.03]]]);
  const opened = await openPage(t, Returns.from(panel(columns, time.slice(0, 3))).report.toHtml());
  await checkPage(t, opened);
  const { page } = opened;
  t.is(await page.innerText("h1"), `Returns of ${AWKWARD[0]}`);
  t.is(await page.locator(".value").first().innerText(), "6.11%");
  t.regex(await page.innerText("#drawdowns"), /no drawdown/);
  t.regex(await page.innerText("#rolling"), /too little data: this needs 126 returns/);
  t.regex(await page.innerText("#metrics"), /Calmar[^\t]*\tn\/a/);
});

test("reports render for one return, a column with none, ruin and nothing held", (t) => {
  const odd = [{ a: [0.1] }, { a: [0.1, 0.2], b: [NaN, NaN] }, { a: [0.1, -3.5, 0.2] }];
  const subjects = odd.map((columns) =>
    Returns.from(panel(columns, time.slice(0, columns.a.length))),
  );
  const two = (values) => panel({ portfolio: values }, time.slice(0, 2));
  subjects.push(
    Portfolio.fromCashPosition({ prices: two([1, 2]), cashPosition: two([0, 0]), aum: 1 }),
  );
  for (const { report } of subjects) t.regex(report.toHtml(), /id="metrics"/);
});
