// Tells the user of a wait for Redis or for a worker, and ends a wait that is too long.
import { reportWarnings } from "../../data/read-options.js";
import { queueError } from "./connection.js";
import type { QueueSettings } from "./options.js";

const TICK_SECONDS = 0.25;
/** A healthy Redis is heard from twice a second. */
const SILENCE_SECONDS = 2;

/** Counts timer ticks instead of time, so that a strategy that blocks the event loop is no alarm. */
export class Watchdog {
  hasWorkers = true;
  /** What Redis said, if it is full. Workers cannot take a job from a full Redis. */
  fullness: string | undefined;
  readonly #settings: QueueSettings;
  readonly #timer: NodeJS.Timeout;
  #silent = 0;
  #refusal: string | undefined;
  #unserved = 0;

  constructor(settings: QueueSettings, fail: (error: unknown) => void) {
    this.#settings = settings;
    this.#timer = setInterval(() => {
      try {
        this.#tick();
      } catch (error) {
        this.stop();
        fail(error);
      }
    }, 1000 * TICK_SECONDS);
  }

  heardFromRedis(): void {
    this.#silent = 0;
    this.#refusal = undefined;
  }

  /** Keeps the reason for a failed command, to show it if the trouble lasts. */
  refusedByRedis(reason: string): void {
    this.#refusal = reason;
  }

  stop(): void {
    clearInterval(this.#timer);
  }

  #tick(): void {
    const { label } = this.#settings.address;
    this.#silent += TICK_SECONDS;
    if (this.#silent >= SILENCE_SECONDS) {
      this.#unserved = 0;
      const trouble = this.#refusal ? `cannot be used: ${this.#refusal}` : "does not answer";
      return this.#wait(this.#silent - SILENCE_SECONDS, `Redis at ${label} ${trouble}`, "");
    }
    if (this.fullness) {
      this.#wait(this.#unserved, `The queue at ${label} is stuck: ${this.fullness}`, "");
    } else if (!this.hasWorkers) {
      const advice = " Start one: hindcast worker --queue URL";
      this.#wait(this.#unserved, `No worker serves ${label}`, advice);
    } else {
      this.#unserved = 0;
      return;
    }
    this.#unserved += TICK_SECONDS;
  }

  #wait(seconds: number, trouble: string, advice: string): void {
    const { address, timeoutSeconds, onWarning } = this.#settings;
    if (seconds === 0) {
      reportWarnings([`${trouble}; waiting up to ${timeoutSeconds} s.${advice}`], { onWarning });
    } else if (seconds >= timeoutSeconds) {
      throw queueError(address, `${trouble}, after a wait of ${timeoutSeconds} s.${advice}`);
    }
  }
}
