// What `console.log` shows of a panel, a table or a result: a heading and a few rows.
import { inspect } from "node:util";
import { counted, formatTime } from "./metric.js";
import { firstFew, printable } from "./words.js";

type Columns = Iterable<readonly [name: string, cells: ArrayLike<unknown>]>;

/** The rows that are shown at each end of a long table. */
const END_ROWS = 5;
const MOST_ROWS = 15;
const [LINE_WIDTH, CELL_WIDTH] = [120, 28];
/** A column of this name holds epoch milliseconds, if it holds numbers that large. */
const TIMES = /^(time|peak|start|valley|recovery|end)$|[a-z](Time|Start|End)$/;

function cellText(name: string, value: unknown): string {
  let text = value instanceof Date ? formatTime(value.getTime()) : String(value);
  if (typeof value === "number" && Number.isFinite(value)) {
    const isTime =
      TIMES.test(name) && (/time$/i.test(name) || Math.abs(value) > 1e9) && Math.abs(value) < 8e15;
    text = isTime
      ? formatTime(value)
      : String(Number.isInteger(value) ? value : Number(value.toPrecision(6)));
  }
  return printable(text.length > CELL_WIDTH ? `${text.slice(0, CELL_WIDTH - 1)}…` : text);
}

function tableLines(given: Columns): string[] {
  const columns = [...given];
  const length = columns[0]?.[1].length ?? 0;
  const isLong = length > MOST_ROWS;
  const rows = Array.from({ length: isLong ? 2 * END_ROWS + 1 : length }, (_, row) =>
    isLong && row > END_ROWS ? length - 2 * END_ROWS - 1 + row : row,
  );
  let lines = length > 0 ? ["", ...rows.map(() => "")] : [];
  for (const [place, [name, cells]] of columns.entries()) {
    const texts = [
      cellText("", name),
      ...rows.map((row) => (isLong && row === END_ROWS ? "…" : cellText(name, cells[row]))),
    ];
    const width = Math.max(...texts.map((text) => text.length));
    if (lines[0]?.length + width > LINE_WIDTH) {
      const rest = columns.slice(place).map(([own]) => cellText("", own));
      return [...lines, `… and ${counted(rest.length, "more column")}: ${firstFew(rest)}`];
    }
    lines = lines.map(
      (line, row) => `${line}${place > 0 ? "  " : ""}${texts[row].padStart(width)}`,
    );
  }
  return lines;
}

/** The text for `inspect.custom`. Deep inside another object, it is only the heading. */
export function preview(
  depth: number | null,
  heading: string,
  columns: () => Columns,
  warnings: readonly string[] = [],
): string {
  if (depth !== null && depth < 1) return `[${printable(heading)}]`;
  const notes = warnings.map((warning) => `warning: ${printable(warning)}`);
  return [printable(heading), ...tableLines(columns()), ...notes].join("\n");
}

/** Makes a plain object of equal-length arrays print as a table. It stays a plain object in every other way. */
export function printing<T extends object>(table: T): T {
  const value = (depth: number | null): string => {
    const columns: [string, ArrayLike<unknown>][] = Object.entries(table);
    return preview(depth, `Table of ${counted(columns[0]?.[1].length ?? 0, "row")}`, () => columns);
  };
  return Object.defineProperty(table, inspect.custom, { value, configurable: true });
}
