import { readFileSync } from "node:fs";
import { Panel, Returns } from "hindcast";
import { dataPath, near, stamps } from "../support/index.ts";

/** Reads one of the tidy CSV files of the outside data. */
export function csv(path) {
  const lines = readFileSync(dataPath(path), "utf8").trim().split(/\r?\n/);
  const [names, ...rows] = lines.map((line) => line.split(","));
  const column = (index) => rows.map((row) => (row[index] === "" ? NaN : Number(row[index])));
  const columns = Object.fromEntries(names.slice(1).map((name, at) => [name, column(at + 1)]));
  return Panel.from({ time: rows.map(([date]) => date), columns });
}

export const panel = (columns, time = stamps(Object.values(columns)[0].length)) =>
  Panel.from({ time, columns });

/** The daily returns of a column named `x`, from 2024-01-01. */
export const daily = (x, options) => Returns.from(panel({ x }), options);

export const date = (time) => (time === null ? null : new Date(time).toISOString().slice(0, 10));

/** A column's values on some dates. */
export function valuesOn(series, dates, column) {
  const values = series.column(column);
  return dates.map((day) => values[series.time.indexOf(Date.parse(day))]);
}

/** Compares to the tolerance of the reference values. */
export const matches = (t, actual, expected, label) =>
  near(t, actual, expected, { absolute: 1e-13, label });

/** Compares a table with expected rows, whose text and keys must be exact. */
export function matchesRows(t, table, rows, label = "") {
  for (const key of Object.keys(rows[0])) {
    const expected = rows.map((row) => row[key]);
    if (expected.some((cell) => typeof cell === "string")) t.deepEqual(table[key], expected);
    else
      matches(
        t,
        table[key].map((cell) => cell ?? NaN),
        expected,
        `${label} ${key}`,
      );
  }
}
