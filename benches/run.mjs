// `npm run bench [name ...]` runs each `<name>.bench.mjs` of this folder in a process of its own.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { cpus } from "node:os";
import { fileURLToPath } from "node:url";
import { simdLevel } from "hindcast";

const SUFFIX = ".bench.mjs";
const known = readdirSync(new URL(".", import.meta.url))
  .filter((file) => file.endsWith(SUFFIX))
  .map((file) => file.slice(0, -SUFFIX.length));
const names = process.argv.length > 2 ? process.argv.slice(2) : known;
const unknown = names.find((name) => !known.includes(name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Choose from ${known.join(", ")}.`);
  process.exit(2);
}

console.log(`${cpus()[0].model}, ${cpus().length} cores, ${simdLevel()}, Node ${process.version}`);
// Targets are for AVX2, so a processor that has more is held to that.
const held = { HINDCAST_SIMD: "avx2", HINDCAST_BENCH_WIDEST: "avx512" };
const env = { ...process.env, ...(simdLevel() === "avx512" && held) };
for (const name of names) {
  console.log(`\n${name}`);
  const file = fileURLToPath(new URL(name + SUFFIX, import.meta.url));
  const { status } = spawnSync(process.execPath, ["--expose-gc", file], { stdio: "inherit", env });
  if (status !== 0) process.exitCode = 1;
}
