// Untidy text and JSON: each kind in several spellings, against values written out by hand.
import { join } from "node:path";
import test from "ava";
import { readPanel } from "hindcast";
import { DAY, cli, fails } from "../support/index.ts";
import { fileOf, folderOf, plain, read, zip } from "./files.ts";

const json = JSON.stringify;
const days = ["2024-01-15", "2024-01-16", "2024-01-17"];
const epochs = days.map((day) => Date.parse(day));
const closes = [100.5, 102.25, 99.75];
const rows = (...cells) => days.map((day, row) => [day, ...cells.map((cell) => cell[row])].join());
const withCloses = (times) => times.map((time, row) => `${time},${closes[row]}`);
const named = async (t, name, content, options) =>
  plain(await readPanel(join(folderOf(t, { [name]: content }), name), options));

test("a warm-up of any length keeps its header and its rows", async (t) => {
  for (const header of ["date,A,B", ",A,B", ",2330,7203", "when,A,B"]) {
    for (const [length, empty] of [
      [2, ",,"],
      [2, ""],
      [3, ",NaN,-"],
      [900, ",,"],
    ]) {
      const day = (row) => new Date(row * DAY + 1e12).toISOString().slice(0, 10);
      const warmUp = Array.from({ length }, (_, row) => day(row) + empty);
      const { columns } = await read(t, [header, ...warmUp, `${day(length)},1.5,2.5`]);
      const [, a, b] = header.split(",");
      const gap = warmUp.map(() => NaN);
      t.deepEqual(columns, { [a]: [...gap, 1.5], [b]: [...gap, 2.5] }, `${header} ${length}`);
    }
  }
  t.deepEqual((await read(t, ["2024-01-01,,", "2024-01-02,,", "2024-01-03,1.5,2"])).time.length, 3);
});

test("daily rows keep their date, whatever their zone and the caller's", async (t) => {
  const spellings = [
    days,
    days.map((day) => `${day} 00:00:00+09:00`),
    days.map((day) => `${day}T00:00:00-05:00`),
    days.map((day) => `${day} 00:00 +1300`),
    days.map((day) => `${day} 00:00:00 America/Los_Angeles`),
  ];
  for (const times of spellings)
    for (const timeZone of [undefined, "Asia/Tokyo", "America/New_York"])
      t.deepEqual(
        (await read(t, ["date,x", ...withCloses(times)], { timeZone })).time,
        days,
        times[0],
      );
  const spring = ["2024-03-08 00:00:00-05:00", "2024-03-11 00:00:00-04:00"];
  t.deepEqual((await read(t, withCloses(spring))).time, ["2024-03-08", "2024-03-11"]);
  const newYork = withCloses(epochs.map((time) => time + 5 * 3_600_000));
  t.deepEqual((await read(t, newYork, { timeZone: "America/New_York" })).time, days);
  t.is((await read(t, newYork)).time[0], "2024-01-15T05:00");
  const hourly = ["2024-01-15T00:00+09:00", "2024-01-15T01:00+09:00"];
  t.deepEqual((await read(t, withCloses(hourly))).time, ["2024-01-14T15:00", "2024-01-14T16:00"]);
});

test("bars with no header are told by their bounds and by where each opens", async (t) => {
  const bar = (row) => {
    const [open, close] = [100 + ((row * 7) % 5), 100 + (((row + 1) * 7) % 5)];
    return { open, close, high: Math.max(open, close) + 1, low: Math.min(open, close) - 1 };
  };
  const bars = Array.from({ length: 12 }, (_, row) => [epochs[0] + row * DAY, bar(row)]);
  for (const order of [
    "open high low close",
    "open close high low",
    "low high open close",
    "close high low open",
  ]) {
    const lines = bars.map(([time, prices]) =>
      [time, ...order.split(" ").map((name) => prices[name])].join(),
    );
    for (const content of [lines, lines.toReversed()])
      t.deepEqual(
        (await read(t, content)).columns.close,
        bars.map(([, { close }]) => close),
        order,
      );
  }
});

test("prices nested in a record are columns", async (t) => {
  const bar = (c) => ({ o: c, h: c + 1, l: c - 1, c });
  const records = (more) =>
    json(days.map((time, row) => ({ time, volume: 7, ...more(closes[row]) })));
  t.deepEqual(
    (
      await read(
        t,
        records((c) => ({ mid: bar(c) })),
        { column: "close" },
      )
    ).columns,
    { c: closes },
  );
  const quoted = records((close) => ({ quote: { USD: { close, timestamp: "2024-02-01" } } }));
  t.deepEqual((await read(t, quoted)).columns.close, closes);
  const sides = await read(
    t,
    records((c) => ({ bid: bar(c), ask: bar(c + 1) })),
  );
  t.deepEqual(sides.columns["bid.c"], closes);
});

test("missingValues names words and codes, before scale", async (t) => {
  const lines = [
    "date;A;B",
    "2024-01-15;-99,99;n.d.",
    "2024-01-16;50;n.d.",
    "2024-01-17;0;#N/A Field Not Applicable",
  ];
  const { columns } = await read(t, lines, { missingValues: [-99.99, "n.d.", "0"], scale: 0.5 });
  t.deepEqual(columns, { A: [NaN, 25, NaN], B: [NaN, NaN, NaN] });
  const word = ["date,x", ...rows([1, "closed", 3])];
  await fails(t, () => read(t, word), "INVALID_VALUE", /"closed".*--missing-values/);
  const run = await cli([
    "data",
    "inspect",
    fileOf(t, word),
    "--json",
    "--missing-values",
    "-999,closed",
  ]);
  t.like(JSON.parse(run.stdout), { missing: 1, last: 3 });
});

test("a number that looks like a code for a missing value stops the read", async (t) => {
  for (const code of [-99.99, -999, -9999]) {
    const lines = ["date,x", ...rows([code, code, 1.5])];
    await fails(
      t,
      () => read(t, lines),
      "AMBIGUOUS_INPUT",
      RegExp(`--missing-values\\) to ${code} `),
    );
    t.deepEqual((await read(t, lines, { missingValues: [code] })).columns.x, [NaN, NaN, 1.5]);
    t.deepEqual((await read(t, lines, { missingValues: [] })).columns.x, [code, code, 1.5]);
    t.regex((await read(t, lines.toSpliced(1, 1))).warnings[0], /--missing-values/);
  }
  const file = fileOf(t, ["date,x", ...rows([-999, -999, 1])]);
  t.like(
    JSON.parse((await cli(["data", "inspect", file, "--json", "--missing-values", ""])).stdout),
    { first: -999 },
  );
  t.deepEqual((await read(t, ["date,pnl", ...rows([-999, -999, -1500])])).warnings, []);
});

/** Encodes text by searching the encoding's codes of one and two bytes. */
function encode(text, encoding) {
  const [decoder, codes] = [new TextDecoder(encoding), new Map()];
  for (let code = 0xffff; code >= 0; code--) {
    const bytes = code < 256 ? [code] : [code >> 8, code & 255];
    if (code < 256 || code >= 0x8100) codes.set(decoder.decode(Uint8Array.from(bytes)), bytes);
  }
  return Buffer.from([...text].flatMap((character) => codes.get(character)));
}

test("the encoding is detected from a header, or given", async (t) => {
  const headers = [
    ["gbk", "日期,收盘价"],
    ["gbk", "date,贵州茅台,中国平安,招商银行"],
    ["big5", "日期,收盤價"],
    ["shift_jis", "日付,終値"],
    ["shift_jis", "date,トヨタ自動車,ソニーグループ"],
    ["euc-kr", "일자,종가"],
    ["euc-kr", "date,삼성전자,현대자동차"],
    ["windows-1251", "Дата,Цена"],
    ["windows-1250", "Data,Zamknięcie"],
    ["windows-1252", "date,Nestlé,L'Oréal"],
    ["windows-1252", "date,Münchener Rück"],
    ["windows-1252", "date,Ørsted,Mærsk"],
    ["windows-1252", "date,Price (£)"],
    ["windows-1252", "date,São Paulo,Itaú"],
  ];
  for (const [encoding, header] of headers) {
    const [, ...names] = header.split(",");
    const bytes = encode([header, ...rows(...names.map(() => closes))].join("\r\n"), encoding);
    const found = await read(t, bytes);
    t.deepEqual(Object.keys(found.columns), names);
    t.regex(found.warnings[0], /--encoding/);
    t.deepEqual(await read(t, bytes, { encoding }), { ...found, warnings: [] });
  }
  const gbk = encode(["日期,收盘价", ...rows(closes)].join("\n"), "gbk");
  await fails(t, () => read(t, gbk, { encoding: "utf-8" }), "INVALID_FILE", /not valid UTF-8/);
  await fails(t, () => read(t, gbk, { encoding: "klingon" }), "INVALID_OPTION", /shift_jis/);
  const run = await cli(["data", "inspect", fileOf(t, gbk), "--json", "--encoding", "cp936"]);
  t.like(JSON.parse(run.stdout), { column: "收盘价", warnings: [] });
});

test("symbols far below an ASCII start are decoded too", async (t) => {
  const ascii = Array.from({ length: 30_000 }, (_, row) => `${1700000000 + row},A,1`);
  const end = encode("1700000000,贵州茅台,2\n1700000000,中国平安,3\n1700000000,招商银行,3", "gbk");
  const content = Buffer.concat([Buffer.from(`time,symbol,x\n${ascii.join("\n")}\n`), end]);
  t.deepEqual(Object.keys((await read(t, content)).columns), [
    "A",
    "贵州茅台",
    "中国平安",
    "招商银行",
  ]);
});

test("series side by side keep the dates on their left", async (t) => {
  const expected = { time: days, columns: { A: [NaN, 1.5, 2.5], B: [10, 20, 30] } };
  const body = (gap, pad = ",") => [
    `2024-01-16,1.5,${gap}2024-01-15,10`,
    `2024-01-17,2.5,${gap}2024-01-16,20`,
    `${pad},${gap}2024-01-17,30`,
  ];
  for (const lines of [
    ["Date,A,Date,B", ...body("")],
    ["Date,A,,Date,B", ...body(",", "#N/A N/A,#N/A N/A")],
    ["Date,A,Date.1,B", ...body("")],
    ["A date,A,B date,B", ...body("")],
    ["Date,A,B date,B", ...body("")],
    ["A,,B,", ...body("")],
    ["A,,,B,", "Date,PX_LAST,,Date,PX_LAST", ...body(",")],
    [",A,,,B", "Date,PX_LAST,,Date,PX_LAST", ...body(",")],
    ["Date,A,Date,B", "45307,1.5,45306,10", "45308,2.5,45307,20", ",,45308,30"],
    [
      "Date;A;Date;B",
      "17.01.2024;2,5;01/17/2024;30",
      "16.01.2024;1,5;01/16/2024;20",
      ";;01/15/2024;10",
    ],
  ])
    t.deepEqual(await read(t, lines), { ...expected, warnings: [] }, lines[0]);
  const lines = ["Date,A,Date,B", ...body("")];
  t.like(await read(t, lines, { timeColumn: "Date_3" }), expected);
  t.deepEqual(
    (await read(t, lines.with(1, "2024-01-16,1.5,2024-01-15,?"), { column: "A" })).columns,
    { A: expected.columns.A },
  );
  t.deepEqual(Object.values((await read(t, body(""))).columns), Object.values(expected.columns));
  await fails(
    t,
    () => read(t, lines.with(2, "2024-01-17,2.5,2024-01-16,?")),
    "INVALID_VALUE",
    /line 3, column "B"/,
  );
  await fails(t, () => read(t, lines.with(3, ",7,2024-01-17,30")), "INVALID_TIME", /line 4/);
});

test("a bar's closing time does not start another series", async (t) => {
  const lines = days.map((day, row) => `${day} 00:00:00,${closes[row]},${day} 23:59:59,7`);
  for (const header of [[], ["open_time,x,close_time,y"]])
    t.deepEqual((await read(t, [...header, ...lines])).time, days);
});

test("a zone that the file states is followed", async (t) => {
  const local = ["2024-01-15 09:30:00", "2024-07-15 09:30:00"];
  const after = (zone) => withCloses(local.map((time) => time + zone));
  const records = local.map((time) => ({ time, x: 1 }));
  for (const content of [
    ["date,x", ...after(" America/New_York")],
    ["date,x", ...after("[America/New_York]")],
    ["date,x", ...after(" ET")],
    ["date,x", ...after(" Eastern Time")],
    ["date,timezone,x", ...after(",US/Eastern")],
    ["Time (ET),x", ...after("")],
    ["Time (New York),x", ...after("")],
    ["Time,x", "ET,USD", ...after("")],
    ["date,x", ...withCloses(["Mon Jan 15 09:30:00 EST 2024", "Mon Jul 15 09:30:00 EDT 2024"])],
    json({ meta: { market: { timezone: "America/New_York" } }, values: records }),
    ["Time (America/New_York),x", ...after("")],
    ["Date,Time (ET),x", ...after("").map((row) => row.replace(" ", ","))],
    ["Time zone: America/New_York", "time,x", ...after("")],
    ["# a vendor", "# timezone=US/Eastern", "time,x", ...after("")],
    ["Timezone,(UTC-05:00) Eastern Time", "", "time,x", ...after("")],
    ["All times are ET.", "time,x", ...after("")],
    json({ meta: { timezone: "EST", exchange_timezone: "America/New_York" }, values: records }),
    json({ result: { timeZone: "America/New_York", bars: records } }),
  ])
    t.like(
      await read(t, content),
      { time: ["2024-01-15T14:30", "2024-07-15T13:30"], warnings: [] },
      String(content),
    );
  t.is((await read(t, ["datetime_kst,x", ...after("")])).time[0], "2024-01-15T00:30");
  const seasonal = await read(t, ["Time (EST),x", ...after("")]);
  t.is(seasonal.time[1], "2024-07-15T13:30");
  t.regex(seasonal.warnings[0], /"EST" was read as America\/New_York.*--time-zone/);
  const overruled = await read(t, ["Time (ET),x", ...after("")], { timeZone: "UTC" });
  t.is(overruled.time[0], "2024-01-15T09:30");
  t.regex(overruled.warnings[0], /"ET"/);
});

test("a zone that the file leaves unclear needs timeZone", async (t) => {
  for (const content of [
    ["time,x", "2024-01-15 09:30 CST,1"],
    ["Time (CST),x", "2024-01-15 09:30,1"],
    ["time,timezone,x", "2024-01-15 09:30,Beijing,1"],
    ["Time zone: exchange", "time,x", "2024-01-15 09:30,1"],
  ]) {
    await fails(t, () => read(t, content), "AMBIGUOUS_INPUT", /--time-zone/);
    t.deepEqual((await read(t, content, { timeZone: "Asia/Shanghai" })).time, ["2024-01-15T01:30"]);
  }
});

test("parallel arrays are found however they are nested", async (t) => {
  for (const document of [
    {
      chart: {
        result: [
          {
            meta: { ranges: ["1d", "5d", "1mo"] },
            timestamp: epochs,
            indicators: { quote: [{ close: closes }] },
          },
        ],
      },
    },
    { data: { dates: days, series: { close: closes } } },
    { axis: { time: days }, values: { close: closes } },
    [{ symbol: "A", t: epochs, close: closes }],
    [{ symbol: "A", candles: days.map((date, row) => ({ date, close: closes[row] })) }],
    { s: "ok", when: epochs, close: closes, errors: [] },
  ])
    t.deepEqual(
      await read(t, json(document)),
      { time: days, columns: { close: closes }, warnings: [] },
      json(document),
    );
  const two = json({ result: ["A", "B"].map((symbol) => ({ symbol, t: epochs, close: closes })) });
  await fails(t, () => read(t, two), "AMBIGUOUS_INPUT", /"result\/0", "result\/1".*--sheet/);
  t.deepEqual((await read(t, two, { sheet: "result/1" })).columns, { close: closes });
});

test("a label that starts with a digit is text", async (t) => {
  for (const label of ["1d", "1MIN", "15m", "4 hours", "1INCH", "600519.SH"]) {
    const { columns, warnings } = await read(t, [
      "date,i,x",
      ...rows(
        days.map(() => label),
        closes,
      ),
    ]);
    t.deepEqual(columns, { x: closes }, label);
    t.regex(warnings[0], /text: "i"/);
  }
});

test("a summary above the table is passed over", async (t) => {
  const summary = ["High,105,2024-01-18", "Low,98.5,2024-01-17", "Volume,45000"];
  for (const above of [
    [...summary, ""],
    summary,
    ["1M,2.5,2024-01-18", "YTD,1,2024-01-18", ""],
    ["Statistic,Value,Date", ...summary, "", "History"],
    ["From,2024-01-15,Rows,3", "To,2024-01-17,Columns,2", ""],
  ])
    t.deepEqual(
      await read(t, [...above, "Date,Close", ...rows(closes)]),
      { time: days, columns: { Close: closes }, warnings: [] },
      above[0],
    );
});

test("dates of six digits need their pattern", async (t) => {
  const spellings = { YYMMDD: "240115", ymd: "240115", DDMMYY: "150124", "%m%d%y": "011524" };
  for (const [dateFormat, date] of Object.entries(spellings))
    for (const header of [["date,x"], []])
      t.deepEqual(
        (await read(t, [...header, `${date},1.5`], { dateFormat })).time,
        ["2024-01-15"],
        dateFormat,
      );
  for (const date of ["240115", "210104"])
    await fails(t, () => read(t, ["date,x", `${date},1`]), "INVALID_TIME", /--date-format.*YYMMDD/);
  t.deepEqual((await read(t, ["date,x", "202401,1"], { dateFormat: "ymd" })).time, ["2024-01-01"]);
  const bar = ["<DATE>,<TIME>,<CLOSE>", "240115,193000,1.5"];
  t.deepEqual((await read(t, bar, { dateFormat: "YYMMDD" })).time, ["2024-01-15T19:30"]);
  t.deepEqual((await read(t, ["week,x", "2024-01-15/2024-01-21,1"])).time, ["2024-01-15"]);
});

test("times of day are on the day in the file's name", async (t) => {
  const expected = ["2024-01-15T09:30", "2024-01-15T09:31"];
  const milliseconds = withCloses([34_200_000, 34_260_000]);
  for (const [name, content, options] of [
    ["20240115_trade.csv", milliseconds],
    ["AAPL_2024-01-15.csv", ["time,x", ...milliseconds]],
    ["20240115.zip", zip({ "bars.csv": milliseconds.join("\n") })],
    ["date=2024-01-15/part-0.csv", withCloses(["09:30", "09:31"])],
    ["2024-01-15.csv", ["Time,x", ...withCloses(["9:30 AM", "9:31 AM"])]],
    ["2024-01-15.csv", withCloses([34_200, 34_260]), { dateFormat: "s" }],
  ])
    t.deepEqual((await named(t, name, content, options)).time, expected, name);
  t.deepEqual((await named(t, "20240301.csv", rows([60_000, 120_000, 0]))).time, days);
  t.regex((await read(t, milliseconds, { dateFormat: "ms" })).warnings[0], /1970.*file's name/);
});

test("of two rows in a repeated hour, the first is the earlier", async (t) => {
  const lines = ["01:30,1", "02:00,2", "02:00,4", "02:30,3", "02:30,5", "03:00,6"].map(
    (row) => `2024-10-27 ${row}`,
  );
  for (const content of [lines, lines.toReversed()])
    t.deepEqual(
      (await read(t, ["time,x", ...content], { timeZone: "Europe/Paris" })).columns.x,
      [1, 2, 3, 4, 5, 6],
    );
});

test("symbols that differ only in case or Unicode form are pointed out", async (t) => {
  for (const [a, b] of [
    ["BTC", "btc"],
    ["Nestl\u00e9", "Nestle\u0301"],
  ]) {
    const { columns, warnings } = await read(t, [
      "date,symbol,x",
      `2024-01-15,${a},1`,
      `2024-01-16,${b},2`,
    ]);
    t.deepEqual(Object.keys(columns), [a, b]);
    t.regex(warnings[0], /differ only in case or Unicode form/);
  }
});
