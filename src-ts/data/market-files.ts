// Lists the files of a market, and tells which panel a file is named for.
import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { HindcastError } from "../base/errors.js";
import { fileError } from "../base/files.js";
import { firstFew } from "../base/words.js";
import { hasDataExtension, stemOf } from "./asset-names.js";
import { toPath } from "./reading.js";

export const SETTLEMENTS = "fundingSettlements";

const PANEL_FILES: [RegExp, string][] = [
  [/^close(s|prices?)?$/, "close"],
  [/^(order|open)(s|prices?)?$/, "order"],
  [/^high(s|prices?)?$/, "high"],
  [/^low(s|prices?)?$/, "low"],
  [/^funding(rates?)?$/, "funding"],
  [/^fundingsettlements$/, SETTLEMENTS],
  [/^volumes?$/, "volume"],
];
/** Hidden files, notes, and the bookkeeping of partitioned data sets. */
const NOT_DATA = /^(\.|~\$|__MACOSX|readme|licen[cs]e|_(temporary|delta_log|spark_metadata)$)/i;

export function panelNamedBy(file: string): string {
  const key = stemOf(file).toLowerCase().replace(/[-_ ]/g, "");
  return PANEL_FILES.find(([pattern]) => pattern.test(key))?.[1] ?? stemOf(file);
}

/** The data files of a folder and its subfolders. A folder with a file named `close` is read alone. */
async function filesIn(folder: string): Promise<string[]> {
  const entries = await readdir(folder, { withFileTypes: true }).catch((cause: unknown) => {
    throw fileError("read", folder, cause);
  });
  const shown = entries.filter(({ name }) => !NOT_DATA.test(name));
  let files = shown
    .filter((entry) => !entry.isDirectory() && hasDataExtension(entry.name))
    .map(({ name }) => join(folder, name));
  if (!files.some((file) => panelNamedBy(file) === "close")) {
    const inner: string[][] = [];
    for (const entry of shown)
      if (entry.isDirectory()) inner.push(await filesIn(join(folder, entry.name)));
    files = files.concat(inner.flat());
  }
  return files.sort();
}

/** `byFile` is true for a folder or a list, whose files' names tell their assets apart. */
export async function listFiles(
  source: unknown,
  owner: string,
): Promise<{ files: string[]; byFile: boolean }> {
  const paths = (Array.isArray(source) ? source : [source]).map((path) => toPath(path, owner));
  const found: string[][] = [];
  let byFile = Array.isArray(source);
  for (const path of paths) {
    const isFolder = (await stat(path).catch(() => undefined))?.isDirectory() ?? false;
    found.push(isFolder ? await filesIn(path) : [path]);
    byFile ||= isFolder;
  }
  const files = found.flat();
  if (files.length === 0) {
    const where = paths.length === 0 ? "The list of files" : firstFew(paths);
    throw new HindcastError("MISSING_DATA", `${where} has no data files.`, { files: paths });
  }
  return { files, byFile };
}
