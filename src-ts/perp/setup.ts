// The options that every way of running weights on a market has in common.
import { z } from "zod";
import { HindcastError } from "../base/errors.js";
import { formatTime } from "../base/metric.js";
import type { Binding } from "../base/native.js";
import { signalOption } from "../base/options.js";
import { rowsBetween, zoneFor } from "../data/calendar.js";
import { Panel } from "../data/panel.js";
import { type TimeLike, timeLikeOption } from "../data/time.js";
import { Expr } from "../expr/expr.js";
import { type ExprLimits, ProgramWriter, exprLimitOptions } from "../expr/program.js";
import { Market, marketOption } from "../market/market.js";
import { type Prepared, toNative } from "../market/prepared.js";
import { type Settings, type SimulationConfig, configOption, resolveSettings } from "./config.js";

/** Target weights, as fractions of equity. */
export type Weights = Panel | Expr;

export const isWeights = (value: unknown): value is Weights =>
  value instanceof Panel || value instanceof Expr;

export interface RunOptions extends ExprLimits {
  market: Market;
  config?: SimulationConfig;
  /** The first bar that trades. Earlier ones only warm expressions up. */
  start?: TimeLike;
  /** The last bar, which is included. A date or a month means all of it. */
  end?: TimeLike;
  /** The zone of the dates in `start` and `end`. Default: the zone of `Market.read`, or else UTC. */
  timeZone?: string;
  signal?: AbortSignal;
}

export const runOptions = {
  market: marketOption,
  config: configOption,
  start: timeLikeOption.optional(),
  end: timeLikeOption.optional(),
  timeZone: z.string().optional(),
  signal: signalOption,
  ...exprLimitOptions,
};

/** The first bar, and the one after the last. */
export type Period = [first: number, end: number];

export interface Setup {
  readonly prepared: Prepared;
  readonly settings: Settings;
  readonly period: Period;
  readonly limits: ExprLimits;
  readonly timeZone?: string;
  /** The market's. */
  readonly warnings: readonly string[];
}

export function setUp(options: z.output<z.ZodObject<typeof runOptions>>): Setup {
  const { market, config, start, end, maxNodes, maxDepth } = options;
  const prepared = Market.preparedOf(market);
  const { time } = Panel.dataOf(prepared.close);
  const timeZone = options.timeZone ?? Market.timeZoneOf(market);
  const period = rowsBetween(time, start, end, zoneFor(time, timeZone));
  if (period[0] >= period[1]) {
    const covered = `${formatTime(time[0])} to ${formatTime(time[time.length - 1])}`;
    const message = `No bar lies between start and end: the market covers ${covered}.`;
    throw new HindcastError("MISSING_DATA", message, { start, end });
  }
  const settings = resolveSettings(config, prepared, time);
  const limits = { maxNodes, maxDepth };
  return { prepared, settings, period, limits, timeZone, warnings: market.warnings };
}

/** What Rust needs to run one set of weights. */
export function requestFor(setup: Setup, weights: Weights, metrics: string[]): Binding.RunRequest {
  const writer = new ProgramWriter(setup.limits);
  if (weights instanceof Expr) writer.add(weights);
  return {
    config: JSON.stringify(setup.settings),
    periods: [setup.period],
    program: writer.finish(),
    panels: weights instanceof Panel ? [toNative(weights)] : [],
    metrics,
  };
}
