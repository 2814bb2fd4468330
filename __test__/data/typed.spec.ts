// Parquet and Arrow files of the rarer types and encodings. fixtures/make-types.py wrote them.
import { readFileSync } from "node:fs";
import { tableFromIPC } from "apache-arrow";
import test from "ava";
import { Market, arrow } from "hindcast";
import { fails } from "../support/index.ts";
import { fixture, folderOf, plain, read } from "./files.ts";

const bytesOf = (name) => readFileSync(fixture(name));
const time = ["2024-01-01", "2024-01-02", "2024-01-03"];
const VALUES = [1.5, NaN, -3.25];
const TYPES = ["float16", "decimal32", "decimal64", "decimal256", "view", "dictionary"];

for (const name of ["types.parquet", "types-zstd.feather", "types-lz4.arrows"]) {
  test(`every type of number in ${name} is read`, async (t) => {
    const names = name.endsWith("parquet") ? TYPES : [...TYPES, "runs"];
    const { warnings, ...panel } = await read(t, bytesOf(name));
    t.deepEqual(panel, { time, columns: Object.fromEntries(names.map((type) => [type, VALUES])) });
    t.regex(warnings.join(), /neither numbers nor text: "struct", "duration", "uuid"\.$/);
  });
}

test("dictionaries may grow from batch to batch", async (t) => {
  for (const name of ["deltas.feather", "deltas.arrows"])
    t.deepEqual((await read(t, bytesOf(name))).columns, { A: [1], B: [2], C: [3] }, name);
});

test("delta-encoded pages are read", async (t) => {
  const { time, columns } = await read(t, bytesOf("deltas.parquet"));
  t.is(time.at(-1), "2024-04-09");
  t.deepEqual(
    columns.SYMBOL2,
    Array.from({ length: 100 }, (_, day) => day * 3 + 2),
  );
});

test("INT96 times are read", async (t) => {
  t.like(await read(t, bytesOf("int96.parquet")), {
    time: time.map((day) => `${day}T09:30`),
    columns: { A: VALUES },
  });
});

test("a period stands for its first day", async (t) => {
  // The period of Friday, 17 May 2024, and the one after it.
  const starts = {
    D: ["2024-05-17", "2024-05-18"],
    B: ["2024-05-17", "2024-05-20"],
    W: ["2024-05-13", "2024-05-20"],
    "W-FRI": ["2024-05-11", "2024-05-18"],
    M: ["2024-05-01", "2024-06-01"],
    Q: ["2024-04-01", "2024-07-01"],
    "Q-MAR": ["2024-04-01", "2024-07-01"],
    Y: ["2024-01-01", "2025-01-01"],
    "Y-JUN": ["2023-07-01", "2024-07-01"],
    h: ["2024-05-17", "2024-05-17T01:00"],
  };
  for (const [timeColumn, expected] of Object.entries(starts)) {
    const { time } = await read(t, bytesOf("periods.parquet"), { timeColumn });
    t.deepEqual(time.slice(0, 2), expected, timeColumn);
  }
});

test("daily rows with a stored zone keep their date", async (t) => {
  for (const name of ["tokyo.parquet", "tokyo-int96.parquet", "tokyo.feather"])
    for (const timeZone of [undefined, "America/New_York"])
      t.deepEqual((await read(t, bytesOf(name), { timeZone })).time, time, name);
});

test("typed series side by side keep their own dates", async (t) => {
  const { columns } = await read(t, bytesOf("side-by-side.parquet"));
  t.deepEqual(columns, { A: [NaN, 1.5, 2.5], B: [10, 20, 30] });
});

test("a damaged column matters only if it is read", async (t) => {
  const parquet = bytesOf("types.parquet");
  // The pages of the dates end at the first page header of the next column, `float16`.
  const page = parquet.indexOf(Buffer.from([0x15, 0x04]), 8);
  const files = [
    [bytesOf("bad-text.feather"), "A", "note"],
    [parquet.fill(0xff, page, page + 8), "decimal32", "float16"],
  ];
  for (const [content, sound, damaged] of files) {
    t.deepEqual((await read(t, content, { column: sound })).columns, { [sound]: VALUES });
    await fails(t, () => read(t, content, { column: damaged }), "INVALID_FILE", /damaged/);
  }
});

test("a column of a type that is newer than the reader is passed over", async (t) => {
  const bytes = bytesOf("types.parquet");
  // After the name comes the logical type, whose field 14 is UUID. No type has the number 9.
  const at = bytes.indexOf(Buffer.from("uuid\x6c\xec", "latin1"));
  t.true(at > 0);
  bytes[at + 5] = 0x9c;
  t.deepEqual((await read(t, bytes)).columns.float16, VALUES);
});

test("a folder's date serves for files that have no times", async (t) => {
  const content = bytesOf("one-day.parquet");
  const folder = folderOf(t, {
    "date=2024-01-01/part-0.parquet": content,
    "date=2024-01-02/part-0.parquet": content,
  });
  t.deepEqual(plain((await Market.read(folder)).field("close")), {
    time: time.slice(0, 2),
    columns: { A: [1.5, 1.5], B: [10, 10] },
  });
  await fails(t, () => read(t, content), "INVALID_TIME", /no column holds times/);
});

test("the Arrow functions take dictionary deltas", (t) => {
  for (const name of ["deltas.feather", "deltas.arrows"]) {
    const table = tableFromIPC(
      arrow.multiply(bytesOf(name), { column: "close", by: 2, output: "x" }),
    );
    t.deepEqual(
      [[...table.getChild("symbol")], [...table.getChild("x")]],
      [
        ["A", "B", "C"],
        [2, 4, 6],
      ],
    );
  }
});

test("the Arrow functions take compressed bytes of every type", async (t) => {
  for (const name of ["types-zstd.feather", "types-lz4.arrows"]) {
    for (const column of TYPES.slice(0, 4)) {
      const bytes = arrow.multiply(bytesOf(name), { column, by: 2, output: "x" });
      t.deepEqual((await read(t, bytes, { column: "x" })).columns.x, [3, NaN, -6.5], column);
    }
  }
});
