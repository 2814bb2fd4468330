import { createHash } from "node:crypto";
import { cpSync, mkdirSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import test from "ava";
import { dca } from "hindcast";
import { z } from "zod";
import { writeFolder } from "../../dist/dca/artifacts.js";
import { fails, root, scratch } from "../support/index.ts";
import { SHORT, strategyOf, walk } from "./support.ts";

const data = walk();
const { momentum } = dca.strategies;
const readJson = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));
const FIXTURE = fileURLToPath(new URL("fixtures/run-1.0.0", import.meta.url));
const FILES = { backtestResult: "backtest_result", metrics: "metrics", artifacts: "artifacts" };
const EXPORT = {
  data,
  rangeStart: "2024-12-01",
  rangeEnd: "2025-03-01",
  currentDate: "2025-01-10",
  spanDays: 90,
};

test("the published JSON Schemas are those of the code", (t) => {
  for (const [key, name] of Object.entries(FILES)) {
    const generated = z.toJSONSchema(dca.schemas[key], { io: "input" });
    const file = join(root, "schemas", `${name}.schema.json`);
    if (process.env.HINDCAST_UPDATE_SCHEMAS)
      writeFileSync(file, `${JSON.stringify(generated, null, 2)}\n`);
    t.deepEqual(
      readJson(file),
      JSON.parse(JSON.stringify(generated)),
      "set HINDCAST_UPDATE_SCHEMAS=1 to rewrite",
    );
  }
});

test("files of version 1.0.0 still open, and a later major version is refused", async (t) => {
  for (const [key, name] of Object.entries(FILES)) {
    t.is(dca.schemas[key].parse(readJson(FIXTURE, `${name}.json`)).schema_version, "1.0.0");
  }
  t.deepEqual((await dca.WeightTimeSeriesBatch.fromArtifactDir(FIXTURE)).windowKeys(), [
    ["2024-12-01", "2025-02-28"],
  ]);

  const folder = scratch(t);
  cpSync(FIXTURE, folder, { recursive: true });
  for (const [change, code, message] of [
    [{ schema_version: "2.0.0" }, "INCOMPATIBLE", /2\.0\.0/],
    [{ run_id: undefined }, "INVALID_FILE", /run_id is missing/],
    [{ files: { weights_csv: "gone.csv" } }, "FILE_NOT_FOUND", /gone.csv/],
  ]) {
    writeFileSync(
      join(folder, "artifacts.json"),
      JSON.stringify({ ...readJson(FIXTURE, "artifacts.json"), ...change }),
    );
    await fails(t, () => dca.WeightTimeSeriesBatch.fromArtifactDir(folder), code, message);
  }
});

test("a backtest's files meet their schemas, and its hash is that of Python's JSON", async (t) => {
  const outputDir = scratch(t);
  const result = await momentum.backtest({ data, ...SHORT, outputDir, strategyLabel: "é" });
  t.is(result.artifactDir, join(outputDir, "momentum", "1.0.0", result.provenance.runId));
  t.deepEqual(
    dca.schemas.backtestResult.parse(readJson(result.artifactDir, "backtest_result.json")),
    result.toJson(),
  );
  const metrics = dca.schemas.metrics.parse(readJson(result.artifactDir, "metrics.json"));
  t.is(metrics.window_level_data[1].start_date, "2024-01-02T00:00:00");

  const hash = (text) => createHash("sha256").update(text).digest("hex").slice(0, 12);
  const dates = (folder, label) =>
    `{"end_date": "2024-04-30", "output_dir": ${folder}, "start_date": "2024-01-01", "strategy_label": ${label}}`;
  t.is(result.provenance.configHash, hash(dates(`"${outputDir}"`, '"\\u00e9"')));
  const unwritten = await momentum.backtest({ data, ...SHORT });
  t.like(unwritten, {
    artifactDir: undefined,
    provenance: { configHash: hash(dates(null, null)) },
  });

  t.is((await unwritten.plot(join(outputDir, "plots"))).length, 6);
  t.deepEqual(await unwritten.toJson(join(outputDir, "r.json")), readJson(outputDir, "r.json"));
});

test("an export is read back exactly, and its floats never look like integers", async (t) => {
  const whole = { ...data, price_usd: data.price_usd.map(Math.round) };
  const batch = await momentum.export({ ...EXPORT, data: whole, outputDir: scratch(t) });
  dca.schemas.artifacts.parse(readJson(batch.artifactDir, "artifacts.json"));
  const lines = readFileSync(join(batch.artifactDir, "weights.csv"), "utf8").trim().split("\n");
  t.is(lines[0], "start_date,end_date,day_index,date,price_usd,weight");
  t.regex(lines[1], /^2024-12-01,2025-02-28,0,2024-12-01,\d+\.0,0\.01111111111111111\d$/);
  t.regex(lines.at(-1), /^2024-12-02,2025-03-01,89,2025-03-01,,0\.\d+$/);
  const read = await dca.WeightTimeSeriesBatch.fromArtifactDir(batch.artifactDir);
  t.deepEqual([read.toTable(), read.runId], [batch.toTable(), batch.runId]);
});

test("a failed run leaves nothing behind", async (t) => {
  const outputDir = scratch(t);
  const lastDay = strategyOf({
    proposeWeight: ({ currentDate }) => (currentDate >= Date.UTC(2024, 3, 30) ? NaN : 0),
  });
  await fails(
    t,
    () => lastDay.backtest({ data, ...SHORT, outputDir }),
    "INVALID_STRATEGY",
    /gave NaN/,
  );
  await fails(t, () => lastDay.export({ ...EXPORT, outputDir }), "INVALID_STRATEGY", /gave NaN/);
  function* failing() {
    yield "a first line\n";
    throw new Error("no space left");
  }
  const files = { "first.json": "{}", "second.csv": failing() };
  await fails(
    t,
    () => writeFolder(join(outputDir, "a/b/c"), files),
    "FILE_ACCESS",
    /no space left/,
  );
  t.deepEqual(readdirSync(outputDir), []);
});

test("names stay text, in paths and in pictures", async (t) => {
  const outputDir = join(scratch(t), "out");
  mkdirSync(outputDir);
  const odd = strategyOf({ strategyId: "../<script>x", version: "..", proposeWeight: () => 0.01 });
  const result = await odd.backtest({ data, ...SHORT, outputDir });
  t.is(
    relative(outputDir, result.artifactDir),
    join("%2e.%2f%3cscript%3ex", "%2e.", result.provenance.runId),
  );
  const svgs = readdirSync(result.artifactDir).filter((name) => name.endsWith(".svg"));
  for (const name of svgs)
    t.notRegex(readFileSync(join(result.artifactDir, name), "utf8"), /<script/);
  t.notRegex(result.report.toHtml(), /<script>x/);
});
