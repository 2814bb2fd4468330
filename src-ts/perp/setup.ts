// The options that every way of running a strategy on a market has in common.
import { z } from "zod";
import { HindcastError } from "../base/errors.js";
import { formatTime } from "../base/metric.js";
import { matching, signalOption } from "../base/options.js";
import { rowsBetween, zoneFor } from "../data/calendar.js";
import { Panel } from "../data/panel.js";
import { type TimeLike, countBefore, timeLikeOption } from "../data/time.js";
import { calendar } from "../expr/index.js";
import { type ExprLimits, exprLimitOptions } from "../expr/program.js";
import { type WarmUpData, warmUp } from "../expr/warm-up.js";
import type { Binding } from "../base/native.js";
import { Market, marketOption } from "../market/market.js";
import { type Prepared, evaluateOn } from "../market/prepared.js";
import { benchmarkCloses } from "./benchmark.js";
import type { SimulationConfig } from "./config-types.js";
import {
  type Config,
  type Settings,
  configOption,
  resolveSettings,
  withChanges,
} from "./config.js";
import { type Weights, costRoots, planRoots } from "./roots.js";

export interface RunOptions extends ExprLimits {
  market: Market;
  config?: SimulationConfig;
  /**
   * The first bar that trades. Earlier ones only warm expressions up. `"warm"` is the first bar on
   * which every window of every run is full.
   */
  start?: TimeLike;
  /** The last bar, which is included. A date or a month means all of it. */
  end?: TimeLike;
  /** The zone of `start`, `end` and a plan's calendar periods. Default: that of `Market.read`, or else UTC. */
  timeZone?: string;
  signal?: AbortSignal;
}

export const runOptions = {
  market: marketOption,
  config: configOption,
  start: matching<TimeLike>(
    (start) => start === "warm" || timeLikeOption.safeParse(start).success,
    'epoch milliseconds, a Date, ISO 8601 text such as 2024-03-01, or "warm"',
  ).optional(),
  end: timeLikeOption.optional(),
  timeZone: z.string().optional(),
  signal: signalOption,
  ...exprLimitOptions,
};

export type ParsedRunOptions = z.output<z.ZodObject<typeof runOptions>>;

/** The first bar, and the one after the last. */
export type Period = [first: number, end: number];

export interface Setup {
  readonly prepared: Prepared;
  readonly config: Config;
  readonly settings: Settings;
  /** With `start: "warm"`, it starts at bar 0 until `startingAt` has moved it. */
  readonly period: Period;
  readonly limits: ExprLimits;
  readonly timeZone?: string;
  /** The benchmark's close at each bar, if it is not an asset of the market. */
  readonly benchmark?: Float64Array;
  /** The market's. */
  readonly warnings: readonly string[];
}

export const timeOf = ({ prepared }: Pick<Setup, "prepared">): Float64Array =>
  Panel.dataOf(prepared.close).time;

export function setUp(options: ParsedRunOptions): Setup {
  const { market, config, start, end, maxNodes, maxDepth } = options;
  const prepared = Market.preparedOf(market);
  const time = timeOf({ prepared });
  const timeZone = options.timeZone ?? Market.timeZoneOf(market);
  const period = rowsBetween(
    time,
    start === "warm" ? undefined : start,
    end,
    zoneFor(time, timeZone),
  );
  if (period[0] >= period[1]) {
    const covered = `${formatTime(time[0])} to ${formatTime(time[time.length - 1])}`;
    const message = `No bar lies between start and end: the market covers ${covered}.`;
    throw new HindcastError("MISSING_DATA", message, { start, end });
  }
  const settings = resolveSettings(config, prepared, time);
  const benchmark =
    config.benchmark instanceof Panel
      ? benchmarkCloses(config.benchmark, time, timeZone)
      : undefined;
  return {
    prepared,
    config,
    settings,
    period,
    limits: { maxNodes, maxDepth },
    timeZone,
    benchmark,
    warnings: market.warnings,
  };
}

/** The settings that a parameter named `config.NAME` changes. */
export type Changes = readonly (readonly [path: string, value: unknown])[];

const MOST_KEPT = 4096;
const variants = new WeakMap<Config, Map<string, Settings>>();

/** Equal changes give the same object, by which runs share one configuration in Rust. */
export function settingsWith(setup: Setup, changes: Changes): Settings {
  if (changes.length === 0) return setup.settings;
  const known = variants.get(setup.config) ?? new Map<string, Settings>();
  const key = JSON.stringify(changes);
  const settings =
    known.get(key) ??
    resolveSettings(withChanges(setup.config, changes), setup.prepared, timeOf(setup));
  if (known.size >= MOST_KEPT) known.clear();
  variants.set(setup.config, known.set(key, settings));
  return settings;
}

/** Gives the first bar on which a run is warm. */
export function warmUpOn(setup: Setup): (weights: Weights, settings: Settings) => number {
  const { prepared, timeZone } = setup;
  const starts = new Map<string, number[]>();
  const data: WarmUpData = {
    hasField: (name) => prepared.panels.has(name),
    periodStarts(period, zone) {
      const key = `${period} ${zone}`;
      if (!starts.has(key)) {
        const [flags] = evaluateOn(prepared, [calendar.firstOf(period, { timeZone: zone })]);
        starts.set(
          key,
          [...timeOf(setup).keys()].filter((bar) => Panel.dataOf(flags).values[bar] === 1),
        );
      }
      return starts.get(key) as number[];
    },
    firstBarOf(attachment) {
      const { time, values } = (attachment as Binding.GivenPanel).panel;
      const row = values.reduce(
        (first, value, cell) => (Number.isNaN(value) ? first : Math.min(first, cell % time.length)),
        time.length - 1,
      );
      return countBefore(timeOf(setup), time[row]);
    },
  };
  return (weights, settings) =>
    Math.max(
      ...[...planRoots(weights, settings.fill, timeZone), ...costRoots(settings)].map(([, root]) =>
        warmUp(root, data),
      ),
    );
}

/** The setup from the bar on which `start: "warm"` starts. */
export function startingAt(setup: Setup, bar: number): Setup {
  const end = setup.period[1];
  if (bar < end) return { ...setup, period: [bar, end] };
  const needed = Number.isFinite(bar) ? `${bar} bars` : "more periods than there are";
  const message = `start is "warm", but the strategy needs ${needed} to warm up, and the data has only ${end} bars.`;
  throw new HindcastError("MISSING_DATA", message, { start: "warm", bars: end });
}
