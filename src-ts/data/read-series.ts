// What one file gives to a market: which panel each of its columns belongs to, and for which asset.
import { basename, dirname } from "node:path";
import { HindcastError } from "../base/errors.js";
import { firstFew, show } from "../base/words.js";
import { assetIn, stemOf } from "./asset-names.js";
import type { ReadOptions } from "./read-options.js";
import type { ReadColumn, Reading, Role, Series } from "./reading.js";

export const SETTLEMENTS = "fundingSettlements";

export interface PanelSeries extends Series {
  panel: string;
  /** Other names that the file gives the asset. */
  aliases: string[];
}

const PANELS: Partial<Record<Role, string>> = {
  open: "order",
  high: "high",
  low: "low",
  volume: "volume",
};
const PRICES = new Set(["close", "order", "high", "low"]);
const FILLER = /^(column_\d+|ignore|name)$/;

export const isFunding = (panel: string): boolean => panel === "funding" || panel === SETTLEMENTS;

const sameName = (a: string, b: string | undefined): boolean =>
  a.toLowerCase() === b?.toLowerCase();

/** freqtrade stores funding as bars: the rate is the open, and the other prices are 0. */
export function holdsRatesAsBars({ columns }: Reading): boolean {
  const isZero = (role: Role): boolean =>
    columns.some((column) => column.role === role && column.values.every((value) => value === 0));
  return isZero("close") && isZero("high") && columns.some(({ role }) => role === "open");
}

/** A file with a column for each asset, and no column that is named as a price or a rate. */
function isWide({ columns, mainField }: Reading): boolean {
  const main = columns.find(({ field }) => field === mainField);
  const isMain = main?.role != null && !(main.role in PANELS);
  return !isMain && columns.every(({ asset }) => asset === null);
}

function seriesOf(
  reading: Reading,
  column: ReadColumn,
  panel: string,
  byFile: boolean,
): PanelSeries {
  const { file, columns, data } = reading;
  const several = columns[0].asset !== columns.at(-1)?.asset || columns[0].asset !== column.asset;
  const fromFile = assetIn(stemOf(file));
  const symbol = column.asset ?? "";
  let names = byFile ? [fromFile, assetIn(symbol)] : [symbol, assetIn(symbol), fromFile];
  if (several) names = [symbol];
  else if (isWide(reading))
    names = columns.length === 1 && byFile ? [fromFile, column.name] : [column.name];
  const [asset = byFile ? basename(dirname(file)) : stemOf(file), ...aliases] = names.filter(
    (name) => name !== "",
  );
  return { panel, asset, aliases, file, time: data.time, values: column.values };
}

function mainField(reading: Reading, { column }: ReadOptions, allowOpen: boolean): string {
  const { columns, file } = reading;
  const named = columns.find(
    ({ field, role }) => sameName(field, column) && (allowOpen || role !== "open"),
  );
  const open = holdsRatesAsBars(reading) ? columns.find(({ role }) => role === "open") : undefined;
  const field = named?.field ?? open?.field ?? reading.mainField;
  if (field !== null) return field;
  const fields = firstFew([...new Set(columns.map((one) => show(one.field)))]);
  const message = `${file}: any of ${fields} could be the price or rate. Set column (--column) to one of them.`;
  throw new HindcastError("AMBIGUOUS_INPUT", message, { file, option: "column" });
}

/** The series of a file that was given for one panel. */
export function seriesFor(
  panel: string,
  reading: Reading,
  options: ReadOptions,
  byFile: boolean,
): PanelSeries[] {
  const { columns, file } = reading;
  let chosen = columns;
  if (!isWide(reading)) {
    const own = columns.find(({ field, role }) =>
      isFunding(panel)
        ? role === "funding"
        : panel !== "close" &&
          (sameName(field, panel) || (role !== null && PANELS[role] === panel)),
    );
    const named = isFunding(panel) && columns.some(({ field }) => sameName(field, options.column));
    const field = (named ? undefined : own?.field) ?? mainField(reading, options, isFunding(panel));
    chosen = columns.filter((column) => column.field === field);
    const isPrice = chosen[0].role !== "funding" && !holdsRatesAsBars(reading);
    const fits = isFunding(panel)
      ? named || !isPrice || chosen[0].role === null
      : isPrice || !PRICES.has(panel);
    if (
      !fits ||
      (!own && panel !== "close" && !isFunding(panel) && chosen.length < columns.length)
    ) {
      const message = `${file} has no column for ${panel}. Its columns are ${firstFew([...new Set(columns.map((one) => one.field))], 12)}.`;
      throw new HindcastError("UNKNOWN_COLUMN", message, { file, column: panel });
    }
  }
  return chosen.map((column) => seriesOf(reading, column, panel, byFile));
}

/** Every series of a file of bars or of funding. */
export function allSeries(
  reading: Reading,
  options: ReadOptions,
  byFile: boolean,
  warnings: string[],
): PanelSeries[] {
  const { columns, file } = reading;
  const role = columns.find(({ field }) => field === reading.mainField)?.role ?? null;
  const namedForFunding = /funding/i.test(`${basename(dirname(file))} ${basename(file)}`);
  if (role === "funding" || holdsRatesAsBars(reading) || (role === null && namedForFunding)) {
    return seriesFor(SETTLEMENTS, reading, options, byFile);
  }
  if (isWide(reading)) return seriesFor("close", reading, options, byFile);

  const main = mainField(reading, options, false);
  const firstOf = (wanted: Role): string | undefined =>
    columns.find((column) => column.role === wanted)?.field;
  const panelOf = ({ field, role }: ReadColumn): string | undefined => {
    if (field === main) return "close";
    if (role === null) return FILLER.test(field) || PRICES.has(field) ? undefined : field;
    return firstOf(role) === field ? (role === "funding" ? role : PANELS[role]) : undefined;
  };
  const funding = firstOf("funding");
  if (funding !== undefined && funding !== "funding") {
    warnings.push(
      `${file}: ${show(funding)} is on the rows of the prices, and was read as the rate paid over each bar. ` +
        `If it is an exchange's history, give it as ${SETTLEMENTS}.`,
    );
  }
  const series = columns.flatMap((column) => {
    const panel = panelOf(column);
    return panel === undefined ? [] : seriesOf(reading, column, panel, byFile);
  });
  if (main === firstOf("adjustedClose")) adjust(series, reading, firstOf("close"), warnings);
  return series;
}

/** Scales open, high and low as the close was, or a split would show as a gap inside every bar. */
function adjust(
  series: PanelSeries[],
  { columns, file }: Reading,
  close: string | undefined,
  warnings: string[],
): void {
  const raw = columns.filter(({ field }) => field === close);
  const of = (panel: string): PanelSeries[] => series.filter((one) => one.panel === panel);
  const adjusted = of("close");
  const differs = ({ values }: ReadColumn, asset: number): boolean =>
    values.some((value, row) => Math.abs(value - adjusted[asset].values[row]) > 0);
  if (raw.length !== adjusted.length || !raw.some(differs)) return;
  for (const panel of ["order", "high", "low"]) {
    of(panel).forEach((one, asset) => {
      one.values = one.values.map(
        (value, row) => (value * adjusted[asset].values[row]) / raw[asset].values[row],
      );
    });
  }
  warnings.push(
    `${file}: Used the adjusted close, and scaled open, high and low to it. For the prices as traded, set column (--column) to ${show(close)}.`,
  );
}
