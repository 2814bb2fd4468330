// What a host process feels: the event loop, aborts and memory; and the pool of JavaScript threads.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { Market, Panel, field, gridSearch, simulate, simulateSync } from "hindcast";
import { abortMs, longSearch, reportHold, requireSameRows, watched } from "./long-search.mjs";
import { child, duration, report } from "./support.mjs";
import { WORKLOADS, optionsOf } from "./workloads.mjs";

const isLinux = process.platform === "linux";

/** Growth of resident memory from the first fifth of the steps to the last, by the peak of each. */
async function growth(count, step) {
  const peaks = [0, 0, 0, 0, 0];
  for (let i = 0; i < count; i++) {
    await step();
    const part = Math.floor((5 * i) / count);
    peaks[part] = Math.max(peaks[part], process.memoryUsage.rss() / 2 ** 20);
  }
  return { first: peaks[0], last: peaks[4] };
}

async function memory(kind) {
  const { market, weights, config } = await optionsOf("wide");
  const { close, order, funding } = market;
  const run = {
    market,
    config,
    weights: weights(WORKLOADS.wide.check),
    start: market.time.at(-200),
  };
  const make = () => Market.from({ close, order, funding });
  const [count, step] = {
    simulate: [10_000, () => simulate(run)],
    simulateSync: [10_000, () => simulateSync(run)],
    dropped: [1000, () => setImmediate(void make())],
    disposed: [1000, () => make().dispose()],
  }[kind];
  console.log(JSON.stringify(await growth(count, step)));
}

async function eventLoop() {
  const options = await longSearch();
  // `rows` would make an object of every run, which is the caller's choice and not the search's.
  const count = async (more) => {
    let runs = 0;
    await gridSearch({ ...options, ...more, onProgress: ({ done }) => (runs = done) });
    return runs;
  };
  const plain = await watched(count);
  reportHold(
    "100,000 runs, longest hold of the event loop",
    [plain],
    `${plain.result} runs in ${duration(plain.seconds)}`,
  );

  const folder = mkdtempSync(join(tmpdir(), "hindcast-"));
  const checkpoint = join(folder, "checkpoint");
  const saved = await watched(() => count({ checkpoint }));
  const resumed = await watched(() => count({ checkpoint }));
  reportHold(
    "the same with a checkpoint, and resumed",
    [saved, resumed],
    `${duration(saved.seconds)}, ${Math.round(statSync(checkpoint).size / saved.result)} bytes a run, read back in ${duration(resumed.seconds)}`,
  );
  rmSync(folder, { recursive: true });

  // A job can start only once the aborted one has let go of a thread.
  const tiny = Market.from({
    close: Panel.from({ time: [0, 86_400_000], columns: { X: [1, 2] } }),
  });
  const next = () => simulate({ market: tiny, weights: field("close").sign() });
  await next();
  report("abort, until the next job has run", await abortMs(options, next), " ms", { atMost: 100 });
}

async function twenty() {
  const wide = await optionsOf("wide");
  const search = (i) => gridSearch({ ...wide, config: { ...wide.config, feeRate: i / 100_000 } });
  const numbers = [...Array(20).keys()];
  const alone = await watched(async () => {
    const results = [];
    for (const i of numbers) results.push(await search(i));
    return results;
  });
  const together = await watched(() => Promise.all(numbers.map(search)));
  for (const i of numbers) requireSameRows(`search ${i}`, together.result[i], alone.result[i]);
  report("twenty searches, time at once over in turn", together.seconds / alone.seconds, "x", {
    atMost: 1.2,
    detail: duration(together.seconds),
  });
  reportHold("twenty searches, longest hold", [together]);
}

async function pool() {
  const { weights, ...panels } = await optionsOf("panels");
  const size = Array.from({ length: 64 }, (_, i) => (1 + i) / 8000);
  const options = { ...panels, grid: { ...panels.grid, size } };
  const strategy = new URL("trend-strategy.mjs", import.meta.url);
  // The threads start, and their code is compiled, before the clock does.
  await gridSearch({ ...panels, strategy });
  const on = (threads) => watched(() => gridSearch({ ...options, strategy, threads }), 10);
  const rounds = [];
  for (let round = 0; round < 3; round++) {
    rounds.push([await on(2), await on(1), isLinux && (await onOneCore(() => on(1)))]);
  }
  const best = (place) =>
    rounds.map((runs) => runs[place]).sort((a, b) => a.seconds - b.seconds)[0];
  const [two, one, pinned] = [0, 1, 2].map(best);
  const plain = await watched(() => gridSearch({ ...options, weights }));
  requireSameRows("one thread", one.result, plain.result);
  requireSameRows("two threads", two.result, plain.result);
  // V8 collects garbage on threads of its own, so `threads: 1` already uses part of a second core.
  report("a JavaScript strategy, two threads over one", one.seconds / two.seconds, "x", {
    detail: `${two.result.rows.length} runs in ${duration(two.seconds)}; one thread keeps ${(one.cpu / one.seconds).toFixed(2)} cores busy`,
  });
  if (!isLinux) return;
  report("a JavaScript strategy, two cores over one", pinned.seconds / two.seconds, "x", {
    atLeast: 1.6,
    detail: `${duration(pinned.seconds)} on one core`,
  });
}

async function onOneCore(work) {
  const [, cores] = /Cpus_allowed_list:\s*(\S+)/.exec(readFileSync("/proc/self/status", "utf8"));
  const allow = (list) => execFileSync("taskset", ["-apc", `${list}`, `${process.pid}`]);
  allow(parseInt(cores));
  return work().finally(() => allow(cores));
}

function flatMemory() {
  for (const [kind, label] of [
    ["simulate", "10,000 simulations"],
    ["simulateSync", "10,000 with simulateSync"],
    ["dropped", "1,000 markets dropped"],
    ["disposed", "1,000 markets disposed"],
  ]) {
    const { first, last } = child("embedding.bench.mjs", ["memory", kind]);
    report(`${label}, late peak over early`, last / first, "x", {
      atMost: 1.2,
      detail: `${Math.round(first)} MB, then ${Math.round(last)} MB`,
    });
  }
}

// `node --expose-gc benches/embedding.bench.mjs PART` runs one part.
const parts = { eventLoop, twenty, pool, flatMemory };
const [part, kind] = process.argv.slice(2);
if (part === "memory") await memory(kind);
else for (const run of part ? [parts[part]] : Object.values(parts)) await run();
