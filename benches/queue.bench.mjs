// Two one-thread workers against a local two-thread search, and what a chunk costs Redis.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { fileURLToPath } from "node:url";
import { gridSearch } from "hindcast";
import { Redis } from "ioredis";
import { abortMs, longSearch, reportHold, requireSameRows, watched } from "./long-search.mjs";
import { duration, report } from "./support.mjs";

const GIGABIT_BYTES = 1e9 / 8;
/** Slow, so that the timer adds little to the CPU time that is measured. */
const TICK_MS = 10;

const children = [];
let output = "";

function start(command, args, ready) {
  const child = spawn(command, args.map(String));
  children.push(child);
  return new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (text) => ((output += text), ready.test(text) && resolve()));
    }
    child.on("error", reject).on("exit", () => reject(new Error(`${command} ended:\n${output}`)));
  });
}

/** Of Redis and the workers together. Linux counts it in hundredths of a second. */
function childrenCpu() {
  if (process.platform !== "linux") return NaN;
  const fields = children.map(({ pid }) => readFileSync(`/proc/${pid}/stat`, "latin1").split(" "));
  return fields.reduce((sum, own) => sum + own[13] / 100 + own[14] / 100, 0);
}

async function usage(redis) {
  const info = await redis.info();
  const read = (name) => Number(new RegExp(`^${name}:(.*)`, "m").exec(info)[1]);
  const { user, system } = process.cpuUsage();
  return {
    redis: read("used_cpu_sys") + read("used_cpu_user"),
    received: read("total_net_input_bytes"),
    sent: read("total_net_output_bytes"),
    children: childrenCpu(),
    submitter: (user + system) / 1e6,
  };
}

async function measure(queue, redis) {
  const options = await longSearch();
  // The market travels, and everything is compiled, before the clock starts.
  await gridSearch({ ...options, grid: { ...options.grid, smooth: [2, 3, 4, 5] }, queue });
  const local = await watched(() => gridSearch({ ...options, threads: 2 }), TICK_MS);
  output = "";
  let [before, after] = [];
  const spread = await watched(async () => {
    before = await usage(redis);
    const search = await gridSearch({ ...options, queue });
    after = await usage(redis);
    return search;
  }, TICK_MS);
  requireSameRows("the queue", spread.result, local.result);
  const runs = local.result.rows.length;
  report(
    "two workers, speed against two local threads",
    (100 * local.seconds) / spread.seconds,
    "%",
    {
      atLeast: 85,
      detail: `${runs} runs in ${duration(spread.seconds)}, against ${duration(local.seconds)}`,
    },
  );

  // Unlike the clock, CPU time does not count what other processes take.
  const cpu = spread.cpu + after.children - before.children;
  if (cpu > 0) {
    report("the same by CPU time", (100 * local.cpu) / cpu, "%", {
      detail: `${duration(cpu)}, against ${duration(local.cpu)}`,
    });
  }

  const times = [...output.matchAll(/scored .* in (\d+) ms/g)].map(([, ms]) => ms / 1000);
  const work = times.reduce((sum, seconds) => sum + seconds) / times.length;
  const each = (name) => (after[name] - before[name]) / times.length;
  const bytes = Math.max(each("received"), each("sent"));
  report("a chunk: a worker's time", 1000 * work, " ms", {
    detail: `${times.length} chunks, of ${Math.round(runs / times.length)} runs on average`,
  });
  for (const [label, value, unit, seconds] of [
    ["a chunk: Redis's CPU time", 1000 * each("redis"), " ms", each("redis")],
    ["a chunk: bytes through Redis, each way", bytes / 1000, " kB", bytes / GIGABIT_BYTES],
    ["a chunk: the submitter's CPU time", 1000 * each("submitter"), " ms", each("submitter")],
  ]) {
    report(label, value, unit, { detail: `enough for ${Math.floor(work / seconds)} such workers` });
  }
  reportHold("longest hold of the submitter's event loop", [spread]);
  report("abort, until the search rejects", await abortMs({ ...options, queue }), " ms", {
    atMost: 100,
  });
}

const probe = createServer().listen(0, "127.0.0.1");
await once(probe, "listening");
const { port } = probe.address();
await once(probe.close(), "close");
const queue = `redis://127.0.0.1:${port}`;
const bin = fileURLToPath(new URL("../dist/cli/bin.js", import.meta.url));
let redis;
try {
  await start(
    "redis-server",
    ["--port", port, "--bind", "127.0.0.1", "--save", "", "--dir", tmpdir()],
    /Ready/,
  );
  const worker = () =>
    start(process.execPath, [bin, "worker", "--queue", queue, "--threads", 1], /serves/);
  await Promise.all([worker(), worker()]);
  await measure(queue, (redis = new Redis(queue)));
} finally {
  redis?.disconnect();
  for (const child of children) child.kill("SIGKILL");
}
