// What the benchmarks of grids share.
import { agree, child, duration, peer, report } from "./support.mjs";

/** Each timing has a fresh process, so that its peak memory is its own. */
export const timeGrid = (name, changes = {}, env = {}) =>
  child("time-grid.mjs", [name, JSON.stringify(changes)], env);

export const describe = ({ secondsPerRun, nsPerCell, megabytes }) =>
  `${duration(secondsPerRun)} a run, ${nsPerCell.toFixed(2)} ns a cell, ${Math.round(megabytes)} MB`;

/**
 * Runs the timings in turn, several times over, and keeps the best of each. A shared machine's speed
 * changes from one half minute to the next, so one try of each says little about their ratio.
 */
export function alternate(rounds, timings) {
  const tries = Array.from({ length: rounds }, () => timings.map((timing) => timing()));
  return timings.map(
    (_, place) =>
      tries.map((each) => each[place]).sort((a, b) => a.secondsPerRun - b.secondsPerRun)[0],
  );
}

/** Times a workload beside the hand-fused Numba loop, also capped at AVX2 and with each of `changes`. */
export function againstNumba(name, { atLeast, rounds = 3, repeats = 1, changes = [] } = {}) {
  const [theirs, capped, ours, ...others] = alternate(rounds, [
    () => peer("grids.py", [name, "numba"]),
    () => timeGrid(name, { repeats }, { HINDCAST_SIMD: "avx2" }),
    ...[{}, ...changes].map((change) => () => timeGrid(name, { repeats, ...change })),
  ]);
  for (const [label, timed, bound] of [
    [name, ours, atLeast],
    [`${name} on AVX2`, capped],
  ]) {
    agree(`${label}: Sharpe`, timed.check, theirs.check);
    report(`${label}, against Numba`, theirs.secondsPerRun / timed.secondsPerRun, "x", {
      atLeast: bound,
      detail: `${describe(timed)}; Numba ${duration(theirs.secondsPerRun)}`,
    });
  }
  return [ours, ...others];
}
