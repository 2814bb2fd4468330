// A search's scores over its parameters, for a ranking of any kind.
import { z } from "zod";
import type { Unit } from "../../base/metric.js";
import { type Axis, type GridShape, type Json, paramCell } from "../../sweep/grid.js";
import { type Pivot, type PivotOptions, pivot as pivotOf } from "../../sweep/pivot.js";
import type { Rows, SearchRow } from "../../sweep/rows.js";
import { extent } from "../chart/spec.js";
import {
  barChart,
  type Chart,
  type HeatGrid,
  type PlotOptions,
  plotOptions,
  stackedHeatmap,
  xyChart,
} from "../kit.js";

export interface RankingPlotOptions extends PlotOptions, Omit<PivotOptions, "grid"> {
  /** Default: the winner's grid. */
  grid?: string | number;
}

/** Steps such as 0.1 + 0.2 are shown as they were meant. */
export function paramText(value: Json | undefined): string {
  return String(typeof value === "number" ? Number(value.toPrecision(12)) : paramCell(value));
}

function bestOf(all: Rows, grid?: string | number): SearchRow | undefined {
  const { combinations } = all.sweep;
  const best = all.best(
    (row) =>
      grid === undefined || combinations.grids[combinations.gridOf(all.indexOf(row))].name === grid,
  );
  return best === undefined ? undefined : all.at(best);
}

interface Score {
  label: string;
  unit: Unit;
  sign: number;
}

const EMPTY = "No run of this grid has a value to show.";

function lineChart(
  title: string,
  { rows: axis, values }: Pivot,
  score: Score,
  best?: SearchRow,
): Chart {
  const scores = values.map(([value]) => value);
  const place = best ? axis.values.indexOf(best.params[axis.name]) : -1;
  const { label, unit } = score;
  if (axis.values.length < 2 || !axis.values.every((value) => typeof value === "number")) {
    return barChart({
      title,
      note: "A bar for each value tried. A winner that barely leads may owe it to chance.",
      empty: EMPTY,
      unit,
      categoryLabel: axis.name,
      categories: axis.values.map(paramText),
      series: [{ name: label, values: scores }],
      marked: place < 0 ? undefined : { index: place, label: "Best" },
    });
  }
  const tried = axis.values as readonly number[];
  const order = [...tried.keys()].sort((a, b) => tried[a] - tried[b]);
  return xyChart({
    title,
    note: "Trust a best value on a broad hill more than one on a lone spike.",
    empty: EMPTY,
    x: { label: axis.name, unit: tried.every(Number.isInteger) ? "count" : "ratio" },
    y: { label, unit },
    series: [
      { name: label, x: order.map((at) => tried[at]), values: order.map((at) => scores[at]) },
    ],
    markers: place < 0 ? [] : [{ name: "Best", x: tried[place], y: scores[place] }],
  });
}

/** A longer axis would have cells too small to see, and too many to draw. */
const MOST_CELLS = 100;

/** Neighbouring values of an axis, in as many groups as fit. */
function grouped({ values }: Axis): { size: number; labels: string[] } {
  const size = Math.ceil(values.length / MOST_CELLS);
  const labels = Array.from({ length: Math.ceil(values.length / size) }, (_, group) => {
    const members = values.slice(group * size, (group + 1) * size).map(paramText);
    return members.length > 1 ? `${members[0]} to ${members.at(-1)}` : members[0];
  });
  return { size, labels };
}

function heatGrid(pivot: Pivot, columns: Axis, score: Score, best?: SearchRow): HeatGrid {
  const { rows } = pivot;
  const [down, across] = [grouped(rows), grouped(columns)];
  const values = down.labels.map(() => across.labels.map(() => NaN));
  pivot.values.forEach((line, row) =>
    line.forEach((value, column) => {
      const [cells, at] = [values[Math.floor(row / down.size)], Math.floor(column / across.size)];
      if (Number.isNaN(cells[at]) || score.sign * (value - cells[at]) > 0) cells[at] = value;
    }),
  );
  const place = ({ name, values: tried }: Axis, size: number): number =>
    Math.floor(tried.indexOf(best?.params[name] as Json) / size);
  const [low, high] = extent(values);
  return {
    rows: down.labels,
    columns: across.labels,
    rowLabel: rows.name,
    columnLabel: columns.name,
    values,
    unit: score.unit,
    scale: score.sign < 0 ? "low" : low < 0 && high > 0 ? "signed" : "high",
    marked: best && {
      row: place(rows, down.size),
      column: place(columns, across.size),
      label: "Best",
    },
  };
}

const varyingOf = ({ axes }: GridShape): string[] =>
  axes.filter(({ values }) => new Set(values).size > 1).map(({ name }) => name);

/** A line for one parameter, a heatmap for two, and a heatmap for each pair of more. */
export function rankingPlot(all: Rows, options?: RankingPlotOptions): Chart {
  const {
    combinations: { grids },
    objective,
    registry,
  } = all.sweep;
  const text = z.string().optional();
  const grid = z.literal(grids.map(({ name }) => name)).optional();
  const shape = { grid, rows: text, columns: text, metric: text };
  const { title, ...asked } = plotOptions("search", options, "", shape);
  asked.grid ??= bestOf(all)?.grid ?? grids[0].name;

  const first = pivotOf(all, asked);
  const info = asked.metric === undefined ? undefined : registry[asked.metric];
  const score = info ? { ...info, sign: info.better === "lower" ? -1 : 1 } : objective;
  const best = bestOf(all, asked.grid);
  const varying = varyingOf(grids.find(({ name }) => name === asked.grid) ?? grids[0]);
  const titled = (by: string): string =>
    title || `${score.label} by ${by}${grids.length > 1 ? `, grid ${asked.grid}` : ""}`;
  if (!first.columns) return lineChart(titled(first.rows.name), first, score, best);

  const everyPair = varying.length > 2 && !asked.rows && !asked.columns;
  const pivots = everyPair
    ? varying.flatMap((rows, index) =>
        varying.slice(index + 1).map((columns) => pivotOf(all, { ...asked, rows, columns })),
      )
    : [first];
  const long = pivots.some(({ values }) => Math.max(values.length, values[0].length) > MOST_CELLS);
  const note = [
    "The bluer the better, and the best run is outlined. Trust it more within a broad patch than as a lone cell.",
    varying.length > 2 && "Each cell is the best run over the other parameters.",
    long && "Neighbouring values share a cell, which shows their best.",
  ];
  return stackedHeatmap({
    title: titled(
      everyPair ? "pair of parameters" : `${first.rows.name} and ${first.columns.name}`,
    ),
    note: note.filter(Boolean).join(" "),
    empty: EMPTY,
    maps: pivots.map((pivot) => heatGrid(pivot, pivot.columns as Axis, score, best)),
  });
}
