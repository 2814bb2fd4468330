import { formatMetric } from "../base/metric.js";
import type { Ranking } from "../search/ranking.js";
import { paramCell } from "../search/rows.js";
import { printTable } from "./output.js";

/** The best rows of a search of any kind: their grid's parameters, the objective and `metrics`. */
export function printRanking(ranking: Ranking, count: number, metrics: readonly string[]): void {
  const { grids, objective, registry } = ranking.info;
  const params = [...new Set(grids.flatMap(({ axes }) => axes.map(({ name }) => name)))];
  const others = [...new Set(metrics)].filter((name) => name !== objective.name);
  const top = ranking.top(count);
  const hasNotes = top.some((row) => row.error || row.ruinedAt !== undefined);
  const optional = (isShown: boolean, cell: string): string[] => (isShown ? [cell] : []);
  printTable(
    [
      "#",
      ...optional(grids.length > 1, "Grid"),
      ...params,
      objective.label,
      ...others.map((name) => registry[name].label),
      ...optional(hasNotes, "Note"),
    ],
    top.map((row, place) => [
      String(place + 1),
      ...optional(grids.length > 1, String(row.grid)),
      ...params.map((name) => String(paramCell(row.params[name]) ?? "")),
      formatMetric(row.objective, objective.unit),
      ...others.map((name) => formatMetric(row.metrics[name], registry[name].unit)),
      ...optional(hasNotes, row.error ? "failed" : row.ruinedAt === undefined ? "" : "ruined"),
    ]),
    0,
  );
}
