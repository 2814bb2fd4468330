// How time and memory grow from the wide grid, with more runs and with a larger market.
import { alternate, describe, timeGrid } from "./grids.mjs";
import { report } from "./support.mjs";

const withRuns = (times) => () => timeGrid("wide", { repeats: 0, times });
const [wide, large, ...longer] = alternate(2, [
  () => timeGrid("wide"),
  () => timeGrid("large", { repeats: 0 }),
  withRuns(10),
  withRuns(100),
]);
for (const more of longer) {
  report(
    `${more.runs} runs, time a run over 1024's`,
    more.secondsPerRun / wide.secondsPerRun,
    "x",
    {
      atMost: 1.2,
      detail: describe(more),
    },
  );
}
const million = withRuns(1000)();
report(`${million.runs} runs, peak memory`, million.megabytes, " MB", {
  atMost: 400,
  detail: describe(million),
});
report("large, time a cell over the wide grid's", large.nsPerCell / wide.nsPerCell, "x", {
  atMost: 1.5,
  detail: describe(large),
});
