// A search's finished chunks, on disk. The first record is its identity, and each other is a chunk.
import { z } from "zod";
import { HindcastError } from "../../base/errors.js";
import { type Chunk, type Outcome, chunkOutcomes, outcomesOf, scorePage } from "../chunk.js";
import { failuresSchema, pack, unpack } from "../packing.js";
import { BOOKKEEPING, type Source, pagesFrom } from "../pages.js";
import type { Search } from "../options.js";
import { correctionFor, mendGrowth } from "./corrections.js";
import { REVISION, checkerFor, identityOf, identitySchema } from "./identity.js";
import { Log } from "./log.js";

const chunkHead = z.strictObject({
  first: z.int().nonnegative(),
  end: z.int().positive(),
  thrown: z.array(z.tuple([z.int(), z.string()])),
  failures: failuresSchema,
  revision: identitySchema.shape.revision,
});

export class Checkpoint {
  /** The combinations before this one have been replayed. */
  end = 0;
  readonly #search: Search;
  readonly #log: Log;

  private constructor(search: Search, log: Log) {
    this.#search = search;
    this.#log = log;
  }

  static async open(search: Search): Promise<Checkpoint> {
    return new Checkpoint(search, await Log.open(search.checkpoint as string));
  }

  /** The stored outcomes, in grid order. The file is not changed until all have passed their check. */
  async *replay(): AsyncGenerator<Outcome[]> {
    const [search, log] = [this.#search, this.#log];
    const [own, header] = [await identityOf(search), await log.read()];
    if (!header) {
      await log.cut();
      return await log.append(pack(own));
    }
    const [stored] = this.#decode(() => unpack(identitySchema, header));
    const correction =
      stored.revision === undefined ? await correctionFor(search, own, stored) : undefined;
    const check = checkerFor(search, correction ? { ...own, parts: stored.parts } : own, stored);
    for (let record; (record = await log.read());) {
      const { roster, scores } = this.#decode(
        this.#chunkOf.bind(this, record, correction !== undefined),
      );
      await check(roster);
      if (correction) continue;
      const scored = chunkOutcomes({ roster: { ...roster, thrown: [] }, scores });
      const retried = await this.#retry(roster.thrown.map(([index]) => index));
      // Records overlap if the same search was run twice at once.
      const fresh = [...scored, ...retried].filter(({ index }) => index >= this.end);
      this.end = Math.max(this.end, roster.end);
      yield fresh.sort((a, b) => a.index - b.index);
    }
    if (!correction) return await log.cut();
    search.warnings.push(
      `${search.checkpoint} was written by a release that ${correction}, so its rows were computed again.`,
    );
    await log.clear();
    await log.append(pack(own));
  }

  append({ roster, scores: { values, failures } }: Chunk): Promise<void> {
    const { first, end, thrown, indices, fingerprints } = roster;
    return this.#log.append(
      pack({ first, end, thrown, failures, revision: REVISION }, [indices, fingerprints, values]),
    );
  }

  close(): Promise<void> {
    return this.#log.close();
  }

  #chunkOf(record: Buffer, isOutdated: boolean): Chunk {
    const [{ failures, revision, ...head }, [indices, fingerprints, values]] = unpack(
      chunkHead,
      record,
    );
    const { periods, metrics, combinations } = this.#search;
    const width = periods.length * (BOOKKEEPING.length + metrics.length);
    const isWhole = values.length === indices.length * width;
    if ((!isOutdated && (!isWhole || head.first > this.end)) || head.end > combinations.count) {
      throw new RangeError("a record does not follow from those before it");
    }
    if (revision === undefined && !isOutdated) mendGrowth(this.#search, values);
    return { roster: { ...head, indices, fingerprints }, scores: { values, failures } };
  }

  #decode<T>(read: () => T): T {
    try {
      return read();
    } catch (cause) {
      const file = this.#search.checkpoint;
      const message = `${file} is damaged. Delete it, or give another path.`;
      throw new HindcastError("INVALID_FILE", message, { file }, { cause });
    }
  }

  /** What made a combination throw may have passed, or been mended, so it is run again. */
  async #retry(indices: readonly number[]): Promise<Outcome[]> {
    const search = this.#search;
    const source: Source = {
      ...search,
      combinations: {
        count: indices.length,
        at: (place) => search.combinations.at(indices[place]),
      },
    };
    const outcomes: Outcome[] = [];
    for await (const page of pagesFrom(source, 0, () => ({}))) {
      for (const outcome of outcomesOf(page, await scorePage(source, page))) {
        outcomes.push({ ...outcome, index: indices[outcome.index] });
      }
    }
    return outcomes;
  }
}
