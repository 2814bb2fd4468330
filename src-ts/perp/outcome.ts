// A simulation's metrics and warnings, put together from its settings and from Rust's output.
import { formatMetric, formatTime } from "../base/metric.js";
import type { Binding } from "../base/native.js";
import { calendarWarnings } from "../data/calendar.js";
import type { Settings } from "./config.js";
import { MEASURED, type MetricName, type Metrics } from "./metrics.js";

export function metricsOf(
  settings: Settings,
  time: Float64Array,
  output: Binding.SimulationOutput,
): Metrics {
  const values = Object.fromEntries(MEASURED.map((name, index) => [name, output.metrics[index]]));
  const { ruinedAt, ...measures } = values as Record<MetricName | "ruinedAt", number>;
  const flat = (rate: Settings["feeRate"]): number => (typeof rate === "number" ? rate : NaN);
  return {
    initCash: settings.initCash,
    feeRate: flat(settings.feeRate),
    slippageRate: flat(settings.slippageRate),
    minOrderNotional: settings.minOrderNotional,
    band: settings.band,
    fill: settings.fill ?? null,
    maintenanceRate: settings.margin?.maintenanceRate ?? null,
    liquidationFee: settings.margin?.liquidationFee ?? null,
    benchmark: settings.benchmark ?? null,
    riskFreeRate: settings.riskFreeRate,
    periodsPerYear: settings.periodsPerYear,
    frequency: settings.frequency,
    start: time[0],
    end: time[time.length - 1],
    firstTrade: output.firstTrade ?? null,
    ruinedAt: Number.isNaN(ruinedAt) ? null : ruinedAt,
    ...measures,
  };
}

/** Warns if the bars of a run do not add up to the time between its first and its last. */
export function barWarnings(time: Float64Array, { periodsPerYear }: Settings): string[] {
  return calendarWarnings("The bars", { time, periodsPerYear });
}

export function warningsOf(metrics: Metrics): string[] {
  const { ruinedAt, shortfall, liquidationCount, staleFillCount, firstTrade } = metrics;
  return [
    ruinedAt !== null &&
      `The account was ruined at ${formatTime(ruinedAt)}, with a shortfall of ${formatMetric(shortfall, "money")}.`,
    liquidationCount > 0 &&
      `The account was liquidated ${liquidationCount === 1 ? "once" : `${liquidationCount} times`}.`,
    staleFillCount > 0 &&
      `${staleFillCount === 1 ? "A position was" : `${staleFillCount} positions were`} closed at the last known price, on a bar that lacked one. That can dodge a move across a gap in the data.`,
    firstTrade === null &&
      "No order was filled: every weight is 0 or missing, has no price, or is too small to trade.",
  ].filter((warning) => warning !== false);
}
