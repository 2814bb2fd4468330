import { join } from "node:path";
import test from "ava";
import { HindcastError } from "hindcast";
import * as kit from "../../dist/report/kit.js";
import { DAY, fails, scratch, stamps } from "../support/index.ts";
import { browserTest, chartsOf, checkPage, openPage, PHONE } from "./chromium.ts";
import { AWKWARD, caption, everyKind } from "./samples.ts";

const reportOf = (blocks, more = {}) =>
  new kit.Report(() => ({
    title: "Report",
    sections: [{ id: "all", title: "All", blocks: () => blocks }],
    ...more,
  }));

const time = stamps(800);
const ramp = (from, value) =>
  kit.timeChart({
    ...caption,
    time: time.slice(from),
    unit: "percent",
    series: [{ name: "Ramp", values: time.slice(from).map((_, row) => value(from + row)) }],
  });
const twoCharts = reportOf([ramp(0, (row) => row / 1000), ramp(200, Math.sin)]);
const windows = async (page) => (await chartsOf(page)).slice(0, 2).map(({ window }) => window);

/** Moves the mouse to a share of a chart's width, a little above its middle. */
async function pointAt(page, index, share = 0.5) {
  const chart = page.locator(".chart").nth(index);
  await chart.evaluate((element) => element.scrollIntoView({ block: "center" }));
  const { x, y, width, height } = await chart.boundingBox();
  await page.mouse.move(x + width * share, y + height * 0.47, { steps: 2 });
  return chart.locator(".tooltip");
}

browserTest("every kind of chart draws, on a desktop and on a phone", async (t) => {
  const html = reportOf(everyKind("A strategy with a rather long name, as people give")).toHtml();
  for (const device of [{}, PHONE]) {
    t.is((await checkPage(t, await openPage(t, html, device))).length, 6);
  }
});

browserTest("zooming or panning one time chart moves the others to the same dates", async (t) => {
  const { page, problems } = await openPage(t, twoCharts.toHtml());
  await pointAt(page, 0, 0.7);
  await page.keyboard.down("Control");
  for (let turn = 0; turn < 6; turn++) await page.mouse.wheel(0, -400);
  await page.keyboard.up("Control");
  await page.waitForTimeout(400);
  const [zoomed, follower] = await windows(page);
  t.true(zoomed[0] > time[200] && zoomed[1] < time[799], `${zoomed}`);
  t.deepEqual(follower, zoomed);

  await page.mouse.down();
  await pointAt(page, 0, 0.65);
  await page.mouse.up();
  await page.waitForTimeout(400);
  const [panned, after] = await windows(page);
  t.true(panned[0] > zoomed[0] && panned[1] > zoomed[1]);
  t.deepEqual(after, panned);
  t.deepEqual(problems, []);
});

browserTest("the wheel alone scrolls a report, and zooms a chart on its own", async (t) => {
  const short = { viewport: { width: 1280, height: 500 } };
  const { page } = await openPage(t, twoCharts.toHtml(), short);
  await pointAt(page, 0);
  await page.mouse.wheel(0, 300);
  await page.waitForFunction(() => scrollY >= 300);
  t.deepEqual((await windows(page))[0], [time[0], time[799]]);

  const lone = await openPage(t, ramp(0, Math.sin).toHtml());
  await pointAt(lone.page, 0);
  await lone.page.mouse.wheel(0, -400);
  await lone.page.waitForTimeout(400);
  const [{ window }] = await checkPage(t, lone);
  t.true(window[0] > time[0]);
});

browserTest("on a phone, a swipe over a chart scrolls the page and a pinch zooms", async (t) => {
  const { page } = await openPage(t, reportOf(everyKind("a")).toHtml(), PHONE);
  const screen = await page.context().newCDPSession(page);
  const gesture = async (fingersAt) => {
    for (let step = 0; step <= 8; step++) {
      const type = step === 0 ? "touchStart" : "touchMove";
      await screen.send("Input.dispatchTouchEvent", { type, touchPoints: fingersAt(step * 10) });
    }
    await screen.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
  };
  const y = (await page.locator(".chart").first().boundingBox()).y + 150;
  await gesture((spread) => [
    { x: 190 - spread, y },
    { x: 230 + spread, y },
  ]);
  await page.waitForTimeout(400);
  const [[start, end]] = await windows(page);
  t.true(start > time[0] && end < time[799]);
  await gesture((rise) => [{ x: 200, y: y - rise }]);
  await t.notThrowsAsync(page.waitForFunction(() => scrollY > 20, null, { timeout: 10_000 }));
});

browserTest("range buttons choose dates, which outlast a change of theme", async (t) => {
  const { page } = await openPage(t, twoCharts.toHtml());
  await page.getByRole("button", { name: "1Y" }).click();
  await page.click("#theme");
  const year = [time[799] - 365 * DAY, time[799]];
  t.deepEqual(await windows(page), [year, year]);
  await page.getByRole("button", { name: "All" }).click();
  t.deepEqual(await windows(page), [
    [time[0], time[799]],
    [time[200], time[799]],
  ]);
});

browserTest("a tooltip gives the date and the value in its unit", async (t) => {
  const { page } = await openPage(t, twoCharts.toHtml());
  const tooltip = await pointAt(page, 0);
  await tooltip.waitFor();
  const [, date, percent] = /^(\d{4}-\d\d-\d\d)\s+● Ramp\s+([\d.]+)%$/.exec(
    await tooltip.innerText(),
  );
  t.is(percent, (time.indexOf(Date.parse(date)) / 10).toFixed(2));
});

browserTest("tables sort by number, date or name, with missing values last", async (t) => {
  const columns = ["text", "time", "percent"].map((unit) => ({ label: unit, unit }));
  const rows = [
    ["run 10", time[2], 0.09],
    ["run 2", null, -0.5],
    ["run 3", time[0], NaN],
    ["run 1", time[1], 10],
  ];
  const { page } = await openPage(t, reportOf([kit.table({ ...caption, columns, rows })]).toHtml());
  const sortedBy = async (name) => {
    await page.getByRole("button", { name }).click();
    return (await page.locator("td:first-child").allInnerTexts()).join(" ").replaceAll("run ", "");
  };
  t.is(await sortedBy("percent"), "2 10 1 3");
  t.is(await sortedBy("percent"), "1 10 2 3");
  t.is(await sortedBy("time"), "3 1 10 2");
  t.is(await sortedBy("text"), "1 2 3 10");
});

browserTest(
  "the theme follows the system, the option and the button; print is light",
  async (t) => {
    const paper = (page) => page.locator(".chart svg > rect").first().getAttribute("fill");
    const { page, problems } = await openPage(t, twoCharts.toHtml(), { colorScheme: "dark" });
    t.is(await paper(page), "#181f29");
    await page.evaluate(() =>
      addEventListener("beforeprint", () => {
        const svg = document.querySelector(".chart svg");
        window.printed = [svg.querySelector("rect").getAttribute("fill"), svg.clientWidth <= 1000];
      }),
    );
    await page.pdf();
    t.deepEqual(await page.evaluate(() => window.printed), ["#ffffff", true]);
    t.is(await paper(page), "#181f29");
    await page.click("#theme");
    t.is(await paper(page), "#ffffff");
    t.deepEqual(problems, []);
    t.is(await paper((await openPage(t, twoCharts.toHtml({ theme: "dark" }))).page), "#181f29");
  },
);

browserTest("charts follow the window as it narrows", async (t) => {
  const opened = await openPage(t, twoCharts.toHtml());
  await opened.page.setViewportSize({ width: 500, height: 800 });
  await opened.page.waitForFunction(() => document.querySelector(".chart svg").clientWidth < 500);
  await checkPage(t, opened);
});

for (const name of AWKWARD) {
  browserTest(`the name ${name} stays text in a page, its tooltips and SVG`, async (t) => {
    const charts = everyKind(name);
    const item = { label: name, unit: "text", note: name };
    const blocks = [
      ...charts,
      kit.figures([{ ...item, value: name, detail: name }]),
      kit.table({ title: name, note: name, columns: [item], rows: [[name]] }),
      kit.metricGroups([{ title: name, rows: [{ ...item, values: [name, name] }] }], [name, name]),
      kit.paragraph(name),
    ];
    const top = { title: name, facts: [name], banners: [kit.banner("bad", name, name)] };
    const opened = await openPage(t, reportOf(blocks, top).toHtml());
    const { page } = opened;
    t.is(await page.title(), name);
    for (const selector of ["h1", "li", "h3", "dt", ".value", "td", "th button", ".prose"]) {
      t.is(await page.locator(selector).first().textContent(), name, selector);
    }
    for (const index of charts.keys()) {
      const tooltip = await pointAt(page, index, index === 1 ? 0.3 : 0.52);
      await tooltip.waitFor();
      t.true((await tooltip.innerText()).includes(name), `tooltip ${index}`);
    }
    t.is(await page.locator("img, b:not(.tooltip b)").count(), 0);
    await checkPage(t, opened);

    const svgs = charts.map((chart) => chart.toSvg({ title: `${name}\u0001` }));
    const parsed = await page.evaluate(
      (texts) =>
        texts.map((text) => {
          const svg = new DOMParser().parseFromString(text, "image/svg+xml");
          const strays = svg.querySelectorAll("parsererror, script, b, img").length;
          return [strays, [...svg.querySelectorAll("text")].map((one) => one.textContent)];
        }),
      svgs,
    );
    for (const [strays, texts] of parsed)
      t.deepEqual([strays, texts.join().includes(name)], [0, true]);
    t.deepEqual(Object.keys(Object.prototype), []);
  });
}

test("cells show times, counts and percentages as people write them", (t) => {
  const units = ["time", "time", "time", "count", "percent"];
  const columns = units.map((unit) => ({ label: unit, unit }));
  const rows = [[time[0], time[0] + 36e5 * 20.5, time[0] + 7000, 3, -0.125]];
  const { html } = kit.table({ ...caption, columns, rows });
  t.deepEqual(
    [...html.matchAll(/>([^<]*)<\/td>/g)].map(([, text]) => text),
    ["2024-01-01", "2024-01-01 20:30", "2024-01-01 00:00:07", "3", "-12.50%"],
  );
});

const outline = (built) => () => ({
  title: "Report",
  sections: ["one", "two", "short", "broken"].map((id) => ({
    id,
    title: id,
    blocks() {
      built.push(id);
      if (id === "short") throw new HindcastError("MISSING_DATA", "It needs 30 bars.");
      if (id === "broken") throw new HindcastError("DISPOSED", "Gone.");
      return [kit.paragraph(`Text of ${id}.`)];
    },
  })),
});

for (const Kind of [kit.Report, kit.AsyncReport]) {
  test(`${Kind.name}: only the chosen sections are built, and a short one says so`, async (t) => {
    const built = [];
    const report = new Kind(outline(built));
    t.deepEqual(report.sections, ["one", "two", "short", "broken"]);
    const html = await report.toHtml({ sections: ["short", "two"] });
    t.deepEqual(built, ["short", "two"]);
    t.regex(html, /It needs 30 bars\..*Text of two\./s);
    await fails(t, () => report.toHtml(), "DISPOSED", /Gone/);
  });

  test(`${Kind.name}: bad options are named`, async (t) => {
    const report = new Kind(outline([]));
    await fails(t, () => report.toHtml({ sections: ["shrt"] }), "INVALID_OPTION", /mean "short"/);
    await fails(t, () => report.toHtml({ tilte: "a" }), "INVALID_OPTION", /mean "title"/);
    await fails(t, () => report.save(join(scratch(t), "a.pdf")), "INVALID_OPTION", /\.html/);
    await fails(t, () => report.toHtml({ signal: AbortSignal.abort() }), "ABORTED", /aborted/);
  });
}
