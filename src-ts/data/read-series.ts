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

export function isOneAsset(reading: Reading): boolean {
  const { columns } = reading;
  return isWide(reading)
    ? columns.length === 1
    : columns.every(({ asset }) => asset === columns[0].asset);
}

/** What a column's asset may be called, the likeliest name first. */
function assetNames(
  { file }: Reading,
  column: ReadColumn,
  peers: readonly ReadColumn[],
  wide: boolean,
  byFile: boolean,
): string[] {
  const inside = wide ? column.name : (column.asset ?? "");
  if (peers.length > 1) return [inside];
  const outside = assetIn(stemOf(file));
  const names = byFile
    ? [outside, assetIn(inside), basename(dirname(file))]
    : [inside, assetIn(inside), outside];
  return [...names, stemOf(file)].filter((name) => name !== "");
}

/** The series of one field: `columns` has a column for each asset. */
function seriesOf(
  reading: Reading,
  columns: readonly ReadColumn[],
  panel: string,
  byFile: boolean,
): PanelSeries[] {
  const wide = isWide(reading);
  return columns.map((column) => {
    const [asset, ...aliases] = assetNames(reading, column, columns, wide, byFile);
    return {
      panel,
      asset,
      aliases,
      file: reading.file,
      time: reading.data.time,
      values: column.values,
    };
  });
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

/** The field that serves as `panel` in a file of bars or of funding, if one does. */
function fieldFor(panel: string, reading: Reading, options: ReadOptions): string | undefined {
  const { columns } = reading;
  const own = columns.find(
    ({ field, role }) => sameName(field, panel) || (role !== null && PANELS[role] === panel),
  );
  if (own && panel !== "close" && !isFunding(panel)) return own.field;

  const main = mainField(reading, options, isFunding(panel));
  const role = columns.find(({ field }) => field === main)?.role ?? null;
  const isRate = role === "funding" || holdsRatesAsBars(reading);
  if (isFunding(panel)) {
    if (isRate || role === null || sameName(main, options.column)) return main;
    return columns.find((column) => column.role === "funding")?.field;
  }
  if (isRate && PRICES.has(panel)) return undefined;
  return panel === "close" || columns.every(({ field }) => field === main) ? main : undefined;
}

/** The series of a file that was given for one panel. */
export function seriesFor(
  panel: string,
  reading: Reading,
  options: ReadOptions,
  byFile: boolean,
): PanelSeries[] {
  const { columns, file } = reading;
  if (isWide(reading)) {
    const named = columns.filter(({ field }) => sameName(field, options.column));
    return seriesOf(reading, named.length > 0 ? named : columns, panel, byFile);
  }
  const chosen = fieldFor(panel, reading, options);
  if (chosen !== undefined)
    return seriesOf(
      reading,
      columns.filter(({ field }) => field === chosen),
      panel,
      byFile,
    );
  const fields = firstFew([...new Set(columns.map(({ field }) => field))], 12);
  const message = `${file} has no column for ${panel}. Its columns are ${fields}.`;
  throw new HindcastError("UNKNOWN_COLUMN", message, { file, column: panel });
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
  const series = [...new Set(columns.map(({ field }) => field))].flatMap((field) => {
    const ofField = columns.filter((column) => column.field === field);
    const panel = panelOf(ofField[0]);
    return panel === undefined ? [] : seriesOf(reading, ofField, panel, byFile);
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
