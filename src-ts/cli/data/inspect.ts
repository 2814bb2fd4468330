// `hindcast data inspect`
import { firstFew } from "../../base/words.js";
import { holdsBars } from "../../data/bars.js";
import { intervalWarnings } from "../../data/intervals.js";
import { parseReadOptions } from "../../data/read-options.js";
import { type Reading, readFile, toPath } from "../../data/reading.js";
import { holdsRatesAsBars, noMainField } from "../../data/read-series.js";
import { printJson, printTable, printWarnings } from "../output.js";
import { readOptionsOf } from "./read-flags.js";

const iso = (time: number): string => new Date(time).toISOString().replace(".000Z", "Z");
const isPresent = (value: number): boolean => !Number.isNaN(value);

function summarise(reading: Reading, interval: string | undefined) {
  const { file, format, rows, timeColumn, columns, mainField, data, assumptions } = reading;
  const main = columns.filter(({ field }) => field === mainField);
  const single = main.length === 1 ? main[0] : undefined;
  let missing = 0;
  for (const { values } of main.length > 0 ? main : columns) {
    for (const value of values) if (!isPresent(value)) missing++;
  }
  const warnings = [...reading.warnings, ...intervalWarnings(file, data.time, interval)];
  if (mainField === null && holdsBars(columns)) warnings.push(noMainField(reading).message);
  if (holdsRatesAsBars(reading)) {
    warnings.push(
      `${file}: Every close is 0. If this is funding saved as bars, pass --column open.`,
    );
  }
  // A header of two levels is shown as it is written, and a long table by its column of values.
  const column = single && single.name !== single.asset ? single.name : mainField;
  return {
    file,
    format,
    rows,
    times: data.time.length,
    start: iso(data.time[0]),
    end: iso(data.time[data.time.length - 1]),
    timeColumn,
    columns: data.columns,
    column,
    first: single?.values.find(isPresent) ?? null,
    last: single?.values.findLast(isPresent) ?? null,
    missing,
    assumptions,
    warnings,
  };
}

export async function inspect(file: string, flags: { json?: boolean }): Promise<void> {
  const options = parseReadOptions(readOptionsOf(flags), "data inspect");
  const found = summarise(await readFile(toPath(file, "data inspect"), options), options.interval);
  if (flags.json) return printJson(found);

  const rows = [
    ["Format", found.format],
    [
      "Rows",
      found.times === found.rows ? `${found.rows}` : `${found.rows}, at ${found.times} times`,
    ],
    ["Times", `${found.timeColumn}: ${found.start} to ${found.end}`],
    [`Columns (${found.columns.length})`, firstFew(found.columns, 8)],
  ];
  if (found.column !== null) {
    const range = found.first === null ? "" : `: first ${found.first}, last ${found.last}`;
    rows.push(["Price or rate", found.column + range]);
  }
  rows.push(["Missing values", `${found.missing}`]);
  rows.push(...found.assumptions.map((text, index) => [index === 0 ? "Assumed" : "", text]));
  printTable(["File", file], rows, 2);
  printWarnings(found.warnings);
}
