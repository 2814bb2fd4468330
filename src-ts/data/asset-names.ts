// The asset that a file is named after, and the same asset under another spelling.
import { basename } from "node:path";

const EXTENSIONS =
  /(\.(csv|tsv|txt|json|jsonl|ndjson|xlsx|parquet|parq|pq|feather|ftr|arrows?|ipc|gz|zip))+$/i;

/** Words of a file's name that say what it holds, and not of which asset. */
const DESCRIPTION = new RegExp(
  "^(funding(rates?)?|rates?|history|historical|historiques|données|datos|históricos|data|prices?|" +
    "quotes|ohlcv?t?|klines?|candles?|bars|futures|perpetual|daily|hourly|weekly|monthly|" +
    "\\d{1,3}(s|m|min|h|d|w|mo)|[mhdw]\\d{1,2})$",
  "i",
);
/** These describe a file only after the asset's name: alone, `2020` and `D` are tickers. */
const TRAILING = /^((19|20)\d\d(\d\d){0,2}|[dh]|1|5|15|30|60|240|720|1440|\(\d+\))$/;

export const hasDataExtension = (file: string): boolean => EXTENSIONS.test(file);

/** The name without its folder and extensions. */
export const stemOf = (file: string): string => basename(file).replace(EXTENSIONS, "");

/** `BTCUSDT` from `BTCUSDT-1h-2024-01` or `funding_BTCUSDT`. Empty if nothing names an asset. */
export function assetIn(name: string): string {
  // Words at even places, and what parts them at odd ones.
  const parts = name.split(/([-_ ,]+)/);
  let start = 0;
  while (start < parts.length && DESCRIPTION.test(parts[start])) start += 2;
  let end = start + 2;
  while (end < parts.length && !DESCRIPTION.test(parts[end]) && !TRAILING.test(parts[end]))
    end += 2;
  return /^(19|20)\d\d-\d\d\b/.test(parts.slice(start).join(""))
    ? ""
    : parts.slice(start, end - 1).join("");
}

const folded = (name: string): string =>
  name
    .toUpperCase()
    .replace(/[-_ ](SWAP|PERP|PERPETUAL)$/, "")
    .replace(/[^\p{L}\p{N}]/gu, "");

/** The one of `assets` that some of `names` spells, such as `BTCUSDT` for `BTC-USDT-SWAP`. */
export function matchAsset(
  names: readonly string[],
  assets: readonly string[],
): string | undefined {
  const exact = names.find((name) => assets.includes(name));
  if (exact !== undefined) return exact;
  const keys = names.map(folded);
  const matches = assets.filter((asset) => keys.includes(folded(asset)));
  return matches.length === 1 ? matches[0] : undefined;
}
