// The tearsheet's section on trades.
import { METRICS } from "../../perp/metrics.js";
import { REASONS, type TradeReason } from "../../perp/tables.js";
import { type Block, figures, notice, table } from "../kit.js";
import { counted, display } from "../phrases.js";
import { tradesPicker } from "./trade-chart.js";
import { type SimulationView, clockOf } from "./view.js";

const MOST_LISTED = 200;

const ENDINGS: Record<TradeReason, string> = {
  signal: "Signal",
  stop: "Stop loss",
  trailing: "Trailing stop",
  profit: "Profit target",
  time: "Time limit",
  liquidation: "Liquidation",
  open: "Still open",
};

/** Listing every fill and position of a larger run takes gigabytes, so a report does not ask for them. */
export const canTrace = ({ metrics, equity, profitByAsset }: SimulationView): boolean =>
  metrics.orderCount <= 5e6 && equity.rowCount * profitByAsset.asset.length <= 2e7;

function tradeFigures({ metrics }: SimulationView): Block {
  const card = (name: keyof typeof METRICS, detail: string) => ({
    ...METRICS[name],
    value: metrics[name],
    detail,
  });
  const [best, worst] = [metrics.bestTrade, metrics.worstTrade].map((x) => display(x, "percent"));
  return figures([
    card("tradeCount", "that were closed"),
    card("tradeWinRate", "after costs"),
    card("tradeProfitFactor", "profits over losses"),
    card("meanTradeReturn", `from ${worst} to ${best}`),
    card("meanTradeBars", "in bars"),
    card("timeInMarket", "share of bars"),
  ]);
}

function endings({ trace: { trades } }: SimulationView): Block[] {
  const rows = REASONS.flatMap((reason) => {
    const own = [...trades.reason.keys()].filter((row) => trades.reason[row] === reason);
    const total = (values: readonly number[]): number =>
      own.reduce((sum, row) => sum + values[row], 0);
    const wins = own.filter((row) => trades.profit[row] > 0).length;
    const means = [wins, total(trades.return), total(trades.bars)].map((sum) => sum / own.length);
    return own.length > 0 ? [[ENDINGS[reason], own.length, total(trades.profit), ...means]] : [];
  });
  if (rows.every(([name]) => name === ENDINGS.signal || name === ENDINGS.open)) return [];
  const columns = [
    { label: "Ended by", unit: "text" },
    { label: "Trades", unit: "count" },
    { label: "Profit", unit: "money" },
    { label: "Win rate", unit: "percent" },
    { label: "Mean return", unit: "percent" },
    { label: "Mean bars", unit: "bars" },
  ] as const;
  return [table({ title: "How trades ended", columns, rows })];
}

function tradeTable(result: SimulationView): Block {
  const { trades } = result.trace;
  const { length } = trades.asset;
  const rows = Array.from({ length: Math.min(length, MOST_LISTED) }, (_, at) => length - 1 - at);
  const isCut = rows.length < length;
  return table({
    title: isCut ? `The last ${rows.length} of ${counted(length, "trade")}` : "Every trade",
    note: `Profit is after all costs. The prices of a position that was resized are means.${isCut ? " To get every trade, use result.trades or --trades." : ""}`,
    timeZone: clockOf(result).timeZone,
    columns: [
      { label: "Asset", unit: "text" },
      { label: "Side", unit: "text" },
      { label: "Entered", unit: "time" },
      { label: "Exited", unit: "time" },
      { label: "Ended by", unit: "text" },
      { label: "Bars", unit: "bars" },
      { label: "Entry price", unit: "price" },
      { label: "Exit price", unit: "price" },
      { label: "Profit", unit: "money" },
      { label: "Return", unit: "percent" },
      {
        label: "Worst move",
        unit: "percent",
        note: "The furthest that the price went against the trade.",
      },
      {
        label: "Best move",
        unit: "percent",
        note: "The furthest that the price went in its favour.",
      },
    ],
    rows: rows.map((row) => [
      trades.asset[row],
      trades.side[row] > 0 ? "Long" : "Short",
      trades.entryTime[row],
      trades.exitTime[row],
      ENDINGS[trades.reason[row]],
      ...(["bars", "entryPrice", "exitPrice", "profit", "return", "mae", "mfe"] as const).map(
        (name) => trades[name][row],
      ),
    ]),
  });
}

export function tradeBlocks(result: SimulationView): Block[] {
  const { firstTrade, tradeCount } = result.metrics;
  if (firstTrade === null) return [notice("Nothing was traded.")];
  const cards = tradeCount > 0 ? [tradeFigures(result)] : [];
  if (canTrace(result))
    return [...cards, tradesPicker(result), ...endings(result), tradeTable(result)];
  return [
    ...cards,
    notice(
      "This run is too large for a report to list its trades. Use result.trades or result.plots.trades(asset).",
    ),
  ];
}
