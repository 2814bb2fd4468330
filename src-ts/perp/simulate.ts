// One account, from its options to Rust's output. `results/simulation.ts` presents that.
import { z } from "zod";
import { HindcastError, throwIfAborted } from "../base/errors.js";
import { runJob } from "../base/job.js";
import { type Binding, native } from "../base/native.js";
import { isRecord, matching, parseOptions } from "../base/options.js";
import { frequencyName } from "../data/frequency.js";
import { withLagAdvice } from "../expr/lag-advice.js";
import type { RealAccount } from "../script/next.js";
import { type Scripted, type Steps, atOnce, paced, report } from "../script/run.js";
import { Script } from "../script/script.js";
import type { GridOptions, Params } from "../sweep/grid.js";
import type { Account, Simulated, Subject } from "./account.js";
import { type Settings, benchmarkName } from "./config.js";
import { MEASURED, type MetricName, type Metrics } from "./metrics.js";
import { RequestWriter, holesWarning, type Run, sessionOf, withDefaults } from "./request.js";
import { type Weights, isWeights, planRoots } from "./roots.js";
import {
  type RunOptions,
  type Setup,
  runOptions,
  setUp,
  settingsWith,
  startingAt,
  timeOf,
  warmUpOn,
} from "./setup.js";
import {
  type WeightsFunction,
  blaming,
  callOnce,
  changesOf,
  openStrategy,
  singleParams,
  strategyOption,
} from "./strategy.js";
import { simulationWarnings } from "./warnings.js";

export interface SimulateOptions extends RunOptions {
  /** Fractions of equity by bar and asset, a plan or a script. A weight of 1 is fully long, a negative one is short, and NaN is 0. */
  weights: Weights;
}

/** A simulation of one combination of a strategy's parameters. */
export interface StrategyRunOptions extends RunOptions {
  /** A strategy, or the path of its file. */
  strategy: string | URL | (GridOptions & { weights: WeightsFunction<never> });
  /** They override the strategy's `baseParams`. Each parameter of its grid must have one value. */
  params?: Params;
}

const weightsOption = matching<Weights>(isWeights, "a Panel, an expression, a plan or a script");

export const simulateOptions = {
  ...runOptions,
  weights: weightsOption.optional(),
  strategy: strategyOption,
  params: matching<Params>(isRecord, "an object by parameter name").optional(),
};

export function accountOf(setup: Setup, given: Run, subject?: Subject): Account {
  const run = withDefaults(given);
  return {
    setup: { ...setup, settings: run.settings },
    turns: [{ ...run, period: setup.period }],
    subject,
  };
}

function started(setup: Setup, run: Run, start: unknown, subject?: Subject): Account {
  return accountOf(
    start === "warm" ? startingAt(setup, warmUpOn(setup)(run.weights, run.settings)) : setup,
    run,
    subject,
  );
}

/** It is not async for weights, so that a market may be disposed as soon as `simulate` has been called. */
export function openAccount(
  options: z.output<z.ZodObject<typeof simulateOptions>>,
  owner: string,
): Account | Promise<Account> {
  const { weights, strategy: given, params: own, market, start, signal } = options;
  const refuse = (option: string, fault: string): never => {
    throw new HindcastError("INVALID_OPTION", `${owner}: ${option} ${fault}.`, { option });
  };
  if (weights && given) refuse("strategy", "was given beside weights; give one of them");
  if (weights && own) refuse("params", "needs strategy, in place of weights");
  const setup = setUp(options);
  if (weights) return started(setup, { weights, settings: setup.settings }, start);
  return openStrategy(
    given ?? refuse("weights", "is missing; expected a Panel, an expression, a plan or a script"),
    owner,
  ).then(async (strategy) => {
    const params = singleParams(strategy, own);
    const { weights: made, warnings } = await callOnce(
      strategy.weights,
      params,
      Object.keys(own ?? {}),
      market,
      signal,
    );
    const run = { weights: made, settings: settingsWith(setup, changesOf(params)) };
    return { ...started(setup, run, start, { name: strategy.name, params }), warnings };
  });
}

export function requestOf(
  { setup, turns }: Account,
  metrics: readonly string[],
): Binding.RunRequest {
  const writer = new RequestWriter(setup);
  for (const turn of turns) writer.add(turn);
  return writer.finish(
    turns.map(({ period }) => period),
    metrics,
  );
}

function finish(account: Account, output: Binding.SimulationOutput, script?: Scripted): Simulated {
  const { settings } = account.setup;
  const time = timeOf(account.setup).subarray(output.firstBar, output.endBar);
  const values = Object.fromEntries(MEASURED.map((name, index) => [name, output.metrics[index]]));
  const { ruinedAt, ...measures } = values as Record<MetricName | "ruinedAt", number>;
  const flat = (rate: Settings["feeRate"]): number => (typeof rate === "number" ? rate : NaN);
  const metrics: Metrics = {
    initCash: settings.initCash,
    feeRate: flat(settings.feeRate),
    slippageRate: flat(settings.slippageRate),
    minOrderNotional: settings.minOrderNotional,
    band: settings.band,
    fill: settings.fill ?? null,
    maintenanceRate: settings.margin?.maintenanceRate ?? null,
    liquidationFee: settings.margin?.liquidationFee ?? null,
    benchmark: benchmarkName(settings) ?? null,
    riskFreeRate: settings.riskFreeRate,
    periodsPerYear: settings.periodsPerYear,
    frequency: settings.frequency && frequencyName(settings.frequency),
    start: time[0],
    end: time[time.length - 1],
    firstTrade: output.firstTrade ?? null,
    ruinedAt: Number.isNaN(ruinedAt) ? null : ruinedAt,
    ...measures,
  };
  const simulated = { account, output, time, metrics, script };
  return { ...simulated, warnings: simulationWarnings(simulated) };
}

const isScripted = ({ turns }: Account): boolean =>
  turns.some(({ weights }) => weights instanceof Script);

/** Scripts are JavaScript, so they run on this thread. */
function* runScripts(account: Account, real?: RealAccount): Steps<Simulated> {
  const { setup, turns } = account;
  const session = sessionOf(setup, turns, MEASURED, true);
  const script = yield* report(session, real);
  const { settings } = withDefaults({ ...turns[0], settings: setup.settings });
  const { firstBar, endBar, warnings } = script.simulation;
  warnings.push(...holesWarning(setup, turns, [firstBar, endBar]));
  return finish({ ...account, setup: { ...setup, settings } }, script.simulation, script);
}

/** An error of look-ahead gets advice that names the part to lag. */
function advised(thrown: unknown, { setup, turns }: Account): never {
  const roots = turns.flatMap(({ weights, settings }) =>
    planRoots(weights, settings.fill, setup.timeZone),
  );
  throw withLagAdvice(thrown, roots);
}

/** Only scripts take `real`: see `report`. */
export async function runAccount(
  account: Account,
  signal?: AbortSignal,
  real?: RealAccount,
): Promise<Simulated> {
  if (isScripted(account)) return paced(runScripts(account, real), signal);
  const [{ handle }, request] = [account.setup.prepared, requestOf(account, MEASURED)];
  const running = runJob((job) => native.simulate(job, handle, request), { signal });
  return finish(account, await running.catch((thrown: unknown) => advised(thrown, account)));
}

const schema = z.strictObject(simulateOptions);

export async function runSimulation(options: unknown): Promise<Simulated> {
  const parsed = parseOptions(schema, options, "simulate");
  const account = openAccount(parsed, "simulate");
  const running = runAccount(account instanceof Promise ? await account : account, parsed.signal);
  return blaming(parsed.strategy, running);
}

const syncSchema = z.strictObject({ ...runOptions, weights: weightsOption });

export function runSimulationSync(options: unknown): Simulated {
  const parsed = parseOptions(syncSchema, options, "simulateSync");
  throwIfAborted(parsed.signal);
  const setup = setUp(parsed);
  const account = started(
    setup,
    { weights: parsed.weights, settings: setup.settings },
    parsed.start,
  );
  if (isScripted(account)) return atOnce(runScripts(account));
  const request = requestOf(account, MEASURED);
  try {
    return finish(account, native.simulateSync(setup.prepared.handle, request));
  } catch (thrown) {
    return advised(thrown, account);
  }
}
