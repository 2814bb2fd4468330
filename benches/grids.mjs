// What the benchmarks of grids share.
import { simdLevel } from "hindcast";
import { agree, child, duration, peer, report } from "./support.mjs";

/** Each timing has a fresh process, so that its peak memory is its own. */
export const timeGrid = (name, changes = {}, env = AVX2) =>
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

const numba = (name) =>
  peer(...(name === "signals" ? ["signal_peers.py", ["numba"]] : ["grids.py", [name, "numba"]]));

/** Targets are for AVX2, so a processor that has more is held to that. */
export const AVX2 = simdLevel() === "avx512" ? { HINDCAST_SIMD: "avx2" } : {};

/** Times a workload beside the hand-fused Numba loop, and with each of `changes`. */
export function againstNumba(name, { atLeast, rounds = 5, repeats = 3, changes = [] } = {}) {
  const [theirs, ours, ...others] = alternate(rounds, [
    () => numba(name),
    ...[{}, ...changes].map((change) => () => timeGrid(name, { repeats, ...change })),
    ...(AVX2.HINDCAST_SIMD ? [() => timeGrid(name, { repeats }, {})] : []),
  ]);
  agree(`${name}: Sharpe`, ours.check, theirs.check);
  report(`${name}, against Numba`, theirs.secondsPerRun / ours.secondsPerRun, "x", {
    atLeast,
    detail: `${describe(ours)}; Numba ${duration(theirs.secondsPerRun)}`,
  });
  if (AVX2.HINDCAST_SIMD) {
    const gain = ours.secondsPerRun / others.pop().secondsPerRun;
    report(`${name}, AVX-512 over AVX2`, gain, "x", { atLeast: 1 });
  }
  return [ours, ...others];
}
