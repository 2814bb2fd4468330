// Turns the results of a Returns into series, each column always in its own colour.
import type { DrawdownDetails } from "../../analytics/table-types.js";
import { zoneFor } from "../../data/calendar.js";
import { Panel } from "../../data/panel.js";
import type { Color, Pane, TimeSeries } from "../kit.js";
import type { ReturnsView } from "./view.js";

/** The columns, and then the benchmark. */
export function namesOf({ columns, benchmarkName }: ReturnsView): string[] {
  return benchmarkName === undefined ? [...columns] : [...columns, benchmarkName];
}

export function colorOf(returns: ReturnsView, name: string): Color {
  return name === returns.benchmarkName ? "muted" : returns.columns.indexOf(name);
}

/** The first and last return of any column. Rows outside them are empty. */
export function rangeOf(returns: ReturnsView): [number, number] | undefined {
  const stamps = Object.values(returns.describe())
    .flatMap(({ start, end }) => [start, end])
    .filter((stamp) => stamp !== null);
  return stamps.length > 0 ? [Math.min(...stamps), Math.max(...stamps)] : undefined;
}

/** The zone that times are shown in. Plain dates are the same in every zone. */
export const zoneOf = ({ panel, timeZone }: ReturnsView): string =>
  zoneFor(Panel.dataOf(panel).time, timeZone);

type Curves = Pick<Pane, "time" | "range"> & { series: TimeSeries[]; timeZone: string };

export function curves(
  returns: ReturnsView,
  panel: Panel,
  names: readonly string[] = panel.columns,
): Curves {
  const series = names.map((name) => ({
    name,
    values: panel.column(name),
    color: colorOf(returns, name),
  }));
  return { time: panel.time, series, range: rangeOf(returns), timeZone: zoneOf(returns) };
}

/** Drawdowns are filled only for a lone strategy, since several fills would hide each other. */
export function underwater(returns: ReturnsView): Curves {
  const falls = curves(returns, returns.stats.drawdown());
  if (returns.columns.length === 1) falls.series[0].style = "area";
  return falls;
}

/** Leaves a lone series without a colour, so that its bars show their sign. */
export function signedIfAlone<T extends { color?: Color }>(series: T[]): T[] {
  return series.length === 1 ? [{ ...series[0], color: undefined }] : series;
}

/** Bars by year, from each column's pairs of year and value. */
export function byYear(
  returns: ReturnsView,
  names: readonly string[],
  pairsOf: (name: string) => (readonly [number, number])[],
): { categories: string[]; series: { name: string; values: number[]; color?: Color }[] } {
  const maps = names.map((name) => new Map(pairsOf(name)));
  const years = [...new Set(maps.flatMap((map) => [...map.keys()]))].sort((a, b) => a - b);
  const series = names.map((name, index) => ({
    name,
    values: years.map((year) => maps[index].get(year) ?? NaN),
    color: colorOf(returns, name),
  }));
  return { categories: years.map(String), series: signedIfAlone(series) };
}

/** The rows of the `count` deepest episodes, deepest first. */
export function deepest({ depth }: DrawdownDetails, count: number): number[] {
  return [...depth.keys()].sort((a, b) => depth[a] - depth[b]).slice(0, count);
}
