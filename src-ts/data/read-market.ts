// Turns files into the panels of a market.
import { readdir, stat } from "node:fs/promises";
import { basename, join } from "node:path";
import { HindcastError } from "../base/errors.js";
import { fileError } from "../base/files.js";
import { firstFew, show } from "../base/words.js";
import { hasDataExtension, matchAsset, stemOf } from "./asset-names.js";
import { Panel } from "./panel.js";
import { type ReadOptions, parseReadOptions, reportWarnings } from "./read-options.js";
import {
  type PanelSeries,
  SETTLEMENTS,
  allSeries,
  isFunding,
  isOneAsset,
  seriesFor,
} from "./read-series.js";
import { type Reading, joinSeries, readFile, toPath } from "./reading.js";

/**
 * A folder with a file for each panel, named after it; a folder or list of files with one asset's
 * bars or funding in each; one long table; or the source of each panel by its name.
 */
export type MarketSource =
  | string
  | URL
  | readonly string[]
  | Readonly<Record<string, string | URL | readonly string[] | Panel | undefined>>;

const OWNER = "Market.read";
const HOUR = 3_600_000;
/** Files read at once. Each is also shared among the threads. */
const BATCH = 8;

const PANEL_FILES: [RegExp, string][] = [
  [/^close(s|prices?)?$/, "close"],
  [/^(order|open)(s|prices?)?$/, "order"],
  [/^high(s|prices?)?$/, "high"],
  [/^low(s|prices?)?$/, "low"],
  [/^funding(rates?)?$/, "funding"],
  [/^fundingsettlements$/, SETTLEMENTS],
  [/^volumes?$/, "volume"],
];

function panelNamedBy(file: string): string {
  const key = stemOf(file).toLowerCase().replace(/[-_ ]/g, "");
  return PANEL_FILES.find(([pattern]) => pattern.test(key))?.[1] ?? stemOf(file);
}

/** The data files of a folder. Those of its subfolders count unless it has a file for each panel. */
async function filesIn(folder: string): Promise<string[]> {
  const entries = await readdir(folder, { withFileTypes: true }).catch((cause: unknown) => {
    throw fileError("read", folder, cause);
  });
  const shown = entries.filter(({ name }) => !/^(\.|~\$|__MACOSX|readme|licen[cs]e)/i.test(name));
  const files = shown
    .filter((entry) => !entry.isDirectory() && hasDataExtension(entry.name))
    .map(({ name }) => join(folder, name));
  if (!files.some((file) => panelNamedBy(file) === "close")) {
    for (const entry of shown)
      if (entry.isDirectory()) files.push(...(await filesIn(join(folder, entry.name))));
  }
  return files.sort();
}

/** `byFile` says that the files' own names tell their assets apart. */
async function expand(source: unknown): Promise<{ files: string[]; byFile: boolean }> {
  const paths = (Array.isArray(source) ? source : [source]).map((path) => toPath(path, OWNER));
  const files: string[] = [];
  let byFile = Array.isArray(source);
  for (const path of paths) {
    const isFolder = (await stat(path).catch(() => undefined))?.isDirectory() ?? false;
    files.push(...(isFolder ? await filesIn(path) : [path]));
    byFile ||= isFolder;
  }
  if (files.length === 0) {
    const where = paths.length === 0 ? "The list of files" : firstFew(paths);
    throw new HindcastError("MISSING_DATA", `${where} has no data files.`, { files: paths });
  }
  return { files, byFile };
}

class MarketReader {
  readonly warnings: string[] = [];
  readonly panels = new Map<string, Panel>();
  readonly #series: PanelSeries[] = [];
  readonly #options: ReadOptions;
  readonly #fields = new Set<string>();
  /** Null once some file has had the symbol that was asked for. */
  #symbolError: HindcastError | null | undefined;

  constructor(options: ReadOptions) {
    this.#options = options;
  }

  /** `column` and `symbol` may be meant for only some of the files. */
  async #readOne(file: string): Promise<Reading> {
    // `column` picks a file's price, and must not hide its other fields.
    const options = { ...this.#options, column: undefined, allFields: true };
    try {
      const reading = await readFile(file, options);
      this.#symbolError = null;
      return reading;
    } catch (thrown) {
      const lacksSymbol =
        thrown instanceof HindcastError &&
        thrown.code === "UNKNOWN_COLUMN" &&
        thrown.details.column === options.symbol;
      if (!lacksSymbol) throw thrown;
      const reading = await readFile(file, { ...options, symbol: undefined });
      if (!isOneAsset(reading)) throw thrown;
      if (this.#symbolError !== null) this.#symbolError = thrown;
      return reading;
    }
  }

  async #read(files: readonly string[], take: (reading: Reading) => PanelSeries[]): Promise<void> {
    for (let start = 0; start < files.length; start += BATCH) {
      const batch = files.slice(start, start + BATCH);
      for (const outcome of await Promise.allSettled(batch.map((file) => this.#readOne(file)))) {
        if (outcome.status === "rejected") throw outcome.reason;
        this.warnings.push(...outcome.value.warnings);
        for (const { field } of outcome.value.columns) this.#fields.add(field.toLowerCase());
        for (const series of take(outcome.value)) this.#series.push(series);
      }
    }
  }

  async addPanel(panel: string, source: unknown): Promise<void> {
    if (source instanceof Panel) this.panels.set(panel, source);
    else if (source !== undefined) {
      const { files, byFile } = await expand(source);
      await this.#read(files, (reading) => seriesFor(panel, reading, this.#options, byFile));
    }
  }

  async addFiles(source: unknown): Promise<void> {
    const { files, byFile } = await expand(source);
    if (byFile && files.some((file) => panelNamedBy(file) === "close"))
      return this.#addPanelFiles(files);
    // freqtrade keeps mark and index prices beside the traded ones.
    const isAside = (file: string): boolean =>
      byFile && /-\d+[mhdw]-(mark|index|premiumIndex)$/.test(stemOf(file));
    const aside = files.filter(isAside).map((file) => basename(file));
    if (aside.length > 0) this.warnings.push(`Left out mark and index prices: ${firstFew(aside)}.`);
    await this.#read(
      files.filter((file) => !isAside(file)),
      (reading) => allSeries(reading, this.#options, byFile, this.warnings),
    );
    this.#dropPartialFields();
  }

  async #addPanelFiles(files: readonly string[]): Promise<void> {
    const byPanel = new Map<string, string>();
    const hasOrder = files.some((file) => stemOf(file) === "order");
    for (const file of files) {
      const panel = hasOrder && stemOf(file) === "open" ? "open" : panelNamedBy(file);
      const other = byPanel.get(panel);
      if (other !== undefined) {
        const message = `Both ${other} and ${file} are named for the panel ${panel}. Keep one of them.`;
        throw new HindcastError("AMBIGUOUS_INPUT", message, { files: [other, file] });
      }
      byPanel.set(panel, file);
    }
    for (const [panel, file] of byPanel) await this.addPanel(panel, file);
  }

  /** A field that some assets lack would silently stop them from trading. */
  #dropPartialFields(): void {
    const groups = this.#groups();
    const assets = [...new Set(groups.get("close")?.map(({ asset }) => asset))];
    for (const [panel, series] of groups) {
      const present = new Set(series.map(({ asset }) => asset));
      const lacking = assets.filter((asset) => !present.has(asset));
      if (lacking.length === 0 || isFunding(panel)) continue;
      for (const one of series) one.panel = "";
      this.warnings.push(
        `Left out the field ${show(panel)}, which ${firstFew(lacking)} lack${lacking.length === 1 ? "s" : ""}.`,
      );
    }
  }

  #groups(): Map<string, PanelSeries[]> {
    const groups = new Map<string, PanelSeries[]>();
    for (const one of this.#series) {
      if (one.panel !== "")
        (groups.get(one.panel) ?? groups.set(one.panel, []).get(one.panel))?.push(one);
    }
    return groups;
  }

  /** Gives series the names that `close` has for their assets. */
  #rename(panel: string, series: PanelSeries[], assets: readonly string[]): void {
    const known = new Set(assets);
    const present = new Set(series.map(({ asset }) => asset));
    const free = assets.filter((asset) => !present.has(asset));
    for (const one of series) {
      if (known.has(one.asset)) continue;
      const match = matchAsset([one.asset, ...one.aliases], free);
      const sole = assets.length === 1 && present.size === 1 ? assets[0] : undefined;
      if (match === undefined && sole !== undefined) {
        this.warnings.push(
          `${one.file}: Took ${show(one.asset)} as the ${panel} of the market's one asset, ${show(sole)}.`,
        );
      }
      one.asset = match ?? sole ?? one.asset;
    }
  }

  async finish(): Promise<void> {
    if (this.#symbolError) throw this.#symbolError;
    const { column } = this.#options;
    if (column !== undefined && !this.#fields.has(column.toLowerCase())) {
      const message = `No file of the market has a column ${show(column)}.`;
      throw new HindcastError("UNKNOWN_COLUMN", message, { column });
    }
    const groups = [...this.#groups()].sort(
      ([a], [b]) => Number(b === "close") - Number(a === "close"),
    );
    for (const [panel, series] of groups) {
      const assets = this.panels.get("close")?.columns;
      if (assets) this.#rename(panel, series, assets);
      const { data, warnings } = await joinSeries(series, panel, this.#options);
      this.warnings.push(...warnings);
      this.panels.set(panel, Panel.adopt(data));
      if (panel === SETTLEMENTS) this.#checkZone(series);
    }
  }

  /** Exchanges that settle every eight hours do so at 00:00, 08:00 and 16:00 UTC, or four hours on. */
  #checkZone(series: readonly PanelSeries[]): void {
    for (const [file, time] of new Map(series.map((one) => [one.file, one.time]))) {
      const hours = new Set(time.map((stamp) => Math.round(stamp / HOUR) % 8));
      const [hour] = hours;
      if (time.length < 3 || hours.size > 1 || hour % 4 === 0 || this.#options.timeZone) continue;
      this.warnings.push(
        `${file}: Settlements fall at ${hour}, ${hour + 8} and ${hour + 16} o'clock UTC. If these are local times, set timeZone (--time-zone).`,
      );
    }
  }
}

/** Warnings are returned, and also given to `onWarning` if there is one. */
export async function readMarketPanels(
  source: MarketSource,
  options?: ReadOptions,
): Promise<{ panels: Record<string, Panel>; warnings: string[] }> {
  const checked = parseReadOptions(options, OWNER);
  const reader = new MarketReader(checked);
  if (
    typeof source !== "object" ||
    source === null ||
    source instanceof URL ||
    Array.isArray(source)
  ) {
    await reader.addFiles(source);
  } else {
    for (const [panel, from] of Object.entries(source)) await reader.addPanel(panel, from);
  }
  await reader.finish();
  if (checked.onWarning) reportWarnings(reader.warnings, checked);
  return { panels: Object.fromEntries(reader.panels), warnings: reader.warnings };
}
