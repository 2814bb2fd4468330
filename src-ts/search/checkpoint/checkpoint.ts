// A search's finished chunks, on disk. The first record is its identity, and each other is a chunk.
import { z } from "zod";
import { HindcastError } from "../../base/errors.js";
import type { Period } from "../../perp/setup.js";
import {
  BOOKKEEPING,
  type Chunk,
  type Outcome,
  chunkOutcomes,
  outcomesOf,
  scorePage,
} from "../chunk.js";
import { failuresSchema, pack, unpack } from "../packing.js";
import { type Source, pageSize, pagesFrom } from "../pages.js";
import type { Plan } from "../plan.js";
import { checkerFor, identityOf, identitySchema } from "./identity.js";
import { Log } from "./log.js";

const chunkHead = z.strictObject({
  first: z.int().nonnegative(),
  end: z.int().positive(),
  thrown: z.array(z.tuple([z.int(), z.string()])),
  failures: failuresSchema,
});

export class Checkpoint {
  /** The combinations before this one have been replayed. */
  end = 0;
  readonly #plan: Plan;
  readonly #periods: readonly Period[];
  readonly #log: Log;

  private constructor(plan: Plan, periods: readonly Period[], log: Log) {
    this.#plan = plan;
    this.#periods = periods;
    this.#log = log;
  }

  static async open(plan: Plan, periods: readonly Period[]): Promise<Checkpoint> {
    return new Checkpoint(plan, periods, await Log.open(plan.checkpoint as string));
  }

  /** The stored outcomes, in grid order. The file is not changed until all have passed their check. */
  async *replay(): AsyncGenerator<Outcome[]> {
    const [plan, log] = [this.#plan, this.#log];
    const [own, header] = [await identityOf(plan, this.#periods), await log.read()];
    if (!header) {
      await log.cut();
      return await log.append(pack(own));
    }
    const check = checkerFor(plan, own, this.#decode(() => unpack(identitySchema, header))[0]);
    for (let record; (record = await log.read());) {
      const { roster, scores } = this.#decode(this.#chunkOf.bind(this, record));
      await check(roster);
      const stored = chunkOutcomes({ roster: { ...roster, thrown: [] }, scores });
      const retried = await this.#retry(roster.thrown.map(([index]) => index));
      // Records overlap if the same search was run twice at once.
      const fresh = [...stored, ...retried].filter(({ index }) => index >= this.end);
      this.end = Math.max(this.end, roster.end);
      yield fresh.sort((a, b) => a.index - b.index);
    }
    await log.cut();
  }

  append({ roster, scores: { values, failures } }: Chunk): Promise<void> {
    const { first, end, thrown, indices, fingerprints } = roster;
    return this.#log.append(
      pack({ first, end, thrown, failures }, [indices, fingerprints, values]),
    );
  }

  close(): Promise<void> {
    return this.#log.close();
  }

  #chunkOf(record: Buffer): Chunk {
    const [{ failures, ...head }, [indices, fingerprints, values]] = unpack(chunkHead, record);
    const { metrics, combinations } = this.#plan;
    const width = this.#periods.length * (BOOKKEEPING.length + metrics.length);
    const isWhole = values.length === indices.length * width;
    if (!isWhole || head.first > this.end || head.end > combinations.count) {
      throw new RangeError("a record does not follow from those before it");
    }
    return { roster: { ...head, indices, fingerprints }, scores: { values, failures } };
  }

  #decode<T>(read: () => T): T {
    try {
      return read();
    } catch (cause) {
      const file = this.#plan.checkpoint;
      const message = `${file} is damaged. Delete it, or give another path.`;
      throw new HindcastError("INVALID_FILE", message, { file }, { cause });
    }
  }

  /** What made a combination throw may have passed, or been mended, so it is run again. */
  async #retry(indices: readonly number[]): Promise<Outcome[]> {
    const [plan, periods] = [this.#plan, this.#periods];
    const source: Source = {
      ...plan,
      combinations: { count: indices.length, at: (place) => plan.combinations.at(indices[place]) },
    };
    const outcomes: Outcome[] = [];
    for await (const page of pagesFrom(source, 0, () => ({ size: pageSize(plan, periods) }))) {
      for (const outcome of outcomesOf(page, await scorePage(source, page, periods))) {
        outcomes.push({ ...outcome, index: indices[outcome.index] });
      }
    }
    return outcomes;
  }
}
