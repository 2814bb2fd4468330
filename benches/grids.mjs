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

const numba = (name, env) =>
  name === "signals"
    ? peer("signal_peers.py", ["numba"], { env })
    : peer("grids.py", [name, "numba"], { env });

/** `run.mjs` sets this where it has held a wider processor to AVX2. */
const HAS_AVX512 = process.env.HINDCAST_BENCH_WIDEST === "avx512";

/** Some of Numba's loops take twice as long with AVX-512, so it gets the better of both ways. */
const bestOfNumba = (name) =>
  [{}, ...(HAS_AVX512 ? [{ NUMBA_CPU_FEATURES: "-avx512f" }] : [])]
    .map((env) => numba(name, env))
    .sort((a, b) => a.secondsPerRun - b.secondsPerRun)[0];

/** Times a workload beside the hand-fused Numba loop, and with each of `changes`. */
export function againstNumba(name, { atLeast, rounds = 5, repeats = 3, changes = [] } = {}) {
  const [theirs, ours, ...others] = alternate(rounds, [
    () => bestOfNumba(name),
    ...[{}, ...changes].map((change) => () => timeGrid(name, { repeats, ...change })),
    ...(HAS_AVX512 ? [() => timeGrid(name, { repeats }, { HINDCAST_SIMD: "avx512" })] : []),
  ]);
  agree(`${name}: Sharpe`, ours.check, theirs.check);
  report(`${name}, against Numba`, theirs.secondsPerRun / ours.secondsPerRun, "x", {
    atLeast,
    detail: `${describe(ours)}; Numba ${duration(theirs.secondsPerRun)}`,
  });
  if (HAS_AVX512) {
    const gain = ours.secondsPerRun / others.pop().secondsPerRun;
    report(`${name}, AVX-512 over AVX2`, gain, "x", { atLeast: 1 });
  }
  return [ours, ...others];
}
