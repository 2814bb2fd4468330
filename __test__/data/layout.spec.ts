import test from "ava";
import { fails } from "../support/index.ts";
import { read } from "./files.ts";

const HEADER = "date,A,B";
const ROWS = ["2024-01-01,1.5,10", "2024-01-02,2.5,20"];
const CLEAN = { time: ["2024-01-01", "2024-01-02"], columns: { A: [1.5, 2.5], B: [10, 20] } };

const SAME = {
  "title lines": ["Prices, daily", "Source: a broker", "", HEADER, ...ROWS],
  "a title with a date and a number": ["2024-05-01,2", HEADER, ...ROWS],
  "a block of facts": ["Exported,2024-05-01", "Rows,2", "", HEADER, ...ROWS],
  "a title padded with delimiters": ["Report 2024,,", ",,", HEADER, ...ROWS],
  "a date as the title": ["2024-05-01", HEADER, ...ROWS],
  "empty rows and comments": ["", HEADER, "", ROWS[0], ",,", "# checked", ROWS[1], "", ""],
  "a sep= line": ["sep=~", ...[HEADER, ...ROWS].map((row) => row.replaceAll(",", "~"))],
  "padded cells": [' date , "A" ,B ', " 2024-01-01 , 1.5,10 ", '2024-01-02, "2.5" , 20'],
  "a delimiter after each row": [HEADER, ...ROWS].map((row) => `${row},`),
  "an empty first column": [HEADER, ...ROWS].map((row) => `,${row}`),
  "a counter of rows": [`,${HEADER}`, ...ROWS.map((row, index) => `${index},${row}`)],
  "no name for the times": [",A,B", ...ROWS],
  "times in the last column": ["A,B,when", "1.5,10,2024-01-01", "2.5,20,2024-01-02"],
  "a row of units": [HEADER, ",USD,USD", ...ROWS],
  "a header again": [HEADER, ROWS[0], HEADER, ROWS[1]],
  "a field above the assets": ["Price,Close,Close", "Ticker,A,B", "Date,,", ...ROWS],
  "a merged field above the assets": [",Close,", HEADER, ...ROWS],
  "newest first": [HEADER, ...ROWS.toReversed()],
  "a long shape": [
    "symbol,date,weight",
    "A,2024-01-02,2.5",
    "B,2024-01-01,10",
    "A,2024-01-01,1.5",
    "B,2024-01-02,20",
  ],
  "a Markdown table": ["|date|A|B|", "|---|---|---|", "|2024-01-01|1.5|10|", "|2024-01-02|2.5|20|"],
};
for (const [name, lines] of Object.entries(SAME)) {
  test(`a table with ${name} reads as the clean one`, async (t) => {
    t.deepEqual(await read(t, lines), { ...CLEAN, warnings: [] });
  });
}

const WARNED = {
  "a footer": [[HEADER, ...ROWS, "", "Copyright 2024, a vendor"], /footer, from line 5/],
  "a row of totals": [[HEADER, ...ROWS, "Total,4,30"], /footer, from line 4/],
  "a second table": [
    [HEADER, ...ROWS, "", "Yearly", HEADER, '2024,"4,5",30', "2024-03-01,1,1"],
    /another table, from line 5/,
  ],
  "a second table of other columns": [
    [HEADER, ...ROWS, "", "date,dividend", "2024-03-01,1"],
    /another table/,
  ],
  "a row twice": [[HEADER, ...ROWS, ROWS[0]], /1 row that another repeats exactly.*line 4/],
  "a column of text": [
    [`${HEADER},note`, `${ROWS[0]},"up,\nagain"`, `${ROWS[1]},5" disk`],
    /text: "note"/,
  ],
  "a header that lacks the times": [["A,B", ...ROWS], /one name short/],
  "symbols under an unknown name": [
    [
      "date,what,x",
      "2024-01-01,A,1.5",
      "2024-01-01,B,10",
      "2024-01-02,A,2.5",
      "2024-01-02,B,20",
      "end",
    ],
    /footer/,
  ],
};
for (const [name, [lines, warning]] of Object.entries(WARNED)) {
  test(`a table with ${name} reads as the clean one, with a warning`, async (t) => {
    const { warnings, ...panel } = await read(t, lines);
    t.deepEqual(panel, CLEAN);
    t.is(warnings.length, 1);
    t.regex(warnings[0], warning);
  });
}

test("text in the middle of the data does not end the table", async (t) => {
  for (const row of ["Market closed", "Total,4,30", ",4,30", "error,timeout,retry"]) {
    await fails(t, () => read(t, [HEADER, ROWS[0], row, ROWS[1]]), "INVALID_TIME", /line 3/);
  }
});

test("a short row has missing values, and a long one is an error", async (t) => {
  const { columns, warnings } = await read(t, [HEADER, "2024-01-01,1.5", ROWS[1]]);
  t.deepEqual(columns.B, [NaN, 20]);
  t.regex(warnings[0], /1 short row.*line 2/);
  await fails(
    t,
    () => read(t, [HEADER, ROWS[0], "2024-01-02,2,5,20"]),
    "INVALID_FILE",
    /line 3.*"20"/,
  );
});

test("rows with no values at the start are kept", async (t) => {
  t.deepEqual((await read(t, [HEADER, "2023-12-31,,", ...ROWS])).columns.A, [NaN, 1.5, 2.5]);
});

test("lines are counted through quoted line ends, over many chunks", async (t) => {
  const rows = Array.from({ length: 60_000 }, (_, row) => `${1700000000 + row},${row},"a\r\nb"`);
  const text = (last) => ["time,x,note", ...rows, last].join("\r\n");
  const { columns } = await read(t, text("1800000000,60000,c"));
  t.true(columns.x.length === 60_001 && columns.x.every((value, row) => value === row));
  await fails(t, () => read(t, text("1800000000,oops,c")), "INVALID_VALUE", /line 120002,/);
});

test("names may be numbers, repeated, or those of Object's members", async (t) => {
  const { columns, warnings } = await read(t, [
    "Date,7203,45000,MA,MA,__proto__",
    "2024-01-01,1,2,3,4,5",
  ]);
  t.deepEqual(Object.entries(columns), [
    ["7203", [1]],
    ["45000", [2]],
    ["MA", [3]],
    ["MA_5", [4]],
    ["__proto__", [5]],
  ]);
  t.regex(warnings[0], /Repeated.*"MA"/);
});

test("tickers that are also words stay columns", async (t) => {
  const names = ["T", "COIN", "LOW", "OPEN", "C", "O", "H", "L", "TS", "DAY", "ID"];
  const { columns } = await read(t, [`date,${names}`, `2024-01-01,${names.map(() => 2000)}`]);
  t.deepEqual(Object.keys(columns), names);
});

test("bars with no header are named when their values fit", async (t) => {
  const named = async (row) => Object.keys((await read(t, [row])).columns);
  t.deepEqual(await named("1704067200,10,12,9,11,500"), ["open", "high", "low", "close", "volume"]);
  t.deepEqual(await named("1704067200,9,12,10,11,500"), ["low", "high", "open", "close", "volume"]);
  t.deepEqual(await named("2024-01-01,1,2,3,4"), ["column_2", "column_3", "column_4", "column_5"]);
});

test("a date and a time of day in two columns are one time", async (t) => {
  for (const lines of [
    ["<DATE>\t<TIME>\t<CLOSE>", "2024.01.02\t09:30:00\t1.5"],
    ["<TICKER>,<DATE>,<TIME>,<CLOSE>", "X,20240102,093000,1.5"],
    ["2024.01.02,09:30,10,12,9,11,5"],
  ]) {
    t.deepEqual((await read(t, lines)).time, ["2024-01-02T09:30"]);
  }
});

test("bars take their opening time, and other rivals need timeColumn", async (t) => {
  t.like(await read(t, ["close_time,open_time,x", "1704153599999,1704067200000,1"]), {
    time: ["2024-01-01"],
  });
  const lines = ["booked,settled,x", "2024-01-01,2024-01-03,1"];
  await fails(t, () => read(t, lines), "AMBIGUOUS_INPUT", /"booked", "settled".*--time-column/);
  t.deepEqual((await read(t, lines, { timeColumn: "Settled" })).time, ["2024-01-03"]);
});

test("prices are never taken for times", async (t) => {
  await fails(
    t,
    () => read(t, ["BTC,ETH", "45000,2000", "45001,2001"]),
    "INVALID_TIME",
    /no column holds times/,
  );
});

test("one time with two values is an error unless the last is asked for", async (t) => {
  const lines = [HEADER, ROWS[0], "2024-01-02,2.5,19", "", ROWS[1]];
  await fails(
    t,
    () => read(t, lines),
    "INVALID_TIME",
    /2024-01-02 .*"B": 19 \(line 3\) and 20 \(line 5\).*--duplicates/,
  );
  const { warnings, ...panel } = await read(t, lines, { duplicates: "last" });
  t.deepEqual(panel, CLEAN);
  t.is(warnings.length, 1);
});

test("a long table gives the price of each symbol, or the column that is asked for", async (t) => {
  const lines = [
    "date,ticker,open,close",
    "2024-01-01,A,1,2",
    "2024-01-01,NA,3,4",
    "2024-01-02,NA,5,6",
  ];
  t.deepEqual((await read(t, lines)).columns, { A: [2, NaN], NA: [4, 6] });
  t.deepEqual((await read(t, lines, { column: "open" })).columns, { A: [1, NaN], NA: [3, 5] });
  t.deepEqual((await read(t, lines, { symbol: "A" })).columns, { open: [1], close: [2] });
  t.deepEqual((await read(t, lines, { columns: ["NA", "A"] })).columns, {
    NA: [4, 6],
    A: [2, NaN],
  });
  await fails(t, () => read(t, lines, { symbol: "B" }), "UNKNOWN_COLUMN", /"B".*"A", "NA"/);
  await fails(
    t,
    () => read(t, lines.with(0, "date,ticker,x,y")),
    "AMBIGUOUS_INPUT",
    /"x", "y".*--column/,
  );
});

test("a header of fields and assets is read like a long table", async (t) => {
  const lines = ["Price,Open,Open,Close,Close", "Ticker,A,B,A,B", "Date,,,,", "2024-01-01,1,2,3,4"];
  t.deepEqual((await read(t, lines)).columns, { A: [3], B: [4] });
  t.deepEqual((await read(t, lines, { column: "Open" })).columns, { A: [1], B: [2] });
  t.deepEqual((await read(t, lines, { symbol: "B" })).columns, { Open: [2], Close: [4] });
});

test("columns that are not asked for may hold anything", async (t) => {
  const lines = ["date,A,B", "2024-01-01,#REF!,1"];
  t.deepEqual((await read(t, lines, { columns: ["b"] })).columns, { B: [1] });
  await fails(t, () => read(t, lines, { columns: ["C"] }), "UNKNOWN_COLUMN", /"C".*"A", "B"/);
});

test("a file with nothing to read says so", async (t) => {
  await fails(t, () => read(t, ""), "MISSING_DATA", /empty/);
  await fails(t, () => read(t, [HEADER]), "MISSING_DATA", /no rows/);
  await fails(
    t,
    () => read(t, ["date,note", "2024-01-01,up"]),
    "MISSING_DATA",
    /no column holds numbers/,
  );
  await fails(t, () => read(t, ["1", "2"]), "INVALID_FILE", /no row has a time and a value/);
});

test("a first row is data even if its symbol is a word for a time", async (t) => {
  const lines = ["date,symbol,x", "2024-01-01,DAY,1", "2024-01-01,A,2"];
  t.deepEqual((await read(t, lines)).columns, { DAY: [1], A: [2] });
});

test("a header of tickers that look like years is a header", async (t) => {
  t.deepEqual((await read(t, [",2002,2330", ROWS[0]])).columns, { 2002: [1.5], 2330: [10] });
});

test("tables side by side are not put on the first one's dates", async (t) => {
  const lines = ["Date,A,Date,B", "2024-01-01,1,2024-01-05,2"];
  t.deepEqual(await read(t, lines), {
    time: ["2024-01-01", "2024-01-05"],
    columns: { A: [1, NaN], B: [NaN, 2] },
    warnings: [],
  });
});

test("a title can declare the codes for missing values", async (t) => {
  const title = "Missing data are indicated by -99.99 or -999.";
  const { columns } = await read(t, [title, "", HEADER, "2024-01-01,-99.99,-999", ROWS[1]]);
  t.deepEqual(columns, { A: [NaN, 2.5], B: [NaN, 20] });
});

test("a year in a column of its own is not taken for the whole date", async (t) => {
  await fails(
    t,
    () => read(t, ["Year,Month,x", "2020,6,1"]),
    "INVALID_TIME",
    /split.*"Year", "Month"/,
  );
});

test("two columns of times agree if some order of day and month makes them", async (t) => {
  t.deepEqual((await read(t, ["unix,date,x", "1704153600,1/2/2024,1"])).time, ["2024-01-02"]);
});
