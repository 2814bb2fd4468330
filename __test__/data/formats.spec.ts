import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import test from "ava";
import { Panel, readPanel } from "hindcast";
import writeXlsxFile from "write-excel-file/node";
import { cli, fails, random } from "../support/index.ts";
import { fileOf, fixture, read, zip } from "./files.ts";

const time = ["2024-01-01", "2024-01-02", "2024-01-03"];
const EXPECTED = { time, columns: { A: [1.5, NaN, 3.5], B: [10, 20, 30] } };
const ROWS = [
  [time[0], 1.5, 10],
  [time[1], null, 20],
  [time[2], 3.5, 30],
];
const RECORDS = ROWS.map(([date, A, B]) => ({ date, A, B }));
const CSV = ["date,A,B", ...ROWS].join("\n");
const json = JSON.stringify;
const bytesOf = (name) => readFileSync(fixture(name));
const sheetRows = [
  ["date", "A", "B"],
  ...ROWS.map(([date, ...values]) => [{ value: new Date(date), format: "dd/mm/yyyy" }, ...values]),
];
const workbook = (sheets) =>
  writeXlsxFile(Object.entries(sheets).map(([sheet, data]) => ({ sheet, data }))).toBuffer();

const CONTENTS = {
  "UTF-16 with a mark": Buffer.from(`\ufeff${CSV}`, "utf16le"),
  "UTF-16 with no mark, big end first": Buffer.from(CSV, "utf16le").swap16(),
  gzip: gzipSync(CSV),
  "gzip in two members": Buffer.concat([gzipSync(CSV.slice(0, 20)), gzipSync(CSV.slice(20))]),
  zip: zip({ "README.txt": "about", "__MACOSX/._x.csv": "x", "a/x.csv": CSV }),
  "Parquet in gzip": gzipSync(bytesOf("wide-snappy.parquet")),
  "JSON records": json(RECORDS, null, 2),
  "JSON records that leave keys out": json([RECORDS[0], { B: "20", date: time[1] }, RECORDS[2]]),
  "JSON with Python's NaN": json(RECORDS).replace("null", "NaN"),
  "JSON lines": RECORDS.map((record) => json(record)),
  "JSON arrays": json([["date", "A", "B"], ...ROWS]),
  "JSON inside a reply": json({ code: 0, result: { list: RECORDS, more: [] } }),
  "JSON columns": json({ date: time, ...EXPECTED.columns }),
  "JSON by column and time": json({
    A: { 1704067200000: 1.5, 1704240000000: 3.5 },
    B: { 1704067200000: 10, 1704153600000: 20, 1704240000000: 30 },
  }),
  "JSON by time": json(Object.fromEntries(RECORDS.map(({ date, ...values }) => [date, values]))),
  "JSON split": json({ columns: ["A", "B"], index: time, data: ROWS.map((row) => row.slice(1)) }),
  "a workbook with a sheet of notes": await workbook({
    Notes: [["Made on", "2024-05-01"]],
    Data: [["Prices"], [], ...sheetRows],
  }),
};
for (const name of [
  "wide-snappy.parquet",
  "wide-zstd.parquet",
  "wide-gzip.parquet",
  "wide-lz4.feather",
  "wide-zstd.feather",
  "long.parquet",
  "long.arrows",
]) {
  CONTENTS[name] = bytesOf(name);
}
for (const [name, content] of Object.entries(CONTENTS)) {
  test(`${name} is known by its content`, async (t) => {
    const { time, columns } = await read(t, content);
    t.deepEqual({ time, columns }, EXPECTED);
  });
}

test("text inside Parquet follows the rules of text", async (t) => {
  await fails(
    t,
    () => read(t, bytesOf("text.parquet")),
    "AMBIGUOUS_INPUT",
    /row 1, column "Datum"/,
  );
  t.deepEqual(await read(t, bytesOf("text.parquet"), { dateFormat: "dmy" }), {
    ...EXPECTED,
    warnings: [],
  });
});

test("timeZone applies to stored times that have no zone, and leaves stored dates alone", async (t) => {
  const options = { timeZone: "Asia/Tokyo" };
  t.is((await read(t, bytesOf("int96.parquet"), options)).time[0], "2024-01-01T00:30");
  t.deepEqual((await read(t, bytesOf("wide-lz4.feather"), options)).time, time);
});

test("Windows-1252 is read, with a warning", async (t) => {
  const { columns, warnings } = await read(
    t,
    Buffer.from("date;Soci\xe9t\xe9\r2024-01-01;1,5 \x80", "latin1"),
  );
  t.deepEqual(columns, { Société: [1.5] });
  t.regex(warnings[0], /Windows-1252/);
});

test("a stored number is not changed by the decimal mark", async (t) => {
  const content = await workbook({
    Data: [
      ["date", "A", "B"],
      ["2024-01-01", 1.234, "2,5"],
    ],
  });
  t.deepEqual((await read(t, content)).columns, { A: [1.234], B: [2.5] });
});

test("several tables in one file need sheet", async (t) => {
  const other = [
    ["date", "C"],
    ["2024-01-01", 1],
  ];
  for (const content of [
    await workbook({ one: other, two: sheetRows }),
    zip({ one: other.join("\n"), two: CSV }),
    json({ one: other, two: RECORDS }),
  ]) {
    await fails(t, () => read(t, content), "AMBIGUOUS_INPUT", /"one", "two".*--sheet/);
    await fails(t, () => read(t, content, { sheet: "three" }), "INVALID_OPTION", /"three"/);
    t.like(await read(t, content, { sheet: "two" }), EXPECTED);
  }
});

test("errors name a workbook's sheet and row, and a JSON record", async (t) => {
  const content = await workbook({ Data: [...sheetRows, ["2024-01-04", "oops", 1]] });
  await fails(
    t,
    () => read(t, content),
    "INVALID_VALUE",
    /sheet "Data", row 5, column "A": "oops"/,
  );
  await fails(
    t,
    () => read(t, json(RECORDS.with(1, { date: time[1], A: true }))),
    "INVALID_VALUE",
    /record 2, column "A": "true"/,
  );
});

test("what cannot be read is named", async (t) => {
  await fails(t, () => read(t, "<!DOCTYPE html><p>Sign in"), "INVALID_FILE", /web page/);
  await fails(t, () => read(t, Buffer.from("d0cf11e0a1b11ae1", "hex")), "INVALID_FILE", /Excel/);
  await fails(t, () => read(t, Buffer.from([1, 0, 0, 2, 3, 4])), "INVALID_FILE", /not CSV/);
  await fails(t, () => readPanel("absent.csv"), "FILE_NOT_FOUND", /absent.csv does not exist/);
  await fails(t, () => readPanel(fixture("")), "FILE_ACCESS", /folder/);
  await fails(t, () => readPanel(3), "INVALID_OPTION", /path/);
  await fails(t, () => readPanel("x.csv", { timezone: "UTC" }), "INVALID_OPTION", /"timeZone"/);
});

test("a file that is cut short is refused", async (t) => {
  for (const name of [
    "gzip",
    "zip",
    "JSON records",
    "wide-zstd.parquet",
    "wide-lz4.feather",
    "long.arrows",
    "a workbook with a sheet of notes",
  ]) {
    await fails(
      t,
      () => read(t, Buffer.from(CONTENTS[name]).subarray(0, -20)),
      "INVALID_FILE",
      /damaged|malformed|cut short/,
    );
  }
});

test("damage to a binary file never ends the process", async (t) => {
  const next = random(5);
  for (const name of [
    "wide-snappy.parquet",
    "long.parquet",
    "wide-lz4.feather",
    "long.arrows",
    "zip",
  ]) {
    for (let trial = 0; trial < 150; trial++) {
      const bytes = Buffer.from(CONTENTS[name]);
      bytes[Math.floor(next() * bytes.length)] = Math.floor(next() * 256);
      const code = await read(t, bytes).then(
        () => "read",
        (error) => error.code,
      );
      t.regex(code, /^(read|INVALID_|MISSING_DATA|LIMIT_EXCEEDED|AMBIGUOUS_INPUT)/, name);
    }
  }
});

test("sizes that a file declares are checked before they are allocated", async (t) => {
  // Every byte in turn is made large, which reaches each length and offset of the headers.
  for (const name of ["wide-snappy.parquet", "wide-lz4.feather"]) {
    let refused = 0;
    for (let at = 0; at < CONTENTS[name].length; at++) {
      const bytes = Buffer.from(CONTENTS[name]).fill(0x6f, at, at + 1);
      await Panel.fromArrow(bytes, { onWarning() {} }).catch(() => refused++);
    }
    t.true(refused > 100, name);
  }
});

test("each limit is named, and allows what is just within it", async (t) => {
  for (const name of ["gzip", "JSON records", "wide-zstd.parquet", "wide-lz4.feather"]) {
    await fails(t, () => read(t, CONTENTS[name], { maxCells: 5 }), "LIMIT_EXCEEDED", /maxCells/);
    await fails(
      t,
      () => read(t, CONTENTS[name], { maxColumns: 1 }),
      "LIMIT_EXCEEDED",
      /maxColumns/,
    );
    t.like(await read(t, CONTENTS[name], { maxCells: 6, maxColumns: 2 }), EXPECTED);
  }
  const text = CSV + "\n".repeat(500);
  for (const content of [gzipSync(text), zip({ x: text })]) {
    await fails(
      t,
      () => read(t, content, { maxBytes: text.length - 1 }),
      "LIMIT_EXCEEDED",
      /maxBytes/,
    );
    t.like(await read(t, content, { maxBytes: text.length }), EXPECTED);
  }
});

test("a small long table cannot ask for a vast panel", async (t) => {
  const rows = Array.from({ length: 30_000 }, (_, row) => `${1700000000 + row},S${row},1`);
  await fails(
    t,
    () => read(t, ["time,symbol,x", ...rows]),
    "LIMIT_EXCEEDED",
    /30000 rows of 30000 columns/,
  );
});

test("an archive of filler is refused from its first part", async (t) => {
  const part = gzipSync(Buffer.alloc(1e7, "0"));
  const content = Buffer.concat([part, part, Buffer.alloc(5e7)]);
  await fails(t, () => read(t, content), "LIMIT_EXCEEDED", /maxBytes/);
});

test("an archive that understates its size is refused", async (t) => {
  await fails(
    t,
    () => read(t, zip({ x: CSV.repeat(100) }, { size: 10 })),
    "INVALID_FILE",
    /damaged/,
  );
});

test("a read can be aborted", async (t) => {
  const controller = new AbortController();
  const reading = readPanel(fileOf(t, CSV), { signal: controller.signal });
  controller.abort();
  await fails(t, () => reading, "ABORTED", /aborted/);
});

test("without onWarning, warnings go to the process", async (t) => {
  const emitted = new Promise((resolve) => process.once("warning", resolve));
  await readPanel(fileOf(t, `${CSV}\nThe end`));
  t.regex((await emitted).message, /footer/);
});

test("data inspect says what it understood and assumed, in any zone and locale", async (t) => {
  const file = fileOf(t, [
    "Kurse",
    "Datum;Eröffnung;Schluss",
    "15.01.2024;1,5;2,5",
    "12.01.2024;1;-",
    "11.01.2024;1;1,25",
  ]);
  const env = { TZ: "Pacific/Auckland", LC_ALL: "de_DE.UTF-8" };
  const found = JSON.parse((await cli(["data", "inspect", file, "--json"], { env })).stdout);
  t.like(found, {
    rows: 3,
    start: "2024-01-11T00:00:00Z",
    end: "2024-01-15T00:00:00Z",
    column: "Schluss",
    first: 1.25,
    last: 2.5,
    missing: 1,
  });
  t.deepEqual([found.columns, found.warnings], [["Eröffnung", "Schluss"], []]);
  const { stdout } = await cli(["data", "inspect", file]);
  for (const assumed of [
    /semicolons/,
    /1 title line/,
    /day first/,
    /decimal comma/,
    /UTC/,
    /sorted/,
  ])
    t.regex(stdout, assumed);
  const failed = await cli(["data", "inspect", file, "--date-format", "mdy"]);
  t.is(failed.code, 2);
  t.regex(
    failed.stderr,
    /^error: .*line 3, column "Datum": "15.01.2024" is not a date with the month first.\n$/,
  );
});

test("Parquet pages with gaps are read in each encoding", async (t) => {
  const isGap = (row) => row % 7 === 0 || (row >= 500 && row < 700);
  const x = Array.from({ length: 1000 }, (_, row) => (isGap(row) ? NaN : (row % 300) / 4));
  for (const name of ["dictionary", "mixed", "split"]) {
    t.deepEqual((await read(t, bytesOf(`pages-${name}.parquet`))).columns, { x }, name);
  }
});
