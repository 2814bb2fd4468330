// Bars and funding from the Binance archive, written as a market folder.
import { existsSync } from "node:fs";
import { readdir, rm } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { HindcastError } from "../../base/errors.js";
import { formatTime } from "../../base/metric.js";
import { parseOptions } from "../../base/options.js";
import { firstFew } from "../../base/words.js";
import { hasDataExtension } from "../asset-names.js";
import { Panel } from "../panel.js";
import { type Reading, type Series, joinSeries } from "../reading.js";
import { DAY, countBefore, toMilliseconds } from "../time.js";
import { Archive, fundingPath, klinesPath } from "./binance-archive.js";
import { type FetchOptions, mapFew } from "./http.js";

const INTERVALS = [
  "1m",
  "3m",
  "5m",
  "15m",
  "30m",
  "1h",
  "2h",
  "4h",
  "6h",
  "8h",
  "12h",
  "1d",
] as const;
const UNITS: Record<string, number> = { m: 60_000, h: 3_600_000, d: DAY };
/** The first five values of a kline, whether or not its file has a header. */
const FIELDS = ["order", "high", "low", "close", "volume"];
/** The archive starts in this month. */
const OPENING = Date.UTC(2019, 8);
/** Settlements are stamped a few milliseconds late. */
const JITTER = 1000;

const period = z.string().regex(/^\d{4}-\d{2}(-\d{2})?$/, "expected YYYY-MM or YYYY-MM-DD");
const schema = z.object({
  symbols: z
    .array(
      z
        .string()
        .regex(/^[\p{L}\p{N}_]+$/u, "expected a symbol such as BTCUSDT")
        .toUpperCase(),
    )
    .min(1),
  interval: z.enum(INTERVALS),
  start: period,
  end: period.optional(),
});

export interface FetchedMarket {
  folder: string;
  symbols: string[];
  bars: number;
  start: string;
  end: string;
  /** Files of the archive that were new. */
  downloaded: number;
}

/** From `start` up to, but not including, `end`. */
interface Span {
  start: number;
  end: number;
}

interface Month extends Span {
  symbol: string;
  name: string;
  bars: Reading[];
  funding?: Reading;
}

const dayName = (time: number): string => new Date(time).toISOString().slice(0, 10);

function monthAfter(time: number, months = 1): number {
  const date = new Date(time);
  return Date.UTC(date.getUTCFullYear(), date.getUTCMonth() + months);
}

function spanOf(first: string, last: string | undefined): Span {
  const start = toMilliseconds(first, "--start");
  const today = Math.floor(Date.now() / DAY) * DAY;
  let end = last === undefined ? today : toMilliseconds(last, "--end");
  if (last !== undefined) end = Math.min(today, last.length > 7 ? end + DAY : monthAfter(end));
  if (start < end) return { start: Math.max(start, OPENING), end };
  const message = `--start is ${first}, which is after the last day to fetch, ${dayName(end - DAY)}.`;
  throw new HindcastError("INVALID_OPTION", message, { option: "start", value: first });
}

function monthsOf(symbol: string, { start, end }: Span): Month[] {
  const months: Month[] = [];
  for (let at = start; at < end; at = monthAfter(at)) {
    months.push({
      symbol,
      name: dayName(at).slice(0, 7),
      start: at,
      end: Math.min(end, monthAfter(at)),
      bars: [],
    });
  }
  return months;
}

/**
 * The days to look for in daily files: those that a monthly file lacks bars of. A month with no
 * file is searched only where one may be still to come, so as not to ask for every day before a listing.
 */
function daysLacking(
  month: Month,
  previous: Month | undefined,
  span: Span,
  step: number,
): string[] {
  const time = month.bars[0]?.data.time ?? [];
  const followsBars = previous?.symbol === month.symbol && previous.bars.length > 0;
  if (
    time.length === 0 &&
    !followsBars &&
    month.end < span.end &&
    month.end < monthAfter(Date.now(), 0)
  )
    return [];
  const days: string[] = [];
  for (let day = month.start; day < month.end; day += DAY) {
    if (countBefore(time, day + DAY) - countBefore(time, day) < DAY / step) days.push(dayName(day));
  }
  return days;
}

async function requireOwnFolder(folder: string, archive: string): Promise<void> {
  const files = (await readdir(folder).catch(() => [])).filter(hasDataExtension);
  if (files.length === 0 || existsSync(archive)) return;
  const message = `${folder} holds data that was not fetched from Binance (${firstFew(files)}). Choose another folder with --out.`;
  throw new HindcastError("FILE_ACCESS", message, { file: folder });
}

function seriesOf(symbol: string, { file, data, columns }: Reading, column: number): Series {
  const values = columns.at(column)?.values;
  if (!values)
    throw new HindcastError("INVALID_FILE", `${file} has too few columns for bars.`, { file });
  return { asset: symbol, file, time: data.time, values };
}

async function joined(series: Series[], field: string): Promise<Panel> {
  // A daily file overrides the part of its day that the monthly file has.
  return Panel.adopt((await joinSeries(series, field, { duplicates: "last" })).data);
}

export async function fetchBinance(
  folder: string,
  request: unknown,
  options: FetchOptions,
): Promise<FetchedMarket> {
  const { interval, start, end, ...asked } = parseOptions(schema, request, "data fetch binance");
  const symbols = [...new Set(asked.symbols)];
  const span = spanOf(start, end);
  const step = parseInt(interval) * UNITS[interval.slice(-1)];
  await requireOwnFolder(folder, join(folder, ".archive"));
  const archive = new Archive(join(folder, ".archive"), options);

  const months = symbols.flatMap((symbol) => monthsOf(symbol, span));
  const finished = months.filter((month) => monthAfter(month.start) <= Date.now());
  archive.expect(finished.length);
  await mapFew(finished, async (month) => {
    const bars = await archive.read(klinesPath(month.symbol, interval, month.name));
    if (bars) month.bars.push(bars);
  });
  const days = months.flatMap((month, index) =>
    daysLacking(month, months[index - 1], span, step).map((day) => ({ month, day })),
  );
  archive.expect(days.length);
  await mapFew(days, async ({ month, day }) => {
    const bars = await archive.read(klinesPath(month.symbol, interval, day));
    if (bars) month.bars.push(bars);
  });
  const traded = months.filter((month) => month.bars.length > 0);
  const absent = symbols.filter((symbol) => !traded.some((month) => month.symbol === symbol));
  if (absent.length > 0) {
    const message = `The archive has no ${interval} bars of ${firstFew(absent)} from ${dayName(span.start)} to ${dayName(span.end - DAY)} (HTTP 404). Check the symbols and the dates.`;
    throw new HindcastError("DOWNLOAD_FAILED", message, { symbols: absent });
  }

  // A month's last bar is settled at the first instant of the next month.
  const endsMonth = (month: Month): boolean =>
    month.end === span.end && month.end === monthAfter(month.start);
  const closing = traded
    .filter(endsMonth)
    .flatMap(({ symbol }) => monthsOf(symbol, { start: span.end, end: span.end + DAY }));
  const funded = [...traded, ...closing].filter((month) => monthAfter(month.start) <= Date.now());
  archive.expect(funded.length);
  await mapFew(
    funded,
    async (month) => (month.funding = await archive.read(fundingPath(month.symbol, month.name))),
  );

  const panels = new Map<string, Panel>();
  for (const [column, field] of FIELDS.entries()) {
    const series = traded.flatMap(({ symbol, bars }) =>
      bars.map((reading) => seriesOf(symbol, reading, column)),
    );
    panels.set(field, (await joined(series, field)).slice(span.start, span.end - 1));
  }
  const { time } = Panel.dataOf(panels.get("close") as Panel);
  if (time.length === 0)
    throw new HindcastError("DOWNLOAD_FAILED", `The archive has no bars from ${start} on.`);
  const rates = funded.flatMap(({ symbol, funding }) =>
    funding ? seriesOf(symbol, funding, -1) : [],
  );
  if (rates.length > 0) {
    panels.set(
      "fundingSettlements",
      (await joined(rates, "funding")).slice(time[0], time[time.length - 1] + step + JITTER),
    );
  } else {
    await rm(join(folder, "fundingSettlements.parquet"), { force: true });
  }
  for (const [name, panel] of panels) await panel.save(join(folder, `${name}.parquet`));

  for (const symbol of symbols) {
    const unfunded = traded
      .filter((month) => month.symbol === symbol && !month.funding)
      .map(({ name }) => name);
    if (unfunded.length === 0) continue;
    options.onWarning(
      `${symbol} has no funding for its bars of ${firstFew(unfunded)}: the archive publishes funding only by the month. Those bars pay none.`,
    );
  }
  const [first, last] = [time[0], time[time.length - 1]].map(formatTime);
  return {
    folder,
    symbols,
    bars: time.length,
    start: first,
    end: last,
    downloaded: archive.downloaded,
  };
}
