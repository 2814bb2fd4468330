// Whether a checkpoint belongs to a search.
//
// The market and the options are hashed. A strategy cannot be, as it may call helpers and capture
// variables, so it is asked again for finished combinations and must give the same weights.
import { z } from "zod";
import { HindcastError, callbackError, throwIfAborted } from "../../base/errors.js";
import { show } from "../../base/words.js";
import type { Period } from "../../perp/setup.js";
import { type Roster, fingerprint } from "../chunk.js";
import { Pacer } from "../pacer.js";
import { hashOf, marketHash } from "../packing.js";
import { weightsAt } from "../pages.js";
import type { Plan } from "../plan.js";

/** A prime, so that the sample does not keep step with an axis of the grid. */
const SAMPLE_EVERY = 17;
/** A parameter with this few values often chooses a branch, so each of them is sampled. */
const FEW_VALUES = 8;

const PARTS = ["market", "configuration", "period", "list of metrics", "grid"] as const;

export const identitySchema = z.strictObject({
  parts: z.record(z.enum(PARTS), z.string()),
  /** Of the strategy's text, or null if the parameters could not be hashed in full. */
  source: z.string().nullable(),
});

export type Identity = z.output<typeof identitySchema>;

const byKey = (_key: string, value: unknown): unknown =>
  value?.constructor === Object
    ? Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))
    : value;

export async function identityOf(plan: Plan, periods: readonly Period[]): Promise<Identity> {
  const { setup, combinations, hasPlainParams, signal } = plan;
  const hash = (value: unknown): Promise<string> => hashOf([JSON.stringify(value, byKey)], signal);
  const grids = combinations.grids.map(({ axes, first }) => [
    axes,
    hasPlainParams && combinations.at(first).params,
  ]);
  return {
    parts: {
      market: await marketHash(setup.prepared, signal),
      configuration: await hash(setup.settings),
      period: await hash(periods),
      "list of metrics": await hash(plan.metrics),
      grid: await hash(grids),
    },
    source: hasPlainParams ? (plan.file?.hash ?? (await hash(String(plan.weights)))) : null,
  };
}

function foreign(
  { checkpoint: file }: Plan,
  part: string,
  fault: string,
  cause?: unknown,
): HindcastError {
  const message = `${file} is the checkpoint of another search: ${fault}. Delete it, or give another path.`;
  return new HindcastError("INCOMPATIBLE", message, { file, part }, { cause });
}

/** Refuses another search's identity, and gives the check for each of the checkpoint's rosters. */
export function checkerFor(
  plan: Plan,
  own: Identity,
  stored: Identity,
): (roster: Roster) => Promise<void> {
  const part = PARTS.find((name) => own.parts[name] !== stored.parts[name]);
  if (part) throw foreign(plan, part, `its ${part} differs`);
  const { combinations, signal } = plan;
  const [pacer, seen] = [new Pacer(signal), new Set<string>()];
  const isSameText = own.source !== null && own.source === stored.source;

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
      if (retried.has(index) || (isPanel && isSameText && !isSampled(index))) continue;
      let [fault, cause]: [string, unknown] = ["gives other weights", undefined];
      try {
        const weights = await weightsAt(plan, index);
        if ((weights ? fingerprint(weights) : undefined) === print) continue;
      } catch (error) {
        throwIfAborted(signal);
        [fault, cause] = [`now fails (${callbackError("weights", error).message})`, error];
      }
      const { params } = combinations.at(index);
      throw foreign(plan, "strategy", `the strategy ${fault} for ${show(params)}`, cause);
    }
  };
}
