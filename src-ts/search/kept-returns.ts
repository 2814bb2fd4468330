// The returns of a search's runs, kept so that its verdict need not run them again.
import { native } from "../base/native.js";

const MOST_BYTES = 32 << 20;

/** Rust's memory, and the float of it at which a page's returns start. */
export interface Room {
  readonly store: ReturnType<typeof native.newReturnsStore>;
  readonly start: number;
}

export interface Stored extends Pick<Room, "store"> {
  readonly starts: number[];
}

/**
 * Fresh memory for them would add a tenth to the time of a search, and a server would hold as much for each
 * result that it keeps. So a search takes over the memory of the one before it, unless that is in use.
 */
export class KeptReturns {
  static #latest: WeakRef<KeptReturns> | undefined;
  readonly #bars: number;
  /** The place of each combination's returns. A sample may draw more combinations than it planned. */
  readonly #places: number[] = [];
  readonly #store: Room["store"];
  /** The floats of the store, or 0 once it has been taken over or given up. */
  #room: number;
  /** The runs that have been given room. */
  #filled = 0;
  #users = 0;

  private constructor(combinations: number, bars: number) {
    const earlier = KeptReturns.#latest?.deref();
    const length = combinations * bars;
    if (earlier && earlier.#users === 0 && earlier.#room >= length) {
      this.#store = earlier.#store;
      this.#room = earlier.#room;
      earlier.#room = 0;
    } else {
      this.#store = native.newReturnsStore(length);
      this.#room = length;
    }
    this.#bars = bars;
    KeptReturns.#latest = new WeakRef(this);
  }

  /** None if they would take too much memory. */
  static for(combinations: number, bars: number): KeptReturns | undefined {
    return 8 * combinations * bars <= MOST_BYTES ? new KeptReturns(combinations, bars) : undefined;
  }

  /** No other search takes the memory over until `work` has ended. */
  async during<T>(work: () => Promise<T>): Promise<T> {
    this.#users++;
    try {
      return await work();
    } finally {
      this.#users--;
    }
  }

  /** Gives `score` room for a page's returns, one run after another, if there is any left. */
  async fill<T>(
    runs: readonly { readonly index: number }[],
    score: (room?: Room) => Promise<T>,
  ): Promise<T> {
    const first = this.#filled;
    if ((first + runs.length) * this.#bars > this.#room) return score();
    this.#filled += runs.length;
    try {
      const scores = await score({ store: this.#store, start: first * this.#bars });
      runs.forEach(({ index }, place) => (this.#places[index] = first + place));
      return scores;
    } catch (thrown) {
      // A job that was given up may go on writing for a while, so its store is not used again.
      this.#room = 0;
      throw thrown;
    }
  }

  /** Whether it has the returns of some combinations, on so many bars. */
  has(indices: readonly number[], bars: number): boolean {
    return this.#room > 0 && bars === this.#bars && indices.every((own) => this.#places[own] >= 0);
  }

  /** Where their returns are. */
  find(indices: readonly number[]): Stored {
    return { store: this.#store, starts: indices.map((index) => this.#places[index] * this.#bars) };
  }
}
