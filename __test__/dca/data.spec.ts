import { mkdirSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { Panel, dca, readPanel, writeTable } from "hindcast";
import { cli, dataPath, dataTest, fails, node, scratch } from "../support/index.ts";
import { btc, isoDays, toCsv, walk, withPrice, withoutRow } from "./support.ts";

const { DcaData } = dca;
const data = walk();
const prices = (checked) => [...checked.toTable().price_usd];

function fileOf(t, table) {
  const file = join(scratch(t), "prices.csv");
  writeFileSync(file, toCsv(table));
  return file;
}

test("rows are cut to the day, the last of a day is kept, and unpriced ends are dropped", async (t) => {
  const table = {
    timestamp: [
      "2024-01-03",
      "2024-01-02T08:00Z",
      "2024-01-02T20:00Z",
      "2024-01-03",
      "2024-01-01",
      "2024-01-04",
    ],
    Close: [9, 1, 2, 3, null, null],
    Volume: [1, 2, 3, 4, 5, 6],
  };
  for (const checked of [
    DcaData.fromTable(table),
    await dca.loadData(fileOf(t, table), { read: { onWarning() {} } }),
  ]) {
    t.like(checked, {
      startDate: "2024-01-02",
      endDate: "2024-01-03",
      columns: ["date", "price_usd", "Volume"],
    });
    t.deepEqual(prices(checked), [2, 3]);
  }
  t.deepEqual(
    prices(
      DcaData.fromTable(Panel.from({ time: isoDays("2024-01-01", 2), columns: { BTC: [4, 5] } })),
    ),
    [4, 5],
  );
});

test("faults name their date, and rows outside the bounds are not checked", async (t) => {
  for (const bad of [
    withoutRow(data, "2023-05-05"),
    ...[null, Infinity, "abc"].map((price) => withPrice(data, "2023-05-05", price)),
  ]) {
    t.throws(() => DcaData.fromTable(bad), { name: "DataLoadError", message: /2023-05-05/ });
  }
  const file = fileOf(t, withoutRow(data, "2023-05-05"));
  await fails(t, () => dca.loadData(file), "MISSING_DATA", /prices.csv: .*2023-05-05/);
  t.like(await dca.loadData(file, { endDate: "2023-05-04" }), {
    startDate: "2022-01-01",
    endDate: "2023-05-04",
  });
  t.like(await dca.loadData(file, { historyStart: "2023-05-06" }), { startDate: "2023-05-06" });
  await fails(
    t,
    () => dca.loadData(file, { endDate: "2023-01-01", startDate: "2021-01-01" }),
    "MISSING_DATA",
    /starts on 2022-01-01/,
  );
});

test("a table with no evident price, no rows or ragged columns is refused", async (t) => {
  const { date } = data;
  await fails(
    t,
    () => DcaData.fromTable({ date, a: data.mvrv, b: data.mvrv }),
    "UNKNOWN_COLUMN",
    /columnMap/,
  );
  await fails(
    t,
    () => dca.loadData(fileOf(t, { date, mvrv: data.mvrv })),
    "UNKNOWN_COLUMN",
    /price_usd/,
  );
  await fails(
    t,
    () => DcaData.fromTable(data, { columnMap: { price_usd: "Close" } }),
    "UNKNOWN_COLUMN",
    /"Close"/,
  );
  await fails(t, () => DcaData.fromTable({ date: [], price_usd: [] }), "MISSING_DATA", /no price/);
  await fails(
    t,
    () => DcaData.fromTable({ date, price_usd: [1] }),
    "INVALID_VALUE",
    /1 values for 1096 dates/,
  );
});

test("the end is lowered for a table in memory, and never for a file", async (t) => {
  const run = (source) =>
    dca.strategies.momentum.backtest({ data: source, startDate: "2024-01-01" });
  t.like(await run(data), { endDate: "2024-12-31", windows: 2 });
  const file = fileOf(t, data);
  for (const source of [file, await dca.loadData(file)]) {
    await fails(t, () => run(source), "MISSING_DATA", /only up to 2024-12-31/);
  }
});

dataTest("real files load as they are", async (t) => {
  t.like(await btc(), { startDate: "2010-07-18", endDate: "2026-03-22", rowCount: 5727 });
  t.deepEqual((await btc()).columns.slice(0, 3), ["date", "price_usd", "mvrv"]);
  const expected = JSON.parse(readFileSync(dataPath("data/wild/expected.json"), "utf8"));
  for (const name of ["coinmarketcap_btc_daily.csv", "pandas_btc_date_index.parquet"]) {
    t.is((await dca.loadData(dataPath(`data/wild/${name}`))).rowCount, expected[name].rows);
  }
});

test("windows start a day apart", async (t) => {
  t.deepEqual(dca.generateDateRanges("2024-01-01", "2024-12-31"), [
    { startDate: "2024-01-01", endDate: "2024-12-30", label: "2024-01-01 → 2024-12-30" },
    { startDate: "2024-01-02", endDate: "2024-12-31", label: "2024-01-02 → 2024-12-31" },
  ]);
  t.is(dca.generateDateRanges("2018-01-01", dca.getBacktestEnd()).length, 2558);
  for (const spanDays of [89, 1461, 100.5]) {
    await fails(
      t,
      () => dca.generateDateRanges("2018-01-01", "2025-01-01", { spanDays }),
      "INVALID_OPTION",
      /90 to 1460/,
    );
  }
});

test("the span comes from our variable, or else StackSats'", async (t) => {
  const program =
    'import { dca } from "hindcast"; console.log(dca.generateDateRanges("2024-01-01", "2024-12-31").length)';
  const run = (env) => node(["--input-type=module", "-e", program], { env });
  t.like(await run({ STACKSATS_ALLOCATION_SPAN_DAYS: "360" }), { stdout: "7\n" });
  t.like(
    await run({ STACKSATS_ALLOCATION_SPAN_DAYS: "360", HINDCAST_ALLOCATION_SPAN_DAYS: "366" }),
    { stdout: "1\n" },
  );
  t.regex(
    (await run({ HINDCAST_ALLOCATION_SPAN_DAYS: "year" })).stderr,
    /HINDCAST_ALLOCATION_SPAN_DAYS is "year"/,
  );
});

const LONG = [
  ["2024-01-03", "market_cap", 600],
  ["2024-01-03", "supply_btc", 20],
  ["2024-01-03", "hash_rate", 1],
  ["2024-01-02", "market_cap", 500],
  ["2024-01-02", "supply_btc", 0],
  ["2024-01-01", "mvrv", 1.5],
  ["2024-01-01", "adjusted_sopr", null],
  ["2024-01-01", "market_cap", 400],
  ["2024-01-01", "supply_btc", 10],
];
const longTable = (rows, toDay = (day) => day) => ({
  day_utc: rows.map(([day]) => toDay(day)),
  metric: rows.map(([, metric]) => metric),
  value: rows.map(([, , value]) => value),
});

test("prepare picks the metrics of a long table, and drops days with no price", async (t) => {
  const folder = scratch(t);
  const output = join(folder, "out.parquet");
  await writeTable(longTable(LONG), join(folder, "text.parquet"));
  await writeTable(
    longTable(LONG, (day) => new Date(day)),
    join(folder, "times.parquet"),
  );
  await writeTable(longTable(LONG), join(folder, "long.csv"));
  // The fixture has the same rows in groups of four, with dates as days and the names in a dictionary.
  const fixture = new URL("fixtures/long.parquet", import.meta.url).pathname;
  for (const source of [
    ...["text.parquet", "times.parquet", "long.csv"].map((name) => join(folder, name)),
    fixture,
  ]) {
    const prepared = await dca.prepareData({ source, output, overwrite: true });
    t.like(prepared, {
      rows: 2,
      startDate: "2024-01-01",
      endDate: "2024-01-03",
      columns: ["date", "price_usd", "mvrv"],
    });
    const panel = await readPanel(output);
    t.deepEqual(
      [[...panel.column("price_usd")], [...panel.column("mvrv")]],
      [
        [40, 30],
        [1.5, NaN],
      ],
    );
  }
});

test("prepare keeps an existing output, and names what a source lacks", async (t) => {
  const [source, output] = ["long.parquet", "out.parquet"].map((name) => join(scratch(t), name));
  writeFileSync(output, "precious");
  await writeTable(longTable(LONG.filter(([, metric]) => metric !== "supply_btc")), source);
  await fails(t, () => dca.prepareData({ source, output }), "FILE_ACCESS", /--overwrite/);
  await fails(
    t,
    () => dca.prepareData({ source, output, overwrite: true }),
    "MISSING_DATA",
    /metric supply_btc/,
  );
  writeFileSync(source, readFileSync(source).subarray(0, -20));
  await fails(
    t,
    () => dca.prepareData({ source, output, overwrite: true }),
    "INVALID_FILE",
    /long.parquet/,
  );
  t.is(readFileSync(output, "utf8"), "precious");
});

test("with no paths, prepare takes the newest download and a run finds its output", async (t) => {
  const home = scratch(t);
  const run = (...args) => cli(args, { cwd: home, env: { HOME: home } });
  const backtest = () =>
    run(
      "dca",
      "backtest",
      "--strategy",
      "mvrv",
      "--start-date",
      "2023-06-01",
      "--end-date",
      "2024-12-31",
    );
  t.regex((await backtest()).stderr, /\.hindcast.*\.stacksats.*hindcast data fetch/);
  t.regex((await run("data", "prepare")).stderr, /Nothing has been fetched/);

  const folder = join(home, ".hindcast/data");
  mkdirSync(join(folder, "brk"), { recursive: true });
  await writeTable(longTable(LONG), join(folder, "brk/merged_metrics_old.parquet"));
  utimesSync(join(folder, "brk/merged_metrics_old.parquet"), 1, 1);
  writeFileSync(
    join(folder, "coinmetrics_btc.csv"),
    toCsv({ time: data.date, PriceUSD: data.price_usd, CapMVRVCur: data.mvrv }),
  );
  t.like(JSON.parse((await run("data", "prepare", "--json")).stdout), {
    rows: 1096,
    columns: ["date", "price_usd", "mvrv"],
  });
  const expected = await dca.strategies.mvrv.backtest({ data, startDate: "2023-06-01" });
  t.true((await backtest()).stdout.includes(expected.summary()));
});

test("prepared data of version 1 opens, with or without its version", async (t) => {
  for (const name of ["prepared-v1", "prepared-v1-marked"]) {
    const file = new URL(`fixtures/${name}.parquet`, import.meta.url).pathname;
    const table = (await dca.loadData(file)).toTable();
    t.deepEqual([...table.price_usd], [40, 42.5, 30]);
    t.deepEqual([...table.mvrv], [1.5, NaN, 1.25]);
  }
});

test("prepared data states its version, and a later version is refused", async (t) => {
  const source = new URL("fixtures/prepared-v1.parquet", import.meta.url).pathname;
  for (const [extension, value] of [
    ["parquet", "\x18\x01"],
    ["feather", "\x01\0\0\0"],
  ]) {
    const output = join(scratch(t), `prepared.${extension}`);
    await dca.prepareData({ source, output });
    t.is((await dca.loadData(output)).toTable().price_usd[0], 40);
    const text = readFileSync(output, "latin1");
    t.true(text.includes("hindcast.prepared_data.version"));
    // The version is the only text of one character in the file.
    writeFileSync(output, text.replaceAll(`${value}1`, `${value}2`), "latin1");
    await fails(t, () => dca.loadData(output), "INVALID_FILE", /version "2".*Upgrade hindcast/);
  }
});

test("a month as the end of a range means its last day", (t) => {
  t.like(dca.generateDateRanges("2024-01", "2024-04", { spanDays: 121 }), [
    { startDate: "2024-01-01", endDate: "2024-04-30" },
  ]);
});
