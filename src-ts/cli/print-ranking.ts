import { formatMetric } from "../base/metric.js";
import { paramCell } from "../sweep/grid.js";
import { type Rows, type SearchRow, asShown, noteOf } from "../sweep/rows.js";
import { printTable } from "./output.js";

/** The best rows of a search of any kind: their grid's parameters, the objective and `metrics`. */
export function printRanking(
  rows: Rows,
  shown: number | readonly SearchRow[],
  metrics: readonly string[],
): void {
  const {
    combinations: { grids, names: params },
    objective,
    registry,
  } = rows.sweep;
  const others = [...new Set(metrics)].filter((name) => name !== objective.name);
  const top = typeof shown === "number" ? rows.objects(rows.top(shown)) : shown;
  const hasNotes = top.some((row) => noteOf(row) !== "");
  const optional = (isShown: boolean, cell: string): string[] => (isShown ? [cell] : []);
  printTable(
    [
      "#",
      ...optional(grids.length > 1, "Grid"),
      ...params,
      objective.label,
      ...optional(rows.plateaus !== undefined, "Plateau"),
      ...others.map((name) => registry[name].label),
      ...optional(hasNotes, "Note"),
    ],
    top.map((row, place) => [
      String(place + 1),
      ...optional(grids.length > 1, String(row.grid)),
      ...params.map((name) => String(paramCell(row.params[name]) ?? "")),
      formatMetric(asShown(row, row.objective, objective.name), objective.unit),
      ...optional(rows.plateaus !== undefined, formatMetric(row.plateau, objective.unit)),
      ...others.map((name) =>
        formatMetric(asShown(row, row.metrics[name], name), registry[name].unit),
      ),
      ...optional(hasNotes, noteOf(row)),
    ]),
    0,
  );
}
