// Tells the user of a wait for Redis or for a worker, and ends a wait that is too long.
import { reportWarnings } from "../../data/read-options.js";
import { queueError } from "./connection.js";
import type { QueueSettings } from "./options.js";

const TICK_SECONDS = 0.25;
/** A healthy Redis is heard from twice a second. */
const SILENCE_SECONDS = 2;

/** It counts ticks and not time, so that a strategy that holds the event loop raises no alarm. */
export class Watchdog {
  hasWorkers = true;
  readonly #settings: QueueSettings;
  readonly #timer: NodeJS.Timeout;
  #silent = 0;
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
  }

  stop(): void {
    clearInterval(this.#timer);
  }

  #tick(): void {
    const { label } = this.#settings.address;
    this.#silent += TICK_SECONDS;
    if (this.#silent >= SILENCE_SECONDS) {
      this.#unserved = 0;
      return this.#wait(this.#silent - SILENCE_SECONDS, `Redis at ${label} does not answer`, "");
    }
    if (this.hasWorkers) {
      this.#unserved = 0;
      return;
    }
    this.#wait(
      this.#unserved,
      `No worker serves ${label}`,
      " Start one: hindcast worker --queue URL",
    );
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
