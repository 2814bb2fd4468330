// The options that every run takes, and how they become data and a range.
import { z } from "zod";
import { throwIfAborted } from "../base/errors.js";
import { matching, signalOption } from "../base/options.js";
import { Panel } from "../data/panel.js";
import type { Table } from "../data/table.js";
import type { TimeLike } from "../data/time.js";
import {
  DcaData,
  type Frame,
  type TableOptions,
  buildFrame,
  frameUntil,
  isTable,
  lastDay,
  requireCoverage,
  tableShape,
} from "./data.js";
import { dayOption, endOption } from "./days.js";
import { type FileOptions, loadFrame, readOption } from "./load.js";
import {
  DEFAULT_END,
  DEFAULT_START,
  type Range,
  requireWindows,
  resolveSpan,
  spanOption,
} from "./windows.js";

/** The path of a file, what `loadData` gave, or a table or panel in memory. */
export type DataSource = string | DcaData | Table | Panel;

export interface RunConfig extends Omit<TableOptions, "endDate">, FileOptions {
  /** By default, the file that `data prepare` wrote. */
  data?: DataSource;
  /** The length of a window, from 90 to 1460 days; 365 by default. */
  spanDays?: number;
  signal?: AbortSignal;
}

export interface RangeConfig extends RunConfig {
  /** By default 2018-01-01. */
  startDate?: TimeLike;
  /** By default 2025-12-31. For a table in memory it is lowered to the last day. */
  endDate?: TimeLike;
}

const inMemory = (data: unknown): data is Table | Panel => data instanceof Panel || isTable(data);

export const runShape = {
  data: matching<DataSource>(
    (data) => typeof data === "string" || data instanceof DcaData || inMemory(data),
    "the path of a file, the result of loadData, a Panel, or an object of equal-length arrays",
  ).optional(),
  columnMap: tableShape.columnMap,
  historyStart: tableShape.historyStart,
  read: readOption,
  spanDays: spanOption,
  signal: signalOption,
};
export const rangeShape = { ...runShape, startDate: dayOption, endDate: endOption };

type Run = z.output<z.ZodObject<typeof runShape>>;
type RangeRun = z.output<z.ZodObject<typeof rangeShape>>;

/** The checked rows up to `endDate`. Later rows are neither checked nor used. */
export async function dataUntil({ data, ...run }: Run, endDate: number): Promise<Frame> {
  throwIfAborted(run.signal);
  if (inMemory(data)) return buildFrame(data, { ...run, endDate });
  if (!(data instanceof DcaData)) return loadFrame(data, { ...run, endDate });
  if (run.historyStart === undefined && Object.keys(run.columnMap).length === 0) {
    const frame = DcaData.frameOf(data);
    if (endDate >= frame.first) return frameUntil(frame, endDate);
  }
  return buildFrame(data.toTable(), { ...run, endDate });
}

export function askedRange({ startDate, endDate, spanDays }: RangeRun): Range {
  return {
    start: startDate ?? DEFAULT_START,
    end: endDate ?? DEFAULT_END,
    span: resolveSpan(spanDays),
  };
}

/** The data and the range, which may hold no window, and which the data may not cover. */
export async function openRange(run: RangeRun): Promise<{ data: Frame; range: Range }> {
  const range = askedRange(run);
  const data = await dataUntil(run, range.end);
  const lowered = inMemory(run.data) && lastDay(data) >= range.start;
  return { data, range: lowered ? { ...range, end: lastDay(data) } : range };
}

/** The data and a range that it covers, with at least one window. */
export async function openWindows(run: RangeRun): Promise<{ data: Frame; range: Range }> {
  requireWindows(askedRange(run));
  const { data, range } = await openRange(run);
  requireCoverage(data, range.start, range.end);
  requireWindows(range);
  return { data, range };
}
