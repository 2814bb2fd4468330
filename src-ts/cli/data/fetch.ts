// `hindcast data fetch`
import { join } from "node:path";
import { z } from "zod";
import { HindcastError } from "../../base/errors.js";
import { parseOptions } from "../../base/options.js";
import { firstFew } from "../../base/words.js";
import { fetchBinance } from "../../data/fetch/binance.js";
import { fetchBrk } from "../../data/fetch/brk.js";
import { ATTRIBUTION, fetchCoinMetrics } from "../../data/fetch/coin-metrics.js";
import type { FetchOptions } from "../../data/fetch/http.js";
import { dataFolder } from "../../dca/load.js";
import { printJson, printWarnings, withProgress } from "../output.js";

interface Flags {
  symbols?: string[];
  interval?: string;
  start?: string;
  end?: string;
  refresh?: boolean;
  manifest?: string;
  out?: string;
  json?: boolean;
}

interface Source {
  /** The flags that only this source takes. */
  flags: readonly (keyof Flags)[];
  unit: string;
  run: (flags: Flags, options: FetchOptions) => Promise<{ result: object; lines: string[] }>;
}

const prepare = (file: string, { out }: Flags): string =>
  `Next: hindcast data prepare${out === undefined ? "" : ` --source ${file}`}`;

const SOURCES: Record<string, Source> = {
  coinmetrics: {
    flags: [],
    unit: "days",
    async run(flags, options) {
      const result = await fetchCoinMetrics(flags.out ?? dataFolder(), options);
      const { file, rows, added, start, end } = result;
      const saved = `${file} has ${rows} days from ${start} to ${end}, of which ${added} are new.`;
      return {
        result: { ...result, attribution: ATTRIBUTION },
        lines: [saved, ATTRIBUTION, prepare(file, flags)],
      };
    },
  },
  binance: {
    flags: ["symbols", "interval", "start", "end", "refresh"],
    unit: "months",
    async run({ out, interval = "1h", ...flags }, options) {
      const result = await fetchBinance(
        out ?? join(dataFolder(), "binance", interval),
        { ...flags, interval },
        options,
      );
      const { folder, bars, symbols, start, end, downloaded, gaps } = result;
      const saved = `${folder} has ${bars} bars of ${firstFew(symbols)} from ${start} to ${end}. New files: ${downloaded}.`;
      const late = gaps.filter(({ kind }) => kind === "unlisted").map(({ symbol }) => symbol);
      const listed =
        late.length > 0
          ? [`The bars of ${firstFew(late)} begin after --start, as after a new listing.`]
          : [];
      return {
        result,
        lines: [saved, ...listed, `Next: hindcast grid strategy.ts --market ${folder}`],
      };
    },
  },
  brk: {
    flags: ["manifest"],
    unit: "MB",
    async run(flags, options) {
      const result = await fetchBrk(
        flags.out ?? join(dataFolder(), "brk"),
        flags.manifest,
        options,
      );
      const saved = `${result.file} ${result.downloaded ? "is saved" : "was already there"}, and matches its manifest.`;
      return { result, lines: [saved, prepare(result.file, flags)] };
    },
  },
};

const schema = z.object({
  baseUrl: z.string().optional(),
  timeout: z.number().positive().max(86_400),
  retries: z.int().min(0).max(100),
});

export async function fetchData(name: string, flags: Flags): Promise<void> {
  const connection = parseOptions(schema, flags, "data fetch");
  for (const [other, source] of Object.entries(SOURCES)) {
    const option = source.flags.find((flag) => other !== name && flags[flag] !== undefined);
    if (option === undefined) continue;
    throw new HindcastError(
      "INVALID_OPTION",
      `--${option} belongs to \`data fetch ${other}\`, not to ${name}.`,
      { option },
    );
  }
  const warnings: string[] = [];
  const onWarning = (text: string): void => {
    warnings.push(text);
    printWarnings([text]);
  };
  const { unit, run } = SOURCES[name];
  const { result, lines } = await withProgress(unit, (onProgress) =>
    run(flags, { ...connection, onProgress, onWarning }),
  );
  if (flags.json) printJson({ ...result, warnings });
  else console.log(lines.join("\n"));
}
