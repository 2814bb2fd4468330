import { throwIfAborted } from "../base/errors.js";
import { Pacer } from "../base/pacer.js";

/** Hooks must run on the event loop, so long loops await this to share it and to see an abort. */
export type Pace = (() => Promise<void>) & { readonly signal: AbortSignal | undefined };

export function pacer(signal: AbortSignal | undefined): Pace {
  const turn = new Pacer(signal);
  const pace = async (): Promise<void> => (turn.isDue ? turn.rest() : throwIfAborted(signal));
  return Object.assign(pace, { signal });
}
