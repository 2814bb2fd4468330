// One function for each kind of chart.
import { wallClock } from "../clock.js";
import type { Unit } from "../phrases.js";
import { Chart } from "./chart.js";
import {
  type BarSpec,
  type Box,
  type Caption,
  extent,
  type HeatGrid,
  type HeatmapSpec,
  type HistogramSpec,
  type Numbers,
  type Pane,
  type TimeSpec,
  type XySpec,
} from "./spec.js";
import { thin } from "./thin.js";

type TimeCaption = Omit<TimeSpec, "kind" | "panes">;

/** Lines, areas, bars, candles or symbols against time, with markers and shaded spans. */
export function timeChart(input: TimeCaption & Pane): Chart {
  const { title, note, empty, timeZone, ownDates, ...pane } = input;
  return stackedTimeChart({ title, note, empty, timeZone, ownDates, panes: [pane] });
}

function onClock(pane: Pane, clock: (time: number) => number): Pane {
  const { time, series, range, markers, spans } = pane;
  return {
    ...pane,
    time: Float64Array.from(time, clock),
    series: series.map((one) => ({ ...one, time: one.time && Float64Array.from(one.time, clock) })),
    range: range && [clock(range[0]), clock(range[1])],
    markers: markers?.map((marker) => ({ ...marker, x: clock(marker.x) })),
    spans: spans?.map((span) => ({ ...span, from: clock(span.from), to: clock(span.to) })),
  };
}

/** Panes one above another, on one time axis. Their stamps are instants, whatever the `timeZone`. */
export function stackedTimeChart(input: Omit<TimeSpec, "kind">): Chart {
  const short = input.panes.map(thin);
  const thinned = short.some((pane, index) => pane !== input.panes[index]);
  const note = input.note + (thinned ? " Long series are thinned to their peaks and troughs." : "");
  const timeZone = input.timeZone === "UTC" ? undefined : input.timeZone;
  const clock = wallClock(timeZone);
  const panes = timeZone ? short.map((pane) => onClock(pane, clock)) : short;
  return new Chart({ ...input, kind: "time", note, timeZone, panes });
}

/** Bars by category, side by side or stacked. */
export function barChart(input: Omit<BarSpec, "kind">): Chart {
  return new Chart({ ...input, kind: "bars" });
}

/** Lines or a scatter on two numeric axes. */
export function xyChart(input: Omit<XySpec, "kind">): Chart {
  return new Chart({ ...input, kind: "xy" });
}

export function heatmap({ title, note, empty, ...map }: Caption & HeatGrid): Chart {
  return stackedHeatmap({ title, note, empty, maps: [map] });
}

/** Heatmaps one above another. */
export function stackedHeatmap(input: Omit<HeatmapSpec, "kind">): Chart {
  return new Chart({ ...input, kind: "heatmap" });
}

/** Counts each series' finite values in equal bins, which all series share. */
export function histogram({
  bins = 50,
  ...input
}: Omit<HistogramSpec, "kind" | "edges"> & { bins?: number }): Chart {
  let [low, high] = extent(input.series.map(({ values }) => values));
  if (low > high) return new Chart({ ...input, kind: "histogram", edges: [], series: [] });
  const marks = (input.levels ?? []).map(({ value }) => value);
  [low, high] = extent([[low, high, ...marks]]);
  if (low === high) {
    const margin = Math.abs(low) / 2 || 0.01;
    [low, high] = [low - margin, high + margin];
  }
  const width = (high - low) / bins;
  const edges = Array.from({ length: bins + 1 }, (_, i) => (i === bins ? high : low + i * width));
  const series = input.series.map(({ values, ...rest }) => {
    const counts = new Float64Array(bins);
    for (let i = 0; i < values.length; i++) {
      if (!Number.isFinite(values[i])) continue;
      counts[Math.min(bins - 1, Math.floor((values[i] - low) / width))]++;
    }
    return { ...rest, values: counts };
  });
  return new Chart({ ...input, kind: "histogram", edges, series });
}

const MOST_OUTLIERS = 400;

function summarize(sample: Numbers): Pick<Box, "values" | "outliers"> {
  const sorted = Float64Array.from(sample).filter(Number.isFinite).sort();
  if (sorted.length === 0) return { values: [], outliers: [] };
  const quartiles = [0.25, 0.5, 0.75].map((share) => {
    const position = (sorted.length - 1) * share;
    const below = sorted[Math.floor(position)];
    return below + (sorted[Math.ceil(position)] - below) * (position % 1);
  });
  const reach = 1.5 * (quartiles[2] - quartiles[0]);
  const within = (value: number): boolean =>
    value >= quartiles[0] - reach && value <= quartiles[2] + reach;
  const [low, high] = extent([sorted.filter(within)]);
  const beyond = sorted.filter((value) => !within(value));
  const outliers = beyond.filter((_, i) => Math.min(i, beyond.length - 1 - i) < MOST_OUTLIERS / 2);
  return { values: [low, ...quartiles, high], outliers };
}

/** A box for each sample, with whiskers within 1.5 interquartile ranges and dots beyond. */
export function boxChart({
  samples,
  ...input
}: Caption & { unit: Unit; samples: readonly Omit<Box, "outliers">[] }): Chart {
  const boxes = samples.map((sample) => ({ ...sample, ...summarize(sample.values) }));
  return new Chart({ ...input, kind: "boxes", boxes });
}
