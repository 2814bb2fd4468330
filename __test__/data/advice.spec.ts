// Where a file could be misread, the reader stops. Following its advice loses and mixes nothing.
import { join } from "node:path";
import test from "ava";
import { Market } from "hindcast";
import { DAY, cli, fails, random, stamps } from "../support/index.ts";
import { fileOf, folderOf, plain, read } from "./files.ts";

const HOUR = 3_600_000;
const closesOf = async (source, options) =>
  plain((await Market.read(source, options)).field("close")).columns;
const series = (step, ...values) => [
  "time,close",
  ...stamps(values.length, step).map((time, row) => `${time},${values[row]}`),
];

test("bars with no known close are not taken for several assets", async (t) => {
  for (const [header, row, column, value] of [
    ["date,open,high,low,fin", "10,12,9,11", "fin", 11],
    ["date,high,low,mark", "12,9,11", "mark", 11],
    ["date,bid_high,bid_low,bid_close", "12,9,11", "bid_close", 11],
    ["date,O,H,L,C", "10,12,9,11", "C", 11],
    ["date,value,volume", "11,500", "value", 11],
    ["", "11,500", "column_2", 11],
  ]) {
    const folder = folderOf(t, { "X.csv": [header, `2024-01-01,${row}`] });
    const error = await fails(t, () => Market.read(folder), "AMBIGUOUS_INPUT", /--column\)/);
    t.is(error.details.option, "column");
    t.deepEqual(await closesOf(folder, { column }), { X: [value] });
  }
  const file = fileOf(t, [
    "date,open,high,low,fin",
    "2024-01-01,10,12,9,11",
    "2024-01-02,11,12,9,10",
  ]);
  t.regex((await cli(["stats", file, "--prices"])).stderr, /^error: .*--column\)/);
  const tickers = fileOf(t, ["date,OPEN,LOW,VOL,HIGH", "2024-01-01,3,220,5,1"]);
  t.deepEqual((await Market.read(tickers)).assets, ["OPEN", "LOW", "VOL", "HIGH"]);
  const nameless = await closesOf(fileOf(t, ["2024-01-01,1,50"]), {
    columns: ["column_2", "column_3"],
  });
  t.deepEqual(nameless, { column_2: [1], column_3: [50] });
});

test("bars under unknown names are known by how they move", async (t) => {
  const rows = ["2024-01-01,10,12,9,11", "2024-01-02,11,13,10,12", "2024-01-03,12,12.5,9,10"];
  const folder = folderOf(t, { "X.csv": ["Tanggal,Buka,Tinggi,Rendah,Tutup", ...rows] });
  await fails(t, () => Market.read(folder), "AMBIGUOUS_INPUT", /--column\)/);
  t.deepEqual(await closesOf(folder, { column: "Tutup" }), { X: [11, 12, 10] });
});

test("assets that wander near each other are not taken for bars", async (t) => {
  const next = random(3);
  for (let trial = 0; trial < 300; trial++) {
    const prices = [100, 100, 100, 100, 100];
    const step = (time) =>
      [time, ...prices.map((_, asset) => (prices[asset] += next() - 0.5))].join();
    const file = fileOf(t, ["date,A,B,C,D,E", ...stamps(5 + (trial % 30)).map(step)]);
    t.is((await Market.read(file)).assets.length, 5);
  }
});

test("a volume is not taken for the close", async (t) => {
  for (const lines of [
    ["date,volume", "2024-01-01,500"],
    ["date,symbol,volume", "2024-01-01,A,5", "2024-01-01,B,6"],
  ])
    await fails(t, () => Market.read(fileOf(t, lines)), "AMBIGUOUS_INPUT", /"volume".*--column/);
});

test("a price or an amount is not taken for the funding rate", async (t) => {
  const bars = { "BTC-USD.csv": series(HOUR, 100, 100, 100) };
  const funding = async (header, row, options) => {
    const folder = folderOf(t, {
      ...bars,
      "BTC-USD-funding.csv": [header, `2024-01-01T02:00Z,${row}`],
    });
    const market = await Market.read(folder, options);
    t.deepEqual([...market.field("close").column()], [100, 100, 100]);
    return market.funding.column().reduce((sum, rate) => sum + (rate || 0), 0);
  };
  t.is(await funding("time,rate,price", "0.001,42000"), 0.001);
  t.is(await funding("time,fundingRate,relativeFundingRate", "42,0.001"), 0.001);
  for (const header of ["time,interest,price", "time,interest,index_price"]) {
    await fails(t, () => funding(header, "0.001,42000"), "AMBIGUOUS_INPUT", /--column/);
    t.is(await funding(header, "0.001,42000", { column: "interest" }), 0.001);
  }
});

test("two series under one name are never advised to keep the last row", async (t) => {
  const [a, b] = [series(DAY, 1, 2, 3, 4), series(DAY, 10, 20, 30, 40)];
  const hours = series(HOUR, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13);
  for (const files of [
    { "X.csv": [...a, ...b.slice(1)] },
    { "X.csv": [...hours, ...series(4 * HOUR, 40, 80, 120, 160).slice(1)] },
    { "spot/X.csv": a, "futures/X.csv": b },
    { "exchange=a/symbol=X/part-0.csv": a, "exchange=b/symbol=X/part-0.csv": b },
  ]) {
    const error = await fails(
      t,
      () => Market.read(folderOf(t, files)),
      "INVALID_TIME",
      /two assets, two intervals/,
    );
    t.notRegex(error.message, /duplicates/);
  }
  const quotes = (lines) => lines.map((line, row) => (row === 0 ? "time,bid,ask" : `${line},99`));
  const folder = folderOf(t, { "A.csv": quotes(a), "B.csv": quotes(b) });
  await fails(t, () => Market.read(folder), "INVALID_TIME", /--column/);
  t.deepEqual(await closesOf(folder, { column: "bid" }), { A: [1, 2, 3, 4], B: [10, 20, 30, 40] });
});

test("a column that tells repeated rows apart is advised as the symbols", async (t) => {
  const time = stamps(6);
  for (const [name, a, b] of [
    ["product_id", 17, 18],
    ["what", "A", "B"],
  ]) {
    const lines = [`time,${name},x`, ...time.map((at) => `${at},${a},1.5`), `${time[5]},${b},2.5`];
    const error = await fails(
      t,
      () => read(t, lines),
      "INVALID_TIME",
      RegExp(`"${name}".*--symbol-column`),
    );
    t.notRegex(error.message, /duplicates/);
    const { columns } = await read(t, lines, { symbolColumn: name });
    t.deepEqual([columns[a][5], columns[b][5]], [1.5, 2.5]);
  }
});

test("an hour that the clocks may have repeated is advised a zone", async (t) => {
  const lines = [
    "time,x",
    ...["00:00,1", "01:00,2", "01:00,3", "02:00,4"].map((row) => `2024-11-03 ${row}`),
  ];
  const error = await fails(t, () => read(t, lines), "INVALID_TIME", /--time-zone/);
  t.notRegex(error.message, /duplicates/);
  t.deepEqual((await read(t, lines, { timeZone: "America/New_York" })).columns.x, [1, 2, 3, 4]);
});

test("two intervals of an asset need interval, even with duplicates", async (t) => {
  const [hourly, slow] = [series(HOUR, 1, 2, 3, 4, 5), series(2 * HOUR, 2, 4, 6)];
  for (const files of [
    { "X-1h.csv": hourly, "X-2h.csv": slow },
    { "X_H1.csv": hourly, "X_H2.csv": slow },
    { "X/1h/2024-01.csv": hourly, "X/2h/2024-01.csv": slow },
    { "a/X.csv": hourly, "b/X.csv": slow },
    { "symbol=X/interval=1h/part-0.csv": hourly, "symbol=X/interval=2h/part-0.csv": slow },
  ]) {
    const folder = folderOf(t, files);
    for (const duplicates of ["error", "last"])
      await fails(
        t,
        () => Market.read(folder, { duplicates }),
        "AMBIGUOUS_INPUT",
        /1h \(.*2h \(.*--interval/,
      );
    t.deepEqual(await closesOf(folder, { interval: "60m" }), { X: [1, 2, 3, 4, 5] });
    t.deepEqual(await closesOf({ close: folder }, { interval: "2h" }), { X: [2, 4, 6] });
  }
});

test("interval keeps funding, and names the assets that it leaves out", async (t) => {
  const folder = folderOf(t, {
    "X-1h.csv": series(HOUR, 1, 2, 3),
    "Y-1d.csv": series(DAY, 1, 2, 3),
    "X-8h-funding_rate.csv": [
      "time,fundingRate",
      "2024-01-01T02:00Z,0.001",
      "2024-01-01T10:00Z,0.001",
    ],
  });
  const market = await Market.read(folder, { interval: "1h" });
  t.deepEqual(market.assets, ["X"]);
  t.true(market.funding.column().includes(0.001));
  t.regex(market.warnings.join(), /Left out Y, for lack of 1h bars/);
  await fails(t, () => Market.read(folder, { interval: "5m" }), "INVALID_OPTION", /1h, 1d/);
  await fails(t, () => Market.read(folder, { interval: "fast" }), "INVALID_OPTION", /such as 5m/);
  const run = await cli(["data", "inspect", join(folder, "X-1h.csv"), "--interval", "1d"]);
  t.regex(run.stderr, /1h apart, not 1d/);
});

test("assets are named after their partitions, and never after the pieces", async (t) => {
  const [a, b] = [series(DAY, 1, 2), series(DAY, 10, 20)];
  const withSymbol = (lines, symbol) =>
    lines.map((line, row) => `${line},${row === 0 ? "symbol" : symbol}`);
  for (const files of [
    { "symbol=A/part-0.csv": a, "symbol=B/part-0.csv": b, "_delta_log/0.json": "{}", _SUCCESS: "" },
    { "ticker=A/year=2024/3f2a9c1e.csv": a, "ticker=B/year=2024/prices.csv": b },
    { "exchange=x/symbol=A/0.csv": a, "exchange=y/symbol=B/0.csv": b },
    { "isin=A/00000000.csv": a, "isin=B/00000000.csv": b },
    { "A/part.0.csv": a, "B/data_0.csv": b },
    { "year=2024/A.csv": a, "year=2024/B.csv": b },
    { "bucket=0/x.csv": withSymbol(a, "A"), "bucket=1/x.csv": withSymbol(b, "B") },
    {
      "A/20240101_trade.csv": a.slice(0, 2),
      "A/20240102_trade.csv": a.toSpliced(1, 1),
      "20240101_B.csv": b,
    },
  ])
    t.deepEqual(
      await closesOf(folderOf(t, files)),
      { A: [1, 2], B: [10, 20] },
      Object.keys(files)[0],
    );
  const folder = folderOf(t, { "symbol=BTC%2FUSD/part-0.csv": a, "symbol=B/part-0.csv": b });
  t.deepEqual(await closesOf(folder, { symbol: "BTC/USD", symbolColumn: "symbol" }), {
    "BTC/USD": [1, 2],
  });
  await fails(t, () => Market.read(folder, { symbol: "C" }), "UNKNOWN_COLUMN", /"C"/);
});

test("daily bars of two exchanges share their rows, or a warning says that they cannot", async (t) => {
  const daily = (end) => ["Date,Close", `2024-01-15${end},1`, `2024-01-16${end},2`];
  const shared = folderOf(t, {
    "A.csv": daily(" 00:00:00+09:00"),
    "B.csv": daily(" 00:00:00-05:00"),
    "C.csv": daily(""),
  });
  for (const timeZone of [undefined, "America/New_York"])
    t.deepEqual(await closesOf(shared, { timeZone }), { A: [1, 2], B: [1, 2], C: [1, 2] });
  const apart = await Market.read(
    folderOf(t, { "A.csv": daily("T15:00Z"), "B.csv": daily("T05:00Z") }),
  );
  t.regex(apart.warnings[0], /share no row/);
});

test("scale leaves a market's volume alone", async (t) => {
  for (const files of [
    { "X.csv": ["date,open,close,volume", "2024-01-01,100,200,7"] },
    {
      "close.csv": ["date,X", "2024-01-01,200"],
      "open.csv": ["date,X", "2024-01-01,100"],
      "volume.csv": ["date,X", "2024-01-01,7"],
    },
  ]) {
    const market = await Market.read(folderOf(t, files), { scale: 0.5 });
    t.deepEqual(
      ["order", "close", "volume"].map((name) => market.field(name).column()[0]),
      [50, 100, 7],
    );
  }
});

test("files whose assets differ only in case are pointed out", async (t) => {
  const folder = folderOf(t, { "a/BTC.csv": series(DAY, 1), "b/btc.csv": series(DAY, 2) });
  t.regex((await Market.read(folder)).warnings[0], /"BTC" and "btc"/);
});
