// Turns a download into the file that runs read by default.
import { existsSync } from "node:fs";
import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { HindcastError } from "../base/errors.js";
import { parseOptions, signalOption } from "../base/options.js";
import type { TypedColumn } from "../data/table-columns.js";
import { DAY } from "../data/time.js";
import { requireTableFormat, writeColumns } from "../data/write-table.js";
import { type TableOptions, dailyColumns, dataError, tableShape } from "./data.js";
import { isoDay } from "./days.js";
import { type FileOptions, dataFolder, readOption, runtimeFile, withFile } from "./load.js";

export interface PrepareOptions extends FileOptions, Pick<TableOptions, "columnMap"> {
  /** By default, the newest file that `hindcast data fetch` saved. */
  source?: string;
  /** By default `~/.hindcast/data/bitcoin_analytics.parquet`. */
  output?: string;
  /** Without it, an existing output is an error. */
  overwrite?: boolean;
  signal?: AbortSignal;
}

/** What `prepareData` wrote. */
export interface Prepared {
  source: string;
  output: string;
  rows: number;
  startDate: string;
  endDate: string;
  columns: string[];
}

const schema = z.strictObject({
  source: z.string().min(1).optional(),
  output: z.string().min(1).optional(),
  overwrite: z.boolean().default(false),
  columnMap: tableShape.columnMap,
  read: readOption,
  signal: signalOption,
});

async function newestFetched(): Promise<string> {
  const places = [
    [dataFolder(), /^coinmetrics.*\.(csv|parquet)$/],
    [join(dataFolder(), "brk"), /^merged_metrics.*\.parquet$/],
  ] as const;
  let newest: { file: string; time: number } | undefined;
  for (const [folder, pattern] of places) {
    const names = await readdir(folder).catch((): string[] => []);
    for (const name of names.filter((each) => pattern.test(each)).sort()) {
      const file = join(folder, name);
      const time = await stat(file).then(
        ({ mtimeMs }) => mtimeMs,
        () => -Infinity,
      );
      if (time >= (newest?.time ?? 0)) newest = { file, time };
    }
  }
  if (newest) return newest.file;
  const message = `Nothing has been fetched into ${dataFolder()}. Run \`hindcast data fetch\`, or name a file with source (--source).`;
  throw dataError("FILE_NOT_FOUND", message, { folder: dataFolder() });
}

/** Writes a row for each day, oldest first, from long-format metrics or from a wide table. */
export async function prepareData(options: PrepareOptions = {}): Promise<Prepared> {
  const rules = parseOptions(schema, options, "prepareData");
  const { output = runtimeFile(), signal } = rules;
  requireTableFormat(output);
  if (!rules.overwrite && existsSync(output)) {
    const message = `${output} exists. Set overwrite (--overwrite) to replace it.`;
    throw new HindcastError("FILE_ACCESS", message, { file: output });
  }
  const source = rules.source ?? (await newestFetched());
  const { days, columns } = await withFile(source, rules, ({ table, columnMap }) => {
    const daily = dailyColumns(table, columnMap);
    if (daily.columns.get("price_usd")!.some((price) => price > 0)) return daily;
    throw dataError("MISSING_DATA", "No day has a positive price.");
  });
  const table: TypedColumn[] = [
    { name: "date", type: "time", values: Float64Array.from(days, (day) => day * DAY) },
    ...[...columns].map(([name, values]) => ({ name, type: "number" as const, values })),
  ];
  await writeColumns(table, output, signal, true);
  return {
    source,
    output,
    rows: days.length,
    startDate: isoDay(days[0]),
    endDate: isoDay(days[days.length - 1]),
    columns: table.map(({ name }) => name),
  };
}
