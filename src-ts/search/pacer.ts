import { setImmediate } from "node:timers/promises";
import { throwIfAborted } from "../base/errors.js";

const LONGEST_TURN_MS = 5;

/** Lets a long loop give way to the event loop: `if (pacer.isDue) await pacer.rest()`. */
export class Pacer {
  readonly #signal: AbortSignal | undefined;
  #rested = performance.now();

  constructor(signal?: AbortSignal) {
    this.#signal = signal;
  }

  get isDue(): boolean {
    return performance.now() - this.#rested > LONGEST_TURN_MS;
  }

  async rest(): Promise<void> {
    await setImmediate();
    throwIfAborted(this.#signal);
    this.#rested = performance.now();
  }
}
