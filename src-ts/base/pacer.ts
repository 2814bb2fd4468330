import { setImmediate } from "node:timers/promises";
import { abortError, throwIfAborted } from "./errors.js";

const LONGEST_TURN_MS = 5;

// Shared by every loop of the thread: twenty searches hold the event loop no longer than one.
let turnStarted = 0;
let lastInLine: Promise<void> = Promise.resolve();

/** A promise that never settles must not hold an abort up. */
export async function unlessAborted<T>(
  pending: PromiseLike<T>,
  signal: AbortSignal | undefined,
): Promise<T> {
  if (!signal) return pending;
  let onAbort = (): void => {};
  try {
    return await new Promise<T>((resolve, reject) => {
      pending.then(resolve, reject);
      onAbort = () => reject(abortError(signal));
      if (signal.aborted) onAbort();
      signal.addEventListener("abort", onAbort);
    });
  } finally {
    signal.removeEventListener("abort", onAbort);
  }
}

/** Lets a long loop give way to the event loop: `if (pacer.isDue) await pacer.rest()`. */
export class Pacer {
  readonly #signal: AbortSignal | undefined;

  constructor(signal?: AbortSignal) {
    this.#signal = signal;
  }

  get isDue(): boolean {
    return performance.now() - turnStarted > LONGEST_TURN_MS;
  }

  /** Waits in line: one loop goes on in each turn of the event loop. */
  async rest(): Promise<void> {
    lastInLine = lastInLine.then(() => setImmediate());
    await unlessAborted(lastInLine, this.#signal);
    throwIfAborted(this.#signal);
    turnStarted = performance.now();
  }
}
