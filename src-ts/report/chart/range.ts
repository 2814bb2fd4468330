// A time chart cut to the dates from some day on, with its curves started again there.
import type { Numbers, Pane, Rebase, TimeSpec } from "./spec.js";

type Change = (value: number) => number;

/** A series that begins inside the range, or that was ruined before it, stays as it is. */
function restart({ kind, to }: Rebase, values: Numbers, first: number): Change | undefined {
  const hasBegun = Array.from(values).slice(0, first).some(Number.isFinite);
  const base = Array.from(values).slice(first).find(Number.isFinite);
  if (!hasBegun || base === undefined) return undefined;
  if (kind === "sum") return (value) => value - base + to;
  const offset = kind === "return" ? 1 : 0;
  if (base + offset <= 0) return undefined;
  return (value) => ((value + offset) / (base + offset)) * (to + offset) - offset;
}

function paneFrom(pane: Pane, range: readonly [number, number]): Pane {
  const changes: (Change | undefined)[] = [];
  const series = pane.series.map((one, index) => {
    const { time = pane.time, values, style } = one;
    if (style === "bands") return one;
    const first = Array.from(time).findLastIndex((stamp) => stamp < range[0]) + 1;
    const change = (changes[index] = pane.rebase && restart(pane.rebase, values, first));
    const kept = Float64Array.from(values).slice(first);
    return {
      ...one,
      time: Float64Array.from(time).slice(first),
      values: change ? kept.map(change) : kept,
    };
  });
  const markers = pane.markers
    ?.filter(({ x }) => x >= range[0])
    .map((marker) => ({ ...marker, y: changes[marker.on ?? 0]?.(marker.y) ?? marker.y }));
  return { ...pane, series, markers, range };
}

export function withRange(spec: TimeSpec, range: readonly [number, number]): TimeSpec {
  return { ...spec, panes: spec.panes.map((pane) => paneFrom(pane, range)) };
}
