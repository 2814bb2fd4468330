// `node benches/time-grid.mjs WORKLOAD [changes as JSON]` times one grid, and prints JSON.
import { gridSearch } from "hindcast";
import { peakMegabytes, time } from "./support.mjs";
import { WORKLOADS, optionsOf } from "./workloads.mjs";

const [name, changes = "{}"] = process.argv.slice(2);
const { threads = 1, repeats = 3, config, times } = JSON.parse(changes);
const base = await optionsOf(name);
const options = {
  ...base,
  threads,
  config: { ...base.config, ...config },
  // `times` puts that many values of `smooth` in the place of each.
  grid: {
    ...base.grid,
    ...(times && { smooth: Array.from({ length: 32 * times }, (_, i) => 2 + i / times) }),
  },
};

// Memory is read after the first search, before the garbage of the others adds to it.
let megabytes;
const search = async () => {
  const found = await gridSearch(options);
  megabytes ??= peakMegabytes();
  if (times) return { runs: found.summary()[0].count };
  const { rows } = found;
  const wanted = Object.entries(WORKLOADS[name].check);
  const row = rows.find(({ params }) => wanted.every(([key, value]) => params[key] === value));
  return { runs: rows.length, check: row?.metrics.sharpe };
};
// With no repeats, the first search is the one that is timed.
const start = performance.now();
const timed = await time(search, repeats);
const { result } = timed;
const seconds = Math.min(timed.seconds, (performance.now() - start) / 1000);
const cells = base.market.time.length * base.market.assets.length;
const secondsPerRun = seconds / result.runs;
console.log(
  JSON.stringify({
    ...result,
    seconds,
    secondsPerRun,
    nsPerCell: (secondsPerRun * 1e9) / cells,
    megabytes,
  }),
);
