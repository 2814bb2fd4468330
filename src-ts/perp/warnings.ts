// What a reader of a simulation's figures should know.
import { formatMetric, formatTime } from "../base/metric.js";
import { calendarWarnings } from "../data/calendar.js";
import { Expr } from "../expr/index.js";
import { settingWarnings } from "./config.js";
import type { Metrics } from "./metrics.js";
import { partsOf } from "./roots.js";
import type { Simulated } from "./simulate.js";

const present = (warnings: readonly (string | false)[]): string[] =>
  warnings.filter((warning) => warning !== false);

/** Few honest strategies reach either Sharpe ratio, and the third test keeps a short, lucky run out. */
const TOO_GOOD = { annual: 8, perBar: 0.8, tStatistic: 5 };

export function tooGoodWarnings(metrics: Metrics, bars: number): string[] {
  const {
    sharpe,
    periodsPerYear,
    orderCount,
    meanOrderNotional,
    meanGrossExposure,
    initCash,
    finalEquity,
  } = metrics;
  // An account that only buys and holds has had no use for foresight.
  const isActive =
    orderCount * meanOrderNotional > 3 * meanGrossExposure * Math.max(initCash, finalEquity);
  const perBar = sharpe / Math.sqrt(periodsPerYear);
  return present([
    isActive &&
      (sharpe > TOO_GOOD.annual || perBar > TOO_GOOD.perBar) &&
      perBar * Math.sqrt(bars) > TOO_GOOD.tStatistic &&
      `The Sharpe ratio is ${sharpe.toFixed(1)}. A result this good usually means look-ahead: weights that were made from their own bar's prices, or order prices from later in the bar than the trade.`,
  ]);
}

/** Those that point to a mistake in the input, and so hold for a whole search as they do for its winner. */
export function inputWarnings({
  account: { setup, turns },
  time,
  metrics,
}: Omit<Simulated, "warnings">): string[] {
  const { fill, periodsPerYear } = setup.settings;
  const { maxAbsWeight, meanGrossWeight } = metrics;
  const isRetraded = turns.some(({ weights }) => {
    const [parts] = partsOf(weights);
    return (
      parts.kind === "targets" && parts.weights instanceof Expr && parts.rebalance === undefined
    );
  });
  return [
    ...tooGoodWarnings(metrics, time.length),
    ...present([
      (maxAbsWeight >= 20 || meanGrossWeight >= 50) &&
        `A weight is a fraction of equity, and the largest here is ${Number(maxAbsWeight.toPrecision(4))}: a position of that many times the equity. If percent was meant, divide the weights by 100.`,
      fill === "hold" &&
        isRetraded &&
        'fill: "hold" has no effect on an expression, which has a value on every bar and is traded on each. To keep units between trades, use targets(weights, { rebalance }) (--rebalance).',
    ]),
    ...settingWarnings(setup.settings),
    ...calendarWarnings("The bars", { time, periodsPerYear }),
    ...setup.warnings,
  ];
}

export function simulationWarnings(simulated: Omit<Simulated, "warnings">): string[] {
  const { ruinedAt, shortfall, liquidationCount, staleFillCount, firstTrade } = simulated.metrics;
  const isOfSignals = partsOf(simulated.account.turns[0].weights)[0].kind === "signals";
  return [
    ...present([
      ruinedAt !== null &&
        `The account was ruined at ${formatTime(ruinedAt)}, with a shortfall of ${formatMetric(shortfall, "money")}.`,
      liquidationCount > 0 &&
        `The account was liquidated ${liquidationCount === 1 ? "once" : `${liquidationCount} times`}.`,
      staleFillCount > 0 &&
        `${staleFillCount === 1 ? "A position was" : `${staleFillCount} positions were`} closed at the last known price, on a bar that lacked one. That can dodge a move across a gap in the data.`,
      firstTrade === null &&
        (isOfSignals
          ? "No order was filled: no entry was true on a bar that had a price, a size and a value for every stop."
          : "No order was filled: every weight is 0 or missing, has no price, or is too small to trade."),
    ]),
    ...new Set(simulated.output.warnings),
    ...(simulated.account.warnings ?? []),
    ...inputWarnings(simulated),
  ];
}
