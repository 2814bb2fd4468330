import { join } from "node:path";
import { gzipSync } from "node:zlib";
import test from "ava";
import { Market, Panel, readPanel, simulate } from "hindcast";
import { DAY, dataPath, dataTest, fails, near, stamps } from "../support/index.ts";
import { folderOf, plain } from "./files.ts";

const HOUR = 3_600_000;
const BARS = "Date,Open,High,Low,Close,Volume";
const columnsOf = (market, name) => plain(market.field(name)).columns;
const total = (values) => values.reduce((sum, value) => sum + (value || 0), 0);

function assertSample(t, market) {
  t.deepEqual(columnsOf(market, "close"), { BTCUSDT: [11, 12], "ETH-USD": [NaN, 2] });
  t.deepEqual(columnsOf(market, "order"), { BTCUSDT: [10, 11], "ETH-USD": [NaN, 1] });
}

test("a folder of files for each asset becomes a market", async (t) => {
  const folder = folderOf(t, {
    "klines/BTCUSDT-1d-2024-01-01.csv": ["1704067200000,10,12,9,11,500"],
    "klines/BTCUSDT-1d-2024-01-02.csv.gz": gzipSync("1704153600000,11,13,10,12,600"),
    "ETH-USD Historical Data.csv": [BARS, "Jan 2 2024,1,3,0.5,2,70"],
    "funding/BTC-USDT-SWAP.json": JSON.stringify([
      { fundingTime: 1704096000007, fundingRate: "0.0002", markPrice: "10" },
    ]),
    "README.txt": "notes",
    "chart.png": "x",
  });
  const market = await Market.read(folder);
  assertSample(t, market);
  t.deepEqual(columnsOf(market, "high").BTCUSDT, [12, 13]);
  t.deepEqual(columnsOf(market, "volume")["ETH-USD"], [NaN, 70]);
  t.is(market.funding.column("BTCUSDT")[0], 0.0002);
  t.deepEqual((await Market.read([join(folder, "ETH-USD Historical Data.csv")])).assets, [
    "ETH-USD",
  ]);
});

test("one long table becomes a market, with its other fields", async (t) => {
  const folder = folderOf(t, {
    "all.csv": [
      "time,symbol,open,close,interest",
      "2024-01-01,BTCUSDT,10,11,5",
      "2024-01-02,ETH-USD,1,2,6",
      "2024-01-02,BTCUSDT,11,12,7",
    ],
  });
  const file = join(folder, "all.csv");
  const market = await Market.read(file);
  assertSample(t, market);
  t.deepEqual(columnsOf(market, "interest").BTCUSDT, [5, 7]);
  assertSample(t, await Market.read({ close: file, order: file }));
  await fails(
    t,
    () => Market.read({ close: file, high: file }),
    "UNKNOWN_COLUMN",
    /no column for high/,
  );
  await fails(
    t,
    () => Market.read({ close: file, funding: file }),
    "UNKNOWN_COLUMN",
    /no column for funding/,
  );
  await fails(t, () => Market.read(file, { column: "mid" }), "UNKNOWN_COLUMN", /"mid"/);
});

test("a folder of files for each panel becomes a market", async (t) => {
  const files = {
    "close.csv": ["date,BTCUSDT,ETH-USD", "2024-01-01,11,", "2024-01-02,12,2"],
    "open_prices.tsv": ["date\tETH-USD\tBTCUSDT", "2024-01-01\t\t10", "2024-01-02\t1\t11"],
    "score.csv": ["date,BTCUSDT,ETH-USD", "2024-01-01,1,2", "2024-01-02,3,4"],
  };
  const market = await Market.read(folderOf(t, files));
  assertSample(t, market);
  t.deepEqual(columnsOf(market, "score").BTCUSDT, [1, 3]);
  await fails(
    t,
    () => Market.read(folderOf(t, { ...files, "close.json": "[]" })),
    "AMBIGUOUS_INPUT",
    /close.csv.*close.json/,
  );
  await fails(t, () => Market.read(folderOf(t, {})), "MISSING_DATA", /no data files/);
});

test("two files that disagree on a bar are both named", async (t) => {
  const folder = folderOf(t, {
    "X-2024-01.csv": ["date,close", "2024-01-31,1"],
    "X-2024-02.csv": ["date,close", "2024-01-31,2"],
  });
  await fails(
    t,
    () => Market.read(folder),
    "INVALID_TIME",
    /X-2024-01.csv.*X-2024-02.csv.*--duplicates/,
  );
  t.deepEqual(columnsOf(await Market.read(folder, { duplicates: "last" }), "close"), { X: [2] });
});

test("an adjusted close takes the other prices with it", async (t) => {
  const folder = folderOf(t, {
    "X.csv": ["Date,Open,High,Low,Close,Adj Close", "2024-01-01,90,120,80,100,50"],
  });
  const prices = (market) =>
    ["order", "high", "low", "close"].map((name) => market.field(name).column()[0]);
  const market = await Market.read(folder);
  t.deepEqual(prices(market), [45, 60, 40, 50]);
  t.regex(market.warnings[0], /adjusted close/);
  t.deepEqual(prices(await Market.read(folder, { column: "Close" })), [90, 120, 80, 100]);
});

test("a field that only some assets have is left out, with a warning", async (t) => {
  const market = await Market.read(
    folderOf(t, {
      "A.csv": ["date,open,close", "2024-01-01,1,2"],
      "B.csv": ["date,price", "2024-01-01,3"],
    }),
  );
  t.deepEqual(columnsOf(market, "order"), { A: [2], B: [3] });
  t.regex(market.warnings[0], /"order", which B lacks/);
});

/** The funding that a constant long position pays, on flat prices. */
async function paid(t, notional, bars, settlements) {
  const folder = folderOf(t, {
    "X.csv": ["time,open,close", ...bars.map((time) => `${time},100,100`)],
    "X_funding.csv": ["time,fundingRate", ...settlements],
  });
  const weights = Panel.from({ time: bars.slice(0, 1), columns: { X: [1] } });
  const { metrics } = await simulate({
    market: await Market.read(folder),
    weights,
    config: { initCash: notional, fill: "hold" },
  });
  return -metrics.funding;
}

test("funding at changing intervals is all paid, on hourly and on daily bars", async (t) => {
  const settlements = ["08:00,0.01%", "09:00,0.03%", "10:00,0.03%", "16:00,0.01%"].map(
    (row) => `2024-01-01 ${row}`,
  );
  // 10000 x (0.01% + 0.03% + 0.03% + 0.01%)
  near(t, await paid(t, 10_000, stamps(24, HOUR), settlements), 8);
  near(t, await paid(t, 10_000, stamps(3, DAY), settlements), 8);
});

test("a settlement stamped late is paid once", async (t) => {
  near(t, await paid(t, 20_000, stamps(24, HOUR), ["2024-01-01T08:00:00.007Z,0.02%"]), 4);
});

dataTest("exchanges' funding files land on the right bars", async (t) => {
  const files = {
    "binance_funding_archive.csv": {},
    "binance_funding_web_export.csv": { timeZone: "+08:00" },
    "bybit_funding_saved.csv": { timeZone: "+03:00" },
    "freqtrade_xrp_funding_8h.feather": { column: "open" },
    "hyperliquid_btc_funding.json": {},
    "okx_funding_all_swaps.csv": { symbol: "BTC-USDT-SWAP" },
  };
  for (const [name, options] of Object.entries(files)) {
    const file = dataPath(`data/wild/${name}`);
    const history = await readPanel(file, options);
    const rates = history.column(history.columns.find((column) => /rate/i.test(column)));
    const start = (Math.floor(history.time[0] / DAY) - 1) * DAY;
    const time = stamps(Math.ceil((history.time.at(-1) - start) / DAY) + 1, DAY, start);
    const close = Panel.from({ time, columns: { X: time.map(() => 100) } });
    const market = await Market.read({ close, order: close, fundingSettlements: file }, options);
    // A day's bar pays what is settled after its midnight, up to and including the next.
    const dayOf = (stamp) => Math.ceil((Math.round(stamp / 1000) * 1000 - start) / DAY) - 1;
    const expected = time.map((_, day) =>
      total(rates.filter((_, row) => dayOf(history.time[row]) === day)),
    );
    t.not(total(expected), 0);
    near(
      t,
      market.funding.column().map((rate) => rate || 0),
      expected,
      { label: name },
    );
  }
});

dataTest("funding in unlabelled local time is pointed out", async (t) => {
  const close = Panel.from({
    time: ["2023-09-01", "2023-09-02"],
    columns: { BTCUSDT: [1, 1], ETHUSDT: [1, 1] },
  });
  const market = await Market.read({
    close,
    fundingSettlements: dataPath("data/wild/bybit_funding_saved.csv"),
  });
  t.regex(market.warnings[0], /3, 11 and 19 o'clock.*timeZone/);
  t.not(market.funding.column("BTCUSDT")[0] || 0, 0);
});

test("column and symbol apply to the files that have them", async (t) => {
  const folder = folderOf(t, {
    "X.csv": ["date,bid,ask", "2024-01-01,1,2", "2024-01-02,3,4"],
    "more/BTC.csv": ["date,open,close", "2024-01-01,1,2", "2024-01-02,3,4"],
    "more/all.csv": [
      "time,instId,fundingRate,realizedRate",
      "2024-01-02T08:00Z,XBT,0.5,0.25",
      "2024-01-02T08:00Z,ETH,1,1",
    ],
  });
  t.deepEqual(columnsOf(await Market.read([join(folder, "X.csv")], { column: "ask" }), "close"), {
    X: [2, 4],
  });
  const [close, fundingSettlements] = ["BTC", "all"].map((name) =>
    join(folder, `more/${name}.csv`),
  );
  const market = await Market.read({ close, order: close, fundingSettlements }, { symbol: "XBT" });
  t.is(market.funding.column("BTC")[1], 0.25);
  t.regex(market.warnings[0], /"XBT".*one asset, "BTC"/);
  await fails(t, () => Market.read({ close }, { symbol: "XBT" }), "UNKNOWN_COLUMN", /"XBT"/);
});

test("two columns that are both named as closes are two assets", async (t) => {
  const folder = folderOf(t, { "x.csv": ["date,Close (A),Close (B)", "2024-01-01,1,2"] });
  t.deepEqual((await Market.read(join(folder, "x.csv"))).assets, ["Close (A)", "Close (B)"]);
});
