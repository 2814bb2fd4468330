// What every kind of report owes its reader: a name, true times, ranges, warnings and a phone's width.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import {
  Panel,
  Portfolio,
  Returns,
  dca,
  gridSearch,
  simulate,
  simulateSync,
  targets,
  walkForward,
} from "hindcast";
import { wallClock } from "../../dist/report/clock.js";
import { DAY, HOUR, cli, near, random, scratch, stamps } from "../support/index.ts";
import { browserTest, chartsOf, checkPage, openPage, PHONE } from "./chromium.ts";
import { momentum, oneAsset, sampleMarket, stopped } from "./market.ts";
import { plotted } from "./samples.ts";

const market = sampleMarket({ bars: 800 });
const config = { feeRate: 0.001, benchmark: "A0", riskFreeRate: 4 };
const strategy = { name: "Trend", weights: momentum };
const grid = { lookback: [5, 10, 20], smooth: [2, 8] };
const prices = market.close.select(["A1", "A2"]);
const benchmark = market.close.select(["A0"]);
const buying = { data: dca.syntheticData(), startDate: "2022-01-01" };

const RESULTS = {
  simulation: () => simulate({ market, config, strategy, params: { lookback: 20 } }),
  plan: stopped,
  search: () =>
    gridSearch({ ...strategy, market, config, grid: { ...grid, "config.feeRate": [0, 0.002] } }),
  "walk-forward": () => walkForward({ ...strategy, market, config, grid, train: 200, test: 200 }),
  returns: () => Returns.fromPrices(prices, { benchmark, riskFreeRate: 4 }),
  portfolio: () =>
    Portfolio.fromCashPosition({
      prices,
      cashPosition: prices.map(() => 500),
      aum: 1000,
      benchmark: Returns.fromPrices(benchmark).panel,
      riskFreeRate: 4,
    }),
  "DCA backtest": () => dca.strategies.momentum.backtest(buying),
  "DCA search": () =>
    dca.gridSearch({ ...buying, strategy: dca.strategies.momentum, grid: { lookback: [10, 30] } }),
};

/** The headings, labels and series of a page, which depend on neither its fonts nor its numbers. */
const structureOf = (page) =>
  page.$$eval("h1, h2, h3, .figures dt, .sortable thead, .chart", (elements) =>
    elements
      .map((element) => {
        if (element.matches("thead"))
          return `    | ${[...element.querySelectorAll("th")].map((th) => th.textContent).join(" | ")}`;
        if (!element.matches(".chart"))
          return (element.matches("h1, h2") ? "" : "  ") + element.textContent;
        const { series } = window.echarts.getInstanceByDom(element).getOption();
        return `    ${series.map(({ type, name, data }) => [type, name, data.length].filter(Boolean).join(" ")).join(", ")}`;
      })
      .join("\n"),
  );

for (const [kind, make] of Object.entries(RESULTS)) {
  browserTest(
    `${kind}: the report keeps its structure and warnings, and fits a phone`,
    async (t) => {
      const { report, plots, warnings = [] } = await make();
      t.true(Object.keys(plots).length > 0);
      const sections = report.sections.filter((id) => id !== "luck");
      const opened = await openPage(t, await report.toHtml({ sections }), {
        ...PHONE,
        colorScheme: "dark",
      });
      const { page } = opened;
      const charts = await checkPage(t, opened);
      t.snapshot(await structureOf(page));

      const banners = await page.locator("header .banner span").allInnerTexts();
      for (const warning of warnings)
        t.is(banners.filter((text) => text === warning).length, 1, warning);
      if (!/plan|DCA/.test(kind)) t.regex(banners.join(), /riskFreeRate is 4, which means 400%/);

      const clipped = await page.$$eval("nav, .links, .scroll", (boxes) =>
        boxes.filter((box) => box.scrollWidth > box.clientWidth + 1).map((box) => box.innerText),
      );
      t.deepEqual(clipped, []);
      for (const { title, series, texts } of charts.filter((one) =>
        one.title.startsWith("Monthly"),
      )) {
        t.is(
          texts.filter((text) => text.endsWith("%")).length,
          series.flatMap(({ data }) => data).length,
          title,
        );
      }
      await page.selectOption("#menu", { index: 2 });
      near(t, (await page.locator("section").nth(2).boundingBox()).y, 70, { absolute: 2 });
    },
  );
}

test("a chart of trades keeps its SVG", (t) => {
  const svg = stopped().plots.trades().toSvg();
  t.snapshot(svg.replace(/zr\d+-(cls-|c)\d+/g, "id").replace(/\d+\.\d+(?=[ ,"A-Z)])/g, Math.round));
});

test("a report names its strategy, its parameters and its grid", async (t) => {
  const header = async (kind, options) => {
    const html = await (await RESULTS[kind]()).report.toHtml({ sections: ["summary"], ...options });
    return /<header>.*<\/header>/s.exec(html)[0].replace(/(<[^>]*>)+/g, "|");
  };
  t.regex(
    await header("simulation"),
    /^\|Tearsheet: Trend\|.*\|Parameters\|lookback 20\|Strategy\|.*pctChange/,
  );
  t.regex(await header("simulation", { title: "Mine" }), /^\|Mine\|.*lookback 20/);
  t.regex(await header("plan"), /Strategy\|signals\(.*loss: 0\.05/);
  t.regex(await header("search"), /search: Trend\|.*Grid\|lookback 5, 10, 20; smooth 2, 8; config/);
  t.regex(await header("walk-forward"), /test: Trend\|.*Grid\|lookback 5, 10, 20; smooth 2, 8\|/);
  t.regex(await header("DCA backtest"), /backtest: momentum\|.*Parameters\|lookback 30\|/);
});

test("every command that writes a report takes --title", async (t) => {
  const cwd = scratch(t);
  await cli(["init", "--sample", "synthetic"], { cwd });
  await prices.save(join(cwd, "prices.csv"));
  const { date, price_usd } = buying.data.toTable();
  await Panel.from({ time: date, columns: { price_usd } }).save(join(cwd, "btc.csv"));
  for (const line of [
    "simulate strategy.ts --market synthetic --param lookback=20 --param smooth=5",
    "grid strategy.ts --market synthetic",
    "walk-forward strategy.ts --market synthetic --train 400 --test 400",
    "stats prices.csv --prices",
    "portfolio --prices prices.csv --positions prices.csv --aum 1000",
    "dca backtest --strategy momentum --data btc.csv",
    "dca grid --strategy momentum --data btc.csv --param lookback=5,9",
    "demo",
    "demo dca",
  ]) {
    const { code, stderr } = await cli(
      [...line.split(" "), "--report", "a.html", "--title", line],
      { cwd },
    );
    t.is(code, 0, stderr);
    t.true(readFileSync(join(cwd, "a.html"), "utf8").includes(`<h1>${line}</h1>`), line);
  }
});

browserTest(
  "a range rebases the curves, and says that the figures are of the whole period",
  async (t) => {
    const result = await RESULTS.simulation();
    const opened = await openPage(t, result.report.toHtml({ sections: ["summary", "profit"] }));
    const { page } = opened;
    const [before, cards] = [await chartsOf(page), await page.innerText(".figures")];
    await page.getByRole("button", { name: "1Y" }).click();
    const [equity, drawdown, , , costs] = await checkPage(t, opened);
    const heights = ({ series }, index = 0) => series[index].data.map(([, value]) => value);
    [result.equity, result.benchmarkEquity].forEach((panel, index) => {
      const year = panel.column().slice(-366);
      near(
        t,
        heights(equity, index),
        year.map((value) => (1000 * value) / year[0]),
      );
    });
    const fees = result.fees
      .column()
      .slice(-365)
      .reduce((a, b) => a + b);
    near(t, [heights(costs, 1)[0], heights(costs, 1).at(-1)], [0, -fees]);
    t.deepEqual(heights(drawdown), heights(before[1]).slice(-366));
    t.regex(await page.innerText("#scope"), /start on 2025-03-10.*rebased.*whole period/);
    t.is(await page.innerText(".figures"), cards);

    await page.getByRole("button", { name: "All" }).click();
    t.deepEqual((await chartsOf(page))[0].series, before[0].series);
    t.false(await page.isVisible("#scope"));
  },
);

browserTest(
  "a total return starts again from 0, and a late starter keeps its first return",
  async (t) => {
    const time = stamps(40);
    const columns = {
      early: time.map(() => 0.01),
      late: time.map((_, row) => (row < 38 ? NaN : 0.1)),
    };
    const { page } = await openPage(
      t,
      Returns.from(Panel.from({ time, columns })).plots.returns().toHtml(),
    );
    await page.getByRole("button", { name: "1W" }).click();
    const [{ series }] = await chartsOf(page);
    near(
      t,
      series.map(({ data }) => data.at(-1)[1]),
      [1.01 ** 7 - 1, 0.21],
    );
  },
);

test("a wall clock agrees with Intl in any zone, across changes of the clocks", (t) => {
  const next = random(9);
  for (const timeZone of [
    "America/New_York",
    "Asia/Kathmandu",
    "Australia/Lord_Howe",
    "Europe/London",
  ]) {
    const clock = wallClock(timeZone);
    const format = new Intl.DateTimeFormat("sv-SE", {
      timeZone,
      dateStyle: "short",
      timeStyle: "medium",
    });
    const times = stamps(400 * 4, 6 * HOUR).map((time) => time + Math.floor(next() * 6) * HOUR);
    t.deepEqual(
      times.map((time) => new Date(clock(time)).toISOString().slice(0, 19).replace("T", " ")),
      times.map((time) => format.format(time)),
    );
  }
});

browserTest(
  "axes and tables follow the data's time zone, and plain dates keep their day",
  async (t) => {
    // 00:00 UTC is 09:00 in Tokyo.
    const run = { weights: targets({ A0: 1 }), timeZone: "Asia/Tokyo" };
    const hourly = simulateSync({ ...run, market: sampleMarket({ bars: 7, step: HOUR }) });
    const opened = await openPage(t, hourly.report.toHtml());
    const [equity] = await checkPage(t, opened);
    t.deepEqual(equity.texts.filter((text) => /^\d\d:00$/.test(text)).slice(0, 2), [
      "09:00",
      "10:00",
    ]);
    const text = await opened.page.innerText("body");
    t.regex(
      text,
      /2024-01-01 09:00 to 2024-01-01 15:00.*times in Asia\/Tokyo.*Long\t2024-01-01 09:00/s,
    );
    t.notRegex(text, /UTC|2024-01-01 0[0-8]:/);
    t.regex(hourly.toReturns().plots.drawdown().toSvg(), />09:00<.*Asia\/Tokyo/s);

    const daily = simulateSync({ ...run, market, timeZone: "America/New_York" });
    t.is(plotted(daily.plots.equity())[0][1][0], stamps(1)[0] + DAY);
  },
);

browserTest("no card or table shows the Sharpe ratio of a ruined run", async (t) => {
  // Five times long, it gains 25% on each of 40 days and then loses everything in a fall of 30%.
  const close = Array.from({ length: 41 }, (_, day) => 100 * 1.05 ** day);
  const ruined = simulateSync(oneAsset(5, { close: [...close, close[40] * 0.7] }));
  t.true(ruined.metrics.sharpe > 10);
  const pages = [
    ruined.report.toHtml(),
    stopped().report.toHtml({ compare: { other: ruined } }),
    ruined.toReturns().report.toHtml(),
  ];
  for (const html of pages) {
    const text = await (await openPage(t, html)).page.innerText("main");
    t.regex(text, /\sruined\s/);
    for (const name of ["sharpe", "sortino"])
      t.false(text.includes(ruined.metrics[name].toFixed(3)), name);
  }
});

test("the profit drawdown is not set by a dip after a tiny early gain", (t) => {
  // Profit is 10, -20, 500, 400 and 600. The most that is given back is 100 of 500.
  const { metrics } = simulateSync(oneAsset(1, { close: [100, 101, 98, 150, 140, 160] }));
  near(t, metrics.maxPnlDrawdown, -0.2);
  t.is(simulateSync(oneAsset(1, { close: [100, 120, 90] })).metrics.maxPnlDrawdown, -1);
});
