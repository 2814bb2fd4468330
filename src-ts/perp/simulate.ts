import { z } from "zod";
import { throwIfAborted } from "../base/errors.js";
import { runJob } from "../base/job.js";
import { native } from "../base/native.js";
import { matching, parseOptions } from "../base/options.js";
import { MEASURED } from "./metrics.js";
import { SimulationResult } from "./result.js";
import {
  type RunOptions,
  type Setup,
  type Weights,
  isWeights,
  requestFor,
  runOptions,
  setUp,
} from "./setup.js";

export interface SimulateOptions extends RunOptions {
  /** Fractions of equity by bar and asset: 1 is fully long, negative is short, and NaN is 0. */
  weights: Weights;
}

const schema = z.strictObject({
  ...runOptions,
  weights: matching<Weights>(isWeights, "a Panel or an expression"),
});

/** Trades target weights on a market, off the event loop. */
export async function simulate(options: SimulateOptions): Promise<SimulationResult> {
  const parsed = parseOptions(schema, options, "simulate");
  return simulateWith(setUp(parsed), parsed.weights, parsed.signal);
}

/** `simulate` on the calling thread, for scripts. */
export function simulateSync(options: SimulateOptions): SimulationResult {
  const parsed = parseOptions(schema, options, "simulateSync");
  throwIfAborted(parsed.signal);
  const setup = setUp(parsed);
  const request = requestFor(setup, parsed.weights, MEASURED);
  return new SimulationResult(
    setup,
    parsed.weights,
    native.simulateSync(setup.prepared.handle, request),
  );
}

export async function simulateWith(
  setup: Setup,
  weights: Weights,
  signal?: AbortSignal,
): Promise<SimulationResult> {
  const request = requestFor(setup, weights, MEASURED);
  const output = await runJob((job) => native.simulate(job, setup.prepared.handle, request), {
    signal,
  });
  return new SimulationResult(setup, weights, output);
}
