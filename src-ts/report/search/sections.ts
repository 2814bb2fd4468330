// The sections that a ranking of any kind can show.
import type { Unit } from "../../base/metric.js";
import { canWin, type Rows, type SearchRow } from "../../sweep/rows.js";
import { type Block, type Section, table } from "../kit.js";
import { counted } from "../phrases.js";
import { paramText, rankingPlot } from "./plot.js";

/** "lookback 20, smooth 5" */
export function paramsText(params: SearchRow["params"]): string {
  return Object.entries(params)
    .map(([name, value]) => `${name} ${paramText(value)}`)
    .join(", ");
}

interface Column {
  label: string;
  unit: Unit;
  note?: string;
  of(row: SearchRow, place: number): unknown;
}

function topTable(all: Rows, count: number): Block {
  const {
    combinations: { grids },
    objective,
    registry,
  } = all.sweep;
  const top = all.objects(all.top(count));
  const params = new Set(grids.flatMap(({ axes }) => axes.map(({ name }) => name)));
  const metrics = Object.keys(top[0]?.metrics ?? {}).filter((name) => name !== objective.name);
  const columns: Column[] = [{ label: "Rank", unit: "text", of: (_, place) => String(place + 1) }];
  if (grids.length > 1)
    columns.push({ label: "Grid", unit: "text", of: (row) => String(row.grid) });
  for (const label of params) {
    const of = ({ params: given }: SearchRow): string =>
      Object.hasOwn(given, label) ? paramText(given[label]) : "";
    columns.push({ label, unit: "text", of });
  }
  columns.push({ label: objective.label, unit: objective.unit, of: (row) => row.objective });
  for (const name of metrics) columns.push({ ...registry[name], of: (row) => row.metrics[name] });
  if (!top.every(canWin)) {
    const of = (row: SearchRow): string =>
      row.error?.message ?? (row.ruinedAt === undefined ? "" : "ruined");
    columns.push({ label: "Note", unit: "text", of });
  }
  return table({
    title: `The best ${top.length} of ${counted(all.length, "run")}`,
    note: `Ranked by ${objective.sign > 0 ? "highest" : "lowest"} ${objective.label}. Click a heading to sort.`,
    empty: "Every combination was skipped.",
    columns,
    rows: top.map((row, place) => columns.map(({ of }) => of(row, place))),
    marked: top.length > 0 && canWin(top[0]) ? 0 : undefined,
  });
}

/** `parameters`, with a plot of each grid, and `runs`, a table of the best `top`. */
export function rankingSections(all: Rows, top = 20): Section[] {
  return [
    {
      id: "parameters",
      title: "Parameters",
      blocks: () =>
        all.sweep.combinations.grids.map(({ name }) => rankingPlot(all, { grid: name })),
    },
    { id: "runs", title: "Top runs", blocks: () => [topTable(all, top)] },
  ];
}
