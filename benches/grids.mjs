// What the benchmarks of grids share.
import { agree, child, duration, peer, report } from "./support.mjs";

/** Each timing has a fresh process, so that its peak memory is its own. */
export const timeGrid = (name, changes = {}, env = {}) =>
  child("time-grid.mjs", [name, JSON.stringify(changes)], env);

export const describe = ({ secondsPerRun, nsPerCell, megabytes }) =>
  `${duration(secondsPerRun)} a run, ${nsPerCell.toFixed(2)} ns a cell, ${Math.round(megabytes)} MB`;

/** Times a workload on one thread beside the hand-fused Numba loop, and again capped at AVX2. */
export function againstNumba(name, { atLeast, repeats = 3 } = {}) {
  const theirs = peer("grids.py", [name, "numba"]);
  const [ours] = [{}, { HINDCAST_SIMD: "avx2" }].map((env, isCapped) => {
    const timed = timeGrid(name, { repeats }, env);
    agree(`${name} Sharpe`, timed.check, theirs.check);
    report(
      `${name}${isCapped ? " on AVX2" : ""}, against Numba`,
      theirs.secondsPerRun / timed.secondsPerRun,
      "x",
      {
        atLeast: isCapped ? undefined : atLeast,
        detail: `${describe(timed)}; Numba ${duration(theirs.secondsPerRun)}`,
      },
    );
    return timed;
  });
  return ours;
}
