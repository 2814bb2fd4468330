import { createRequire } from "node:module";
import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as arrow from "apache-arrow";
import test from "ava";
import { Panel, readPanel, writeTable } from "hindcast";
import { fails, scratch } from "../support/index.ts";
import { plain } from "./files.ts";

const TABLE = {
  time: [Date.UTC(2024, 0, 1), Date.UTC(2024, 0, 1, 8)],
  label: ["=1+1", 'a, "b"'],
  value: new Float64Array([-1.5, NaN]),
  kept: [true, null],
  mixed: [1, "x"],
};

const panel = Panel.from({
  time: ["1969-12-31", "2024-02-29T08:00:00.007Z"],
  columns: new Map([
    ["=A", [0.1 + 0.2, NaN]],
    ["7203", [1.234, -1e-300]],
    ["__proto__", [1e21, 5]],
    ["Société; SA", [NaN, NaN]],
  ]),
});

for (const extension of ["csv", "tsv", "json", "parquet", "feather", "xlsx"]) {
  test(`a panel comes back from ${extension} unchanged`, async (t) => {
    const file = join(scratch(t), "new folder", `panel.${extension}`);
    await panel.save(file);
    const read = await readPanel(file, { onWarning: t.fail });
    t.deepEqual(plain(read), plain(panel));
    if (extension !== "json") t.deepEqual(read.columns, panel.columns);
  });
}

async function written(t, name, table = TABLE, options = {}) {
  const file = join(scratch(t), name);
  await writeTable(table, file, options);
  return readFileSync(file);
}

test("CSV keeps text from running as a formula, and numbers as numbers", async (t) => {
  const lines = [
    "time,label,value,kept,mixed",
    "2024-01-01T00:00:00Z,'=1+1,-1.5,true,1",
    '2024-01-01T08:00:00Z,"a, ""b""",,,x',
    "",
  ];
  t.is(String(await written(t, "x.csv")), lines.join("\n"));
  t.is(String(await written(t, "x.csv", { "@x": ["-a", "+b", " =c"] })), "'@x\n'-a\n'+b\n' =c\n");
});

test("JSON is an array of records", async (t) => {
  t.deepEqual(JSON.parse(await written(t, "x.json")), [
    { time: "2024-01-01T00:00:00Z", label: "=1+1", value: -1.5, kept: true, mixed: "1" },
    { time: "2024-01-01T08:00:00Z", label: 'a, "b"', value: null, kept: null, mixed: "x" },
  ]);
  t.deepEqual(JSON.parse(await written(t, "x.json", { x: [] })), []);
});

test("Feather has a type for each column", async (t) => {
  const table = arrow.tableFromIPC(await written(t, "x.feather"));
  t.deepEqual(
    table.schema.fields.map(({ type }) => String(type)),
    ["Timestamp<MILLISECOND, UTC>", "LargeUtf8", "Float64", "Bool", "LargeUtf8"],
  );
  t.deepEqual(table.get(1).toJSON(), {
    time: TABLE.time[1],
    label: 'a, "b"',
    value: null,
    kept: null,
    mixed: "x",
  });
});

test("xlsx holds text that looks like a formula as text", async (t) => {
  const file = join(scratch(t), "x.xlsx");
  await writeTable({ time: TABLE.time, symbol: ["=1+1", "@x"], value: [1, 2] }, file);
  t.deepEqual((await readPanel(file)).columns, ["=1+1", "@x"]);
});

test("timeColumns names the times, and Dates are times anyway", async (t) => {
  const table = { time: [5], day: [Date.UTC(2024, 0, 2)], when: [new Date("2024-01-03")] };
  t.is(
    String(await written(t, "x.csv", table, { timeColumns: ["day"] })),
    "time,day,when\n5,2024-01-02,2024-01-03\n",
  );
});

test("a failed write leaves the old file, and nothing else", async (t) => {
  const folder = scratch(t);
  const file = join(folder, "x.csv");
  writeFileSync(file, "old");
  await fails(t, () => writeTable({ a: [1], b: [1, 2] }, file), "INVALID_VALUE", /"b" has 2 cells/);
  await fails(t, () => writeTable({ a: [{}] }, file), "INVALID_VALUE", /row 0/);
  await fails(t, () => writeTable({ time: ["soon"] }, file), "INVALID_TIME", /soon/);
  await fails(t, () => writeTable({}, file), "INVALID_VALUE", /object of arrays/);
  await fails(
    t,
    () => writeTable(TABLE, file, { timeColumns: ["tim"] }),
    "UNKNOWN_COLUMN",
    /"time"/,
  );
  await fails(t, () => writeTable(TABLE, join(folder, "x.doc")), "INVALID_OPTION", /\.parquet/);
  await fails(
    t,
    () => writeTable({ a: new Float64Array(2 ** 20) }, join(folder, "x.xlsx")),
    "LIMIT_EXCEEDED",
    /A sheet holds/,
  );
  const controller = new AbortController();
  const writing = writeTable({ a: new Float64Array(1e6) }, file, { signal: controller.signal });
  setImmediate(() => controller.abort());
  await fails(t, () => writing, "ABORTED", /aborted/);
  t.deepEqual([readdirSync(folder), readFileSync(file, "utf8")], [["x.csv"], "old"]);
});

test("a panel goes to and from records", async (t) => {
  const made = Panel.fromRecords(
    [
      { day: "2024-01-02", A: 2, B: 3 },
      { day: "2024-01-01", A: 1 },
    ],
    { timeColumn: "day", sort: true },
  );
  t.deepEqual(made.toRecords(), [
    { time: Date.UTC(2024, 0, 1), A: 1, B: NaN },
    { time: Date.UTC(2024, 0, 2), A: 2, B: 3 },
  ]);
  t.deepEqual(plain(Panel.fromRecords(panel.toRecords())), plain(panel));
  await fails(t, () => Panel.fromRecords([{ A: 1 }]), "INVALID_TIME", /row 0/);
  await fails(t, () => Panel.fromRecords([{ time: 0, A: "1" }]), "INVALID_VALUE", /"A", row 0/);
  await fails(t, () => Panel.fromRecords([null]), "INVALID_VALUE", /record 0/);
  await fails(
    t,
    () => Panel.from({ time: [0], columns: { time: [1] } }).toRecords(),
    "INVALID_VALUE",
    /"time"/,
  );
});

test("a panel goes to and from Arrow", async (t) => {
  const table = await panel.toArrow();
  t.true(table instanceof arrow.Table);
  t.deepEqual([...table.getChild("=A")], [0.1 + 0.2, null]);
  t.deepEqual(plain(await Panel.fromArrow(table)), plain(panel));
  const long = arrow.tableFromArrays({
    date: [new Date("2024-01-01"), new Date("2024-01-01")],
    symbol: ["A", "B"],
    value: new Float64Array([1, 2]),
  });
  t.deepEqual(plain(await Panel.fromArrow(arrow.tableToIPC(long, "file"))), {
    time: ["2024-01-01"],
    columns: { A: [1], B: [2] },
  });
  const required = createRequire(import.meta.url)("apache-arrow");
  const theirs = required.tableFromIPC(arrow.tableToIPC(table));
  t.deepEqual(plain(await Panel.fromArrow(theirs)), plain(panel));
  await fails(t, () => Panel.fromArrow({}), "INVALID_VALUE", /IPC bytes/);
});
