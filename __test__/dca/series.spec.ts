import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { dca } from "hindcast";
import { fails, scratch } from "../support/index.ts";
import { isoDays } from "./support.ts";

const {
  ColumnSpec,
  FeatureTimeSeries,
  StrategySeriesMetadata,
  WeightTimeSeries,
  WeightTimeSeriesBatch,
} = dca;

const ORIGIN = {
  strategyId: "s",
  strategyVersion: "1",
  runId: "r",
  configHash: "h",
  generatedAt: "2024-06-01T12:00",
};
const BOUNDS = { windowStart: "2024-01-01", windowEnd: "2024-01-03" };
const ROWS = {
  date: isoDays("2024-01-01", 3),
  weight: [0.5, 0.25, 0.25],
  price_usd: [100, NaN, null],
};
const NOTE = { name: "note", dtype: "string", required: false, description: "A | remark" };

const seriesOf = (rows = {}, metadata = BOUNDS, extraSchema = undefined) =>
  new WeightTimeSeries({
    metadata: { ...ORIGIN, ...metadata },
    data: { ...ROWS, ...rows },
    extraSchema,
  });

test("a series is sorted, and cannot be changed from outside", (t) => {
  const given = { date: ROWS.date.toReversed(), weight: [0.25, 0.25, 0.5], price_usd: [3, NaN, 1] };
  const series = seriesOf(given);
  given.weight[0] = series.data.weight[0] = series.toTable().weight[0] = 9;
  t.deepEqual(series.data, { ...ROWS, price_usd: [1, null, 3] });
  t.deepEqual(
    [series.dateIndex(), series.windowKey(), series.rowCount],
    [ROWS.date, Object.values(BOUNDS), 3],
  );
  t.throws(() => (series.metadata.runId = "other"), { instanceOf: TypeError });
  t.notThrows(() => series.validate());
});

test("a series rejects each broken invariant", async (t) => {
  const { weight: _, ...weightless } = ROWS;
  await fails(
    t,
    () => WeightTimeSeries.fromTable(weightless, ORIGIN),
    "UNKNOWN_COLUMN",
    /"weight" is missing/,
  );
  await fails(
    t,
    () => seriesOf({ note: ["a", "b", "c"] }),
    "UNKNOWN_COLUMN",
    /"note" is not declared/,
  );
  await fails(
    t,
    () => seriesOf({}, BOUNDS, [{ ...NOTE, required: true }]),
    "UNKNOWN_COLUMN",
    /"note" is missing/,
  );
  for (const [date, metadata, message] of [
    [["2024-01-01", "2024-02-30", "2024-01-03"], {}, /row 1/],
    [["2024-01-01", "2024-01-01", "2024-01-03"], {}, /2024-01-01 is repeated/],
    [ROWS.date, { windowStart: "2023-12-31" }, /comes first/],
    [ROWS.date, { windowEnd: "2024-01-04" }, /comes last/],
    [
      ["2024-01-01", "2024-01-02", "2024-01-04"],
      { ...BOUNDS, windowEnd: "2024-01-04" },
      /2024-01-03 is missing/,
    ],
    [{ time: ["2024-01-01", "soon", null] }, {}, /time on 2024-01-02/],
  ]) {
    await fails(
      t,
      () => seriesOf(Array.isArray(date) ? { date } : date, metadata),
      "INVALID_TIME",
      message,
    );
  }
  for (const [rows, message] of [
    [{ weight: [0.5, NaN, 0.5] }, /weight on 2024-01-02/],
    [{ weight: [1.5, 0, -0.5] }, /weight on 2024-01-03/],
    [{ weight: [0.5, 0.25, 0.25002] }, /sum to 1.00002/],
    [{ weight: [1] }, /1 values for 3 dates/],
    [{ price_usd: [1, "2", 3] }, /price_usd on 2024-01-02 is "2"/],
    [{ HashRate: [1, 2, -Infinity] }, /HashRate on 2024-01-03/],
    [{ locked: [true, 0, false] }, /locked on 2024-01-02/],
    [{ locked: [true, null, false] }, /locked on 2024-01-02/],
    [{ day_index: [1, 2, 3] }, /day_index on 2024-01-01/],
  ]) {
    await fails(t, () => seriesOf(rows), "INVALID_VALUE", message);
  }
  t.is(
    seriesOf({ date: ["2024-01-01", "2024-02-01", "2024-03-01"], weight: [1, 0, 0.00001] }, {})
      .rowCount,
    3,
  );
});

test("a series goes through CSV unchanged, and its text is no formula", async (t) => {
  const file = join(scratch(t), "window.csv");
  const series = seriesOf(
    { note: ["=1+1", 'a "b",\nc', "'-"], locked: [true, false, false] },
    BOUNDS,
    [NOTE],
  );
  await series.toCsv(file);
  t.regex(readFileSync(file, "utf8"), /^2024-01-01,0\.5,100\.0,'=1\+1,true$/m);
  t.deepEqual(
    (await WeightTimeSeries.fromCsv(file, series.metadata, { extraSchema: [NOTE] })).data,
    series.data,
  );
  writeFileSync(file, "date,weight,price_usd\n2024-01-01,1\n");
  await fails(
    t,
    () => WeightTimeSeries.fromCsv(file, ORIGIN),
    "INVALID_FILE",
    /line 2, has 2 cells/,
  );
});

test("column specs, the schema and the lineage are checked", async (t) => {
  t.like(new ColumnSpec(NOTE), { source: "framework", constraints: [] });
  for (const change of [{ name: " " }, { required: "yes" }, { unit: "" }, { constraints: [""] }]) {
    await fails(t, () => new ColumnSpec({ ...NOTE, ...change }), "INVALID_OPTION", /^ColumnSpec: /);
  }
  for (const extra of [[NOTE, NOTE], [{ ...NOTE, name: "weight" }]]) {
    await fails(t, () => seriesOf({}, BOUNDS, extra), "INVALID_OPTION", /already a column/);
  }
  const series = seriesOf({}, BOUNDS, [new ColumnSpec(NOTE)]);
  t.is(Object.keys(series.schema()).length, 38);
  t.true(
    series
      .schemaMarkdown()
      .endsWith("| note | string | False | A \\| remark |  |  | framework |  |\n"),
  );

  t.like(dca.sourceLineage, { time: "date", PriceUSD: "price_usd", TxCnt: "TxCnt" });
  const { TxCnt: _, ...partial } = dca.sourceLineage;
  await fails(t, () => dca.validateLineage(partial), "UNKNOWN_COLUMN", /no entry .* TxCnt/);
  await fails(
    t,
    () => dca.validateLineage({ ...partial, TxCnt: "count" }),
    "UNKNOWN_COLUMN",
    /not a core column/,
  );
});

test("metadata is held in UTC, with its bounds cut to the day", async (t) => {
  const metadata = new StrategySeriesMetadata({ ...ORIGIN, windowStart: "2024-01-02T01:00+09:00" });
  t.like(metadata, {
    generatedAt: "2024-06-01T12:00:00.000Z",
    windowStart: "2024-01-01",
    schemaVersion: "1.0.0",
  });
  await fails(
    t,
    () => new StrategySeriesMetadata({ ...ORIGIN, runId: " " }),
    "INVALID_OPTION",
    /runId/,
  );
  await fails(
    t,
    () => new StrategySeriesMetadata({ ...ORIGIN, ...BOUNDS, windowStart: "2024-02-01" }),
    "INVALID_OPTION",
    /is after windowEnd/,
  );
});

test("a batch orders, finds and flattens its windows", async (t) => {
  const inner = seriesOf(
    { date: ["2024-01-02"], weight: [1], price_usd: [5] },
    { windowStart: "2024-01-02", windowEnd: "2024-01-02" },
  );
  const batch = new WeightTimeSeriesBatch({ ...ORIGIN, windows: [inner, seriesOf()] });
  t.like(batch, { windowCount: 2, rowCount: 4 });
  t.deepEqual(batch.dateSpan(), ["2024-01-01", "2024-01-03"]);
  t.deepEqual(
    [...batch.iterWindows()].map(({ rowCount }) => rowCount),
    [3, 1],
  );
  t.is(batch.forWindow(new Date("2024-01-02"), "2024-01-02"), inner);
  await fails(
    t,
    () => batch.forWindow("2024-01-02", "2024-01-03"),
    "MISSING_DATA",
    /2024-01-02 → 2024-01-03/,
  );

  const flat = batch.toTable();
  t.deepEqual(Object.keys(flat), ["start_date", "end_date", "date", "weight", "price_usd"]);
  const reversed = Object.fromEntries(
    Object.entries(flat).map(([name, cells]) => [name, cells.toReversed()]),
  );
  t.deepEqual(WeightTimeSeriesBatch.fromFlatTable(reversed, ORIGIN).toTable(), {
    ...flat,
    day_index: [0, 1, 2, 0],
  });
  const file = join(scratch(t), "weights.csv");
  await batch.toCsv(file);
  t.deepEqual((await WeightTimeSeriesBatch.fromCsv(file, ORIGIN)).toTable().price_usd, [
    100,
    null,
    null,
    5,
  ]);
});

test("a batch rejects windows that are not its own", async (t) => {
  for (const [windows, code, message] of [
    [[], "INVALID_OPTION", /windows/],
    [[seriesOf({}, {})], "INVALID_OPTION", /needs both/],
    [[seriesOf(), seriesOf()], "INVALID_VALUE", /is repeated/],
    [[seriesOf({}, { ...BOUNDS, runId: "x" })], "INVALID_VALUE", /runId "x"/],
    [[seriesOf({}, { ...BOUNDS, generatedAt: 0 })], "INVALID_VALUE", /generatedAt/],
    [[seriesOf({}, BOUNDS, [NOTE])], "INVALID_VALUE", /extraSchema/],
  ]) {
    await fails(
      t,
      () => new WeightTimeSeriesBatch({ ...ORIGIN, extraSchema: [], windows }),
      code,
      message,
    );
  }
  await fails(
    t,
    () => WeightTimeSeriesBatch.fromFlatTable(ROWS, ORIGIN),
    "UNKNOWN_COLUMN",
    /start_date/,
  );
});

test("a feature series checks its dates and columns", async (t) => {
  const from = (rows, options) => FeatureTimeSeries.fromTable({ ...ROWS, ...rows }, options);
  const series = from(
    {},
    { requiredColumns: ["weight"], requireFinite: ["weight"], asOfDate: "2024-01-03" },
  );
  series.data.weight[0] = 9;
  t.deepEqual([series.data, series.rowCount], [ROWS, 3]);
  await fails(t, () => series.validateSchema(["mvrv"]), "UNKNOWN_COLUMN", /"mvrv"/);
  await fails(
    t,
    () => from({}, { requiredColumns: ["mvrv"] }),
    "UNKNOWN_COLUMN",
    /"mvrv" is missing/,
  );
  await fails(t, () => from({}, { requireFinite: ["price_usd"] }), "INVALID_VALUE", /2024-01-02/);
  await fails(t, () => from({}, { asOfDate: "2024-01-02" }), "INVALID_TIME", /2024-01-03 is later/);
  for (const second of [null, "2024-01-01", "2023-01-01"]) {
    await fails(
      t,
      () => from({ date: ["2024-01-01", second, "2024-01-03"] }),
      "INVALID_TIME",
      /date/,
    );
  }
});
