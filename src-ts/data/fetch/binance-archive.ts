// The files of Binance's archive of USD-margined futures, checked and kept in a folder.
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { HindcastError } from "../../base/errors.js";
import { writeWhole } from "../../base/files.js";
import { type Reading, readFile } from "../reading.js";
import { type FetchOptions, address, collect, download, downloadError } from "./http.js";

const HOST = "https://data.binance.vision";

/** A file's place in the archive. `period` is `YYYY-MM` or `YYYY-MM-DD`. */
export function klinesPath(symbol: string, interval: string, period: string): string {
  const span = period.length > 7 ? "daily" : "monthly";
  return `${span}/klines/${symbol}/${interval}/${symbol}-${interval}-${period}.zip`;
}

export function fundingPath(symbol: string, month: string): string {
  return `monthly/fundingRate/${symbol}/${symbol}-fundingRate-${month}.zip`;
}

export class Archive {
  /** How many files were downloaded, and not found in the folder. */
  downloaded = 0;
  readonly #folder: string;
  readonly #options: FetchOptions;
  readonly #progress = { done: 0, total: 0 };

  constructor(folder: string, options: FetchOptions) {
    this.#folder = folder;
    this.#options = options;
  }

  /** Counts files that are about to be asked for. */
  expect(files: number): void {
    this.#progress.total += files;
  }

  /** A file's table, or undefined if the archive has no such file or it has no rows. */
  async read(path: string): Promise<Reading | undefined> {
    const file = join(this.#folder, path);
    const exists = existsSync(file) || (await this.#download(path, file));
    this.#progress.done++;
    this.#options.onProgress(this.#progress);
    if (!exists) return undefined;
    return readFile(file, { duplicates: "last", decimal: "." }).catch((thrown: unknown) => {
      if (thrown instanceof HindcastError && thrown.code === "MISSING_DATA") return undefined;
      throw thrown;
    });
  }

  async #download(path: string, file: string): Promise<boolean> {
    const url = address(this.#options.baseUrl ?? HOST, "/data/futures/um/") + path;
    const bytes = await download(url, collect, this.#options);
    if (!bytes) return false;
    const listing = await download(
      `${url}.CHECKSUM`,
      (body) => collect(body, 1 << 12),
      this.#options,
    );
    const expected = /^[0-9a-f]{64}\b/.exec(String(listing).toLowerCase())?.[0];
    if (expected === undefined) throw downloadError(url, "it has no readable checksum beside it");
    const found = createHash("sha256").update(bytes).digest("hex");
    if (found !== expected)
      throw downloadError(url, `its SHA-256 checksum is ${found}, and should be ${expected}`);
    await writeWhole(file, bytes);
    this.downloaded++;
    return true;
  }
}
