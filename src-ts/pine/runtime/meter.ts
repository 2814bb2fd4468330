// Holds one asset's run of a script to its limits of time and memory.
import { LIMITS, threadSeconds } from "../limits.js";
import { fail } from "../place.js";

/** The steps between two looks at the limits. */
const RATION = 50_000;
/** What an object costs before its contents, and the most that each of its values does. */
export const BYTES = { object: 64, value: 24 } as const;

/** Every value that a script can reach is one of these, a typed array, or an object of fields. */
function contentsOf(holder: object): Iterable<unknown> {
  if (Array.isArray(holder)) return holder;
  if (holder instanceof Map) return [...holder.keys(), ...holder.values()];
  if (holder instanceof Holder) return holder.contents;
  return Object.getPrototypeOf(holder) === Object.prototype ? Object.values(holder) : [];
}

/** State of the runtime's own whose memory counts against the script. */
export abstract class Holder {
  abstract get contents(): readonly unknown[];
}

function bytesReachedFrom(roots: ReadonlySet<object>): number {
  const seen = new Set(roots);
  let bytes = 0;
  for (const holder of seen) {
    // A typed array that is no root is the market's own.
    bytes += ArrayBuffer.isView(holder) && roots.has(holder) ? holder.byteLength : BYTES.object;
    for (const value of contentsOf(holder)) {
      bytes += BYTES.value + (typeof value === "string" ? 2 * value.length : 0);
      if (typeof value === "object" && value !== null) seen.add(value);
    }
  }
  return bytes;
}

export class Meter {
  /** Whatever holds the script's variables. */
  readonly roots = new Set<object>();
  /** Tells the market's row. Time passes in bars, and each earns steps. */
  readonly #clock: { readonly row: number };
  readonly #memory: number;
  #ration = RATION;
  #saved: number = LIMITS.savedSteps;
  /** It is before any row, so that the first look starts the clock even while the script is being set up. */
  #lastRow = -Infinity;
  #rowStarted = 0;
  #untilCensus: number;
  #requests = 0;

  constructor(assetCount: number, rowCount: number, clock: { readonly row: number }) {
    this.#clock = clock;
    this.#memory = LIMITS.memory / assetCount + LIMITS.memoryPerBar * rowCount;
    this.#untilCensus = this.#memory / 2;
  }

  spend(steps: number): void {
    if ((this.#ration -= steps) < 0) this.#takeRation();
  }

  #takeRation(): void {
    const { row } = this.#clock;
    const earned = (row - this.#lastRow) * LIMITS.stepsPerBar;
    this.#saved = Math.min(this.#saved + earned, LIMITS.savedSteps) - (RATION - this.#ration);
    this.#ration = RATION;
    const now = threadSeconds();
    if (earned > 0) this.#rowStarted = now;
    this.#lastRow = row;
    if (this.#saved >= 0 && now - this.#rowStarted < LIMITS.secondsPerBar) return;
    const limit = `${LIMITS.stepsPerBar} steps a bar on average, and ${LIMITS.secondsPerBar} seconds in one bar`;
    fail(
      `The script works too long. It may take ${limit}. Does a loop never end?`,
      "LIMIT_EXCEEDED",
    );
  }

  /** Most of what a script makes is garbage by the next bar, so now and then this counts what is left. */
  allocate(bytes: number): void {
    this.spend(bytes >> 4);
    if ((this.#untilCensus -= bytes) >= 0) return;
    this.#untilCensus = this.#memory / 4;
    const held = bytesReachedFrom(this.roots);
    this.spend(held / BYTES.value);
    if (held <= this.#memory) return;
    const megabytes = Number((this.#memory / 2 ** 20).toPrecision(3));
    fail(`The script holds more than ${megabytes} MB for one asset.`, "LIMIT_EXCEEDED");
  }

  /** Accounts for `added` values in a collection that will then have `size`. */
  grow(size: number, added: number = size): void {
    if (size > LIMITS.elements)
      fail(
        `A collection may hold ${LIMITS.elements} elements, and a pair in a map is two.`,
        "LIMIT_EXCEEDED",
      );
    this.allocate(added * BYTES.value + (added === size ? BYTES.object : 0));
  }

  /** Accounts for a string that was just made. */
  text(made: unknown): unknown {
    if (typeof made !== "string") return made;
    requireLength(made.length);
    this.allocate(BYTES.object + 2 * made.length);
    return made;
  }

  countRequest(): void {
    if (++this.#requests > LIMITS.requests)
      fail(`A script may request ${LIMITS.requests} series.`, "LIMIT_EXCEEDED");
  }
}

export function requireLength(characters: number): void {
  if (characters > LIMITS.stringCharacters)
    fail(`A string may have ${LIMITS.stringCharacters} characters.`, "LIMIT_EXCEEDED");
}
