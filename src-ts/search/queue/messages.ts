// What passes through Redis between a search and its workers: expressions and numbers, never code.
import { createRequire } from "node:module";
import { z } from "zod";
import { HindcastError, messageOf } from "../../base/errors.js";
import type { Binding } from "../../base/native.js";
import { parseOptions } from "../../base/options.js";
import { configOption, resolveSettings } from "../../perp/config.js";
import { METRIC_NAMES } from "../../perp/metrics.js";
import type { Period } from "../../perp/setup.js";
import { BOOKKEEPING, type Roster, pageRequest } from "../chunk.js";
import { arraysOf, failuresSchema, pack, panelsOf, unpack } from "../packing.js";
import { MOST_BYTES, MOST_RUNS, type Page, type Source } from "../pages.js";

/** Workers serve only searches of their own release, whose rows are sure to equal a local search's. */
export const VERSION: string = createRequire(import.meta.url)("../../../package.json").version;

/** Redis closes the connection on a longer value. */
const MOST_VALUE_BYTES = 500 << 20;
/** How many floats one operation takes in a program. */
const INSTRUCTION = 5;

/** A BullMQ job's data. The chunk itself is binary, so it has a key of its own. */
export const jobSchema = z.strictObject({
  version: z.string(),
  search: z.uuid(),
  chunk: z.int().nonnegative(),
  market: z.hash("sha256"),
});

export type JobData = z.output<typeof jobSchema>;

/** The head of a worker's answer. Its one array is the scores' values. */
export const answerHead = z.union([
  z.strictObject({ chunk: z.int(), failures: failuresSchema }),
  z.strictObject({ chunk: z.int(), error: z.string() }),
]);

/** A page on its way to a worker. The roster stays with the search. */
export interface Parcel {
  readonly roster: Roster;
  readonly bytes: Uint8Array;
}

export function parcelOf(
  source: Source,
  page: Page,
  periods: readonly Period[],
  roster: Roster,
): Parcel {
  const { program, panels, metrics } = pageRequest(source, page, periods);
  const { frequency: _, tradingDaysYear: __, ...settings } = source.setup.settings;
  const columns = panels.map((panel) => panel.columns);
  const head = { settings, periods, metrics, words: program.words, columns };
  const bytes = pack(head, [program.code, ...arraysOf(panels)]);
  if (bytes.length <= MOST_VALUE_BYTES) return { roster, bytes };
  const message = `A chunk of weights has ${bytes.length} bytes, and a queue takes at most ${MOST_VALUE_BYTES}. Use expressions, or search without the queue.`;
  throw new HindcastError("LIMIT_EXCEEDED", message, {
    most: MOST_VALUE_BYTES,
    found: bytes.length,
  });
}

const byAsset = z.array(z.tuple([z.string(), z.unknown()])).transform(Object.fromEntries);
const rate = z.union([z.number(), byAsset]);

const parcelHead = z.strictObject({
  /** The settings are turned back into a user's `config`, so that the same rules check them. */
  settings: z.looseObject({
    feeRate: rate,
    slippageRate: rate,
    margin: z.looseObject({ tiers: byAsset }).optional(),
    periodsPerYear: z.number(),
  }),
  periods: z.array(z.tuple([z.int().nonnegative(), z.int()])).min(1),
  metrics: z.array(z.enum([...BOOKKEEPING, ...METRIC_NAMES])).min(1),
  words: z.array(z.string()),
  columns: z.array(z.array(z.string())),
});

function countExpressions(code: Float64Array): number {
  let count = 0;
  for (let at = 0; at < code.length && code[at] >= 1; at += 1 + INSTRUCTION * code[at]) count++;
  return count;
}

/** Runs `read`, and turns whatever it throws into an `INVALID_VALUE` error about `what`. */
export function validated<T>(what: string, read: () => T): T {
  try {
    return read();
  } catch (thrown) {
    const [issue] = thrown instanceof z.ZodError ? thrown.issues : [];
    const fault = issue ? [...issue.path, issue.message].join(": ") : messageOf(thrown);
    const message = `${what} is not valid: ${fault.replace(/\s+/g, " ").slice(0, 300)}`;
    throw new HindcastError("INVALID_VALUE", message);
  }
}

/** Checks what the addon takes on trust. The addon checks the program and the panels. */
export function requestOf(bytes: Buffer, bars: number): Binding.RunRequest {
  return validated("The chunk", () => {
    const [{ settings, periods, metrics, words, columns }, [code, ...rest]] = unpack(
      parcelHead,
      bytes,
    );
    const config = parseOptions(configOption, settings, "config");
    const resolved = resolveSettings(config, { periodsPerYear: NaN, barLength: NaN });
    if (periods.some(([first, end]) => first >= end || end > bars)) {
      throw new RangeError("a period is not within the market");
    }
    const runs = countExpressions(code) + columns.length;
    if (runs > MOST_RUNS || 8 * runs * periods.length * metrics.length > 2 * MOST_BYTES) {
      throw new RangeError("it has too many runs");
    }
    const panels = panelsOf(columns, rest);
    return { config: JSON.stringify(resolved), periods, metrics, program: { words, code }, panels };
  });
}
