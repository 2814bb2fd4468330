// Whether a checkpoint belongs to a search.
//
// The market and the options are hashed. A strategy cannot be, as it may call helpers and capture
// variables, so it is asked again for finished combinations and must give the same weights. Making
// every panel again costs most of a search, so those are sampled if the code is known to be the same.
import { randomUUID } from "node:crypto";
import { crc32 } from "node:zlib";
import { z } from "zod";
import { HindcastError, callbackError, throwIfAborted } from "../../base/errors.js";
import { Pacer } from "../../base/pacer.js";
import { show } from "../../base/words.js";
import { Panel } from "../../data/panel.js";
import { type Roster, fingerprint } from "../chunk.js";
import type { Search } from "../options.js";
import { hashOf, marketHash } from "../packing.js";
import { runAt } from "../pages.js";

/** A prime, so that the sample does not keep step with an axis of the grid. */
const SAMPLE_EVERY = 17;
/** A parameter with this few values often chooses a branch, so each of them is sampled. */
const FEW_VALUES = 8;

export const REVISION = 2;

const PARTS = ["market", "configuration", "period", "list of metrics", "grid"] as const;

export const identitySchema = z.strictObject({
  parts: z.record(z.enum(PARTS), z.string()),
  /** It stands for the strategy's code, and is null if nothing can. */
  source: z.string().nullable(),
  /** Raise it when a correction changes any row, and say in `corrections.ts` which rows those are. */
  revision: z.int().optional(),
});

export type Identity = z.output<typeof identitySchema>;

const byKey = (_key: string, value: unknown): unknown =>
  value instanceof Panel
    ? fingerprint(value)
    : value?.constructor === Object
      ? Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))
      : value;

export const hash = (value: unknown): Promise<string> => hashOf([JSON.stringify(value, byKey)]);

/** A function that has no file is known to be the same only for as long as it is the same object. */
const tokens = new WeakMap<object, string>();

function sourceOf({ weights, file, hasPlainParams }: Search): string | null {
  if (!hasPlainParams) return null;
  if (file?.isWhole) return file.hash;
  if (!tokens.has(weights)) tokens.set(weights, randomUUID());
  return tokens.get(weights) as string;
}

export async function identityOf(search: Search): Promise<Identity> {
  const { setup, periods, combinations, hasPlainParams, signal } = search;
  const grids = combinations.grids.map(({ axes, first, sample }) => [
    axes,
    hasPlainParams && combinations.at(first).params,
    ...(sample ? [crc32(sample)] : []),
  ]);
  return {
    parts: {
      market: await marketHash(setup.prepared, signal),
      configuration: await hash(setup.settings),
      period: await hash(periods),
      "list of metrics": await hash(search.metrics),
      grid: await hash(grids),
    },
    source: sourceOf(search),
    revision: REVISION,
  };
}

function foreign(
  { checkpoint: file }: Search,
  part: string,
  fault: string,
  cause?: unknown,
): HindcastError {
  const message = `${file} is the checkpoint of another search: ${fault}. Delete it, or give another path.`;
  return new HindcastError("INCOMPATIBLE", message, { file, part }, { cause });
}

/** Refuses another search's identity, and gives the check for each of the checkpoint's rosters. */
export function checkerFor(
  search: Search,
  own: Identity,
  stored: Identity,
): (roster: Roster) => Promise<void> {
  if ((stored.revision ?? 1) > REVISION)
    throw foreign(search, "revision", "a later release wrote it");
  const part = PARTS.find((name) => own.parts[name] !== stored.parts[name]);
  if (part) throw foreign(search, part, `its ${part} differs`);
  const { combinations, signal } = search;
  const [pacer, seen] = [new Pacer(signal), new Set<string>()];
  const isSameCode = own.source !== null && own.source === stored.source;

  // Making every panel again would cost as much as the search that is being resumed.
  const isSampled = (index: number): boolean => {
    const before = seen.size;
    const { axes = [] } = combinations.grids.findLast(({ first }) => first <= index) ?? {};
    const { grid, params } = combinations.at(index);
    seen.add(JSON.stringify([grid]));
    for (const { name, values } of axes) {
      if (values.length <= FEW_VALUES) seen.add(JSON.stringify([grid, name, params[name]]));
    }
    return seen.size > before || index % SAMPLE_EVERY === 0;
  };

  return async ({ first, end, indices, fingerprints, thrown }) => {
    const expected = new Map(Array.from(indices, (index, run) => [index, fingerprints[run]]));
    const retried = new Set(thrown.map(([index]) => index));
    for (let index = first; index < end; index++) {
      if (pacer.isDue) await pacer.rest();
      const print = expected.get(index);
      const isPanel = print !== undefined && print < 0;
      if (retried.has(index) || (isPanel && isSameCode && !isSampled(index))) continue;
      let [fault, cause]: [string, unknown] = ["gives other weights", undefined];
      try {
        const run = await runAt(search, index);
        if ((run ? fingerprint(run.weights, search.setup.timeZone) : undefined) === print) continue;
      } catch (error) {
        throwIfAborted(signal);
        [fault, cause] = [`now fails (${callbackError("weights", error).message})`, error];
      }
      const { params } = combinations.at(index);
      throw foreign(search, "strategy", `the strategy ${fault} for ${show(params)}`, cause);
    }
  };
}
