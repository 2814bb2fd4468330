// Reads one file in a process of its own, for input.bench.mjs.
import { readPanel } from "hindcast";
import { peakMegabytes, time } from "./support.mjs";

const [file] = process.argv.slice(2);
const before = process.memoryUsage.rss() / 2 ** 20;
const start = performance.now();
const panel = await readPanel(file);
const first = (performance.now() - start) / 1000;
const growth = peakMegabytes() - before;
const { seconds } = await time(async () => void (await readPanel(file)));

const total = (values) => values.reduce((sum, value) => sum + value, 0);
console.log(
  JSON.stringify({
    first,
    seconds,
    growth,
    megabytes: (8 * panel.rowCount * (panel.columns.length + 1)) / 2 ** 20,
    sum: total(panel.columns.map((name) => total(panel.column(name)))),
    end: panel.time.at(-1),
  }),
);
