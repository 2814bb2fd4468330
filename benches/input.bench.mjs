// Reading against polars on the same threads; memory; growth with size; and how soon limits refuse.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { agree, child, duration, peer, report } from "./support.mjs";

const folder = mkdtempSync(join(tmpdir(), "hindcast-bench-"));
const bin = fileURLToPath(new URL("../dist/cli/bin.js", import.meta.url));

const FILES = [
  ["exact.csv", "CSV, 17 digits", 1.5],
  ["cents.csv", "CSV, 2 decimals", 1.5],
  ["polars.parquet", "Parquet from polars", 1.3],
  ["pyarrow.parquet", "Parquet from pyarrow", 1.3],
];

const ours = (name, threads) =>
  child("input-read.mjs", [join(folder, name)], { RAYON_NUM_THREADS: threads });

function compare(name, label, atMost, threads) {
  const file = join(folder, name);
  const theirs = peer("input_peer.py", ["read", file], { env: { POLARS_MAX_THREADS: threads } });
  const read = ours(name, threads);
  agree(`${name}, sum`, read.sum, theirs.sum, 1e-11);
  agree(`${name}, last time`, read.end, theirs.end, 0);
  const detail = `${Math.round(statSync(file).size / 1e6)} MB, ${duration(read.seconds)} against ${duration(theirs.seconds)}`;
  report(`${label}, threads ${threads}: over polars`, read.seconds / theirs.seconds, "x", {
    atMost,
    detail,
  });
  // Only on later reads can polars reuse memory, and spare the system from clearing new pages.
  report("  the first read of a process", read.first / theirs.first, "x", {
    detail: `${duration(read.first)} against ${duration(theirs.first)}`,
  });
  return read;
}

/** Times a command from start to exit, with its data limited to 1 GB. */
function refusal(label, limit, args) {
  const start = performance.now();
  const capped = ["-c", 'ulimit -d 1000000 && exec "$@"', "sh", process.execPath, bin, ...args];
  const { status, stderr } = spawnSync("sh", capped, { cwd: folder, encoding: "utf8" });
  const seconds = (performance.now() - start) / 1000;
  if (status !== 2 || !stderr.includes(limit))
    throw new Error(`${label}: exit code ${status}, ${stderr}`);
  report(`${label}: refused in`, seconds, " s", { atMost: 1 });
}

try {
  peer("input_peer.py", ["write", folder]);
  for (const [name, label, atMost] of FILES) {
    compare(name, label, atMost, "1");
    const { growth, megabytes } = compare(name, label, atMost, "2");
    const detail = `${Math.round(growth)} MB for ${Math.round(megabytes)} MB`;
    report(`${label}: memory over the panel`, growth / megabytes, "x", { atMost: 3, detail });
  }
  const growth = ours("cents.csv", "1").seconds / ours("tenth.csv", "1").seconds;
  report("ten times the rows: time", growth, "x", { atMost: 13 });

  refusal("gzip of 50 GB", "maxBytes", ["data", "inspect", "bomb.csv.gz"]);
  refusal("zip of 50 GB", "maxBytes", ["data", "inspect", "bomb.zip"]);
  writeFileSync(
    join(folder, "strategy.ts"),
    `import { defineStrategy, field } from "hindcast";
    export default defineStrategy({ weights: ({ a }) => field("close").pctChange(a).lag(1) });`,
  );
  const grid = ["a", "b", "c", "d"].flatMap((name) => ["--param", `${name}=1:1000:1`]);
  refusal("grid of 10^12", "maxCombinations", [
    "grid",
    "strategy.ts",
    "--close",
    "tenth.csv",
    ...grid,
  ]);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
