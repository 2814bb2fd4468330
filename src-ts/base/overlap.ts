// Runs steps side by side, and gives their results in order.
import { setMaxListeners } from "node:events";

/** Gives `run` a signal that aborts with `outer`, and also when the loop ends for any other reason. */
export async function* scoped<T>(
  outer: AbortSignal | undefined,
  run: (signal: AbortSignal) => AsyncIterable<T>,
): AsyncGenerator<T> {
  const stop = new AbortController();
  setMaxListeners(0, stop.signal);
  const forward = (): void => stop.abort(outer?.reason);
  if (outer?.aborted) forward();
  outer?.addEventListener("abort", forward);
  try {
    yield* run(stop.signal);
  } finally {
    outer?.removeEventListener("abort", forward);
    stop.abort();
  }
}

export interface Overlap {
  /** How many steps may run at once. It is asked again as each ends. */
  readonly width: () => number;
  /** How many results may wait for an earlier one, or for the caller, before nothing more starts. */
  readonly slack: number;
}

/**
 * One input is always being made ahead, so that a step seldom waits for it. The first failure is
 * thrown without waiting for the other steps, which the caller must stop.
 */
export async function* overlapped<In, Out>(
  inputs: AsyncIterator<In> | Iterator<In>,
  step: (input: In) => Promise<Out>,
  { width, slack }: Overlap,
): AsyncGenerator<Out> {
  const line: { result?: { value: Out } }[] = [];
  let next: IteratorResult<In> | undefined;
  let failure: { error: unknown } | undefined;
  let [running, isOver] = [0, false];
  let wake = (): void => {};

  const watch = async (work: () => Promise<void>): Promise<void> => {
    try {
      await work();
      advance();
    } catch (error) {
      failure ??= { error };
    }
    wake();
  };
  const pull = (): void => {
    next = undefined;
    void watch(async () => {
      next = await inputs.next();
    });
  };
  const advance = (): void => {
    if (isOver || failure || !next || next.done) return;
    if (running >= width() || line.length - running > slack) return;
    const [input, place]: [In, (typeof line)[number]] = [next.value, {}];
    line.push(place);
    running++;
    void watch(async () => {
      place.result = { value: await step(input) };
      running--;
    });
    pull();
  };

  try {
    pull();
    while (line.length > 0 || !next?.done) {
      const result = line[0]?.result;
      if (result) {
        line.shift();
        advance();
        yield result.value;
      } else if (failure) {
        throw failure.error;
      } else {
        await new Promise<void>((resolve) => (wake = resolve));
      }
    }
  } finally {
    isOver = true;
  }
}
