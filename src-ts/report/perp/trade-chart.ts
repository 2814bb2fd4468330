// An asset's prices, with its entries, exits and stop levels.
import { z } from "zod";
import { parseOptions } from "../../base/options.js";
import { rowsBetween } from "../../data/calendar.js";
import { columnView } from "../../data/panel-data.js";
import { Panel } from "../../data/panel.js";
import { countBefore, timeLikeOption } from "../../data/time.js";
import { field } from "../../expr/index.js";
import { evaluateOn, withHandle } from "../../market/prepared.js";
import type { TradeReason } from "../../perp/tables.js";
import {
  type Block,
  type Chart,
  type Numbers,
  type TimeSeries,
  plotOptions,
  timeChart,
} from "../kit.js";
import { display } from "../phrases.js";
import { type SimulationView, clockOf } from "./view.js";

/** The most candles in one chart, and in all the charts of a report. Fewer than `least` show nothing. */
const CANDLES = { chart: 3000, report: 30_000, least: 150 };
/** More trades than this for each candle would hide the prices. */
const TRADES_A_CANDLE = 1 / 6;

const EXITS: readonly (Pick<TimeSeries, "name" | "style" | "color"> & {
  reasons: TradeReason[];
})[] = [
  { name: "Exit", style: "beads", color: 6, reasons: ["signal", "time"] },
  { name: "Stopped out", style: "diamonds", color: "loss", reasons: ["stop", "trailing"] },
  { name: "Profit taken", style: "diamonds", color: 2, reasons: ["profit"] },
  { name: "Liquidated", style: "diamonds", color: 1, reasons: ["liquidation"] },
];

type Prices = Record<"close" | "order", Float64Array> &
  Partial<Record<"open" | "high" | "low", Float64Array>>;

/** Gives one asset's prices on the run's bars. */
function pricesOf({ simulated: { account, output } }: SimulationView): (asset: string) => Prices {
  const { prepared } = account.setup;
  const names = ["order", "open", "high", "low"].filter((name) => prepared.panels.has(name));
  const fields = names.map((name) => field(name));
  const panels =
    names.length > 0
      ? withHandle(prepared, (handle) => evaluateOn({ ...prepared, handle }, fields))
      : [];
  return (asset) => {
    const cut = (panel: Panel): Float64Array =>
      panel.column(asset).subarray(output.firstBar, output.endBar);
    const close = cut(prepared.close);
    const given = Object.fromEntries(names.map((name, place) => [name, cut(panels[place])]));
    // A candle opens at the order price if there is no open, and failing that at the close before.
    const open = given.order ?? close.map((price, bar) => close[bar - 1] || price);
    return { close, order: close, open, ...given };
  };
}

/** The rows of `result.trades` for each asset, the asset with the most trades first. */
function tradesByAsset({ trace }: SimulationView): Map<string, number[]> {
  const rows = new Map<string, number[]>();
  trace.trades.asset.forEach((asset, row) =>
    (rows.get(asset) ?? rows.set(asset, []).get(asset)!).push(row),
  );
  return new Map([...rows].sort((a, b) => b[1].length - a[1].length));
}

/** The price of the fill that ended a trade. The trade's own `exitPrice` is a mean if it was resized. */
function lastFill({ trace }: SimulationView, row: number, orderPrice: number): number {
  const { asset, exitTime, exitPrice, reason } = trace.trades;
  if (EXITS[0].reasons.includes(reason[row])) return orderPrice || exitPrice[row];
  const { orders } = trace;
  let fill = countBefore(orders.time, exitTime[row], true) - 1;
  while (fill > 0 && !(orders.asset[fill] === asset[row] && orders.position[fill] === 0)) fill--;
  // A gap through a level is filled first, and the asset may be entered again in the same bar.
  return exitPrice[row] === orderPrice ? orderPrice : orders.price[fill];
}

interface Request {
  asset: string;
  /** Its rows of `result.trades`. */
  rows: readonly number[];
  prices: Prices;
  title: string;
  bars: readonly [first: number, end: number];
  candles: number;
  /** 32-bit floats halve a report, and still hold more digits than a chart shows. */
  Floats: { from(values: readonly number[]): Numbers };
}

function tradeChart(result: SimulationView, request: Request): Chart {
  const { asset, prices, title, candles, Floats } = request;
  const [{ time, timeZone }, { trades }] = [clockOf(result), result.trace];
  const { entryTime, exitTime, side, reason } = trades;
  let [first, end] = request.bars;
  const all = request.rows.filter(
    (row) => entryTime[row] <= time[end - 1] && !(exitTime[row] < time[first]),
  );
  const rows = all.slice(-Math.ceil(candles * TRADES_A_CANDLE));
  if (rows.length < all.length) {
    first = Math.max(first, countBefore(time, entryTime[rows[0]]));
    end = Math.min(end, countBefore(time, exitTime[rows[rows.length - 1]] || Infinity) + 10);
  }

  const step = Math.max(1, Math.ceil((end - first) / candles));
  const starts = Array.from(
    { length: Math.ceil((end - first) / step) },
    (_, at) => first + at * step,
  );
  /** One value for each candle, from those of its bars that have one. `lag` reads earlier bars. */
  const merged = (
    values: Float64Array,
    join: (kept: number, next: number) => number,
    lag = 0,
  ): Numbers =>
    Floats.from(
      starts.map((start) => {
        const own = values.subarray(Math.max(start - lag, 0), Math.min(start + step, end) - lag);
        return own.reduce(
          (kept, x) => (Number.isNaN(x) ? kept : Number.isNaN(kept) ? x : join(kept, x)),
          NaN,
        );
      }),
    );
  const [earlier, later] = [
    (kept: number): number => kept,
    (_: number, next: number): number => next,
  ];
  const { open, high, low, close, order } = prices;
  const isCandles = open && high && low;
  const price: TimeSeries = isCandles
    ? {
        name: "Price",
        values: merged(close, later),
        candles: {
          open: merged(open, earlier),
          high: merged(high, Math.max),
          low: merged(low, Math.min),
        },
      }
    : { name: "Close", color: "muted", values: merged(close, earlier) };

  const levels = (["stop", "profit"] as const).flatMap((name): TimeSeries[] => {
    const panel = result.trace.panel(name);
    if (!panel) return [];
    // A level that is set at one close is in force during the next bar.
    const values = merged(columnView(Panel.dataOf(panel), panel.columns.indexOf(asset)), later, 1);
    const look =
      name === "stop"
        ? { name: "Stop level", color: "loss" as const }
        : { name: "Profit level", color: 2 };
    return [{ ...look, style: "ticks", values }];
  });
  const fills = (
    stamps: number[],
    own: number[],
    priceOf: (row: number, orderPrice: number) => number,
  ) => {
    const within = own.filter((row) => stamps[row] >= time[first] && stamps[row] <= time[end - 1]);
    const values = within.map((row) => priceOf(row, order[countBefore(time, stamps[row])]));
    return { time: within.map((row) => stamps[row]), values: Floats.from(values) };
  };
  const entries = (sign: number) =>
    fills(
      entryTime,
      rows.filter((row) => side[row] === sign),
      (_, at) => at,
    );
  const marks: TimeSeries[] = [
    { name: "Long entry", style: "up", color: "gain", ...entries(1) },
    { name: "Short entry", style: "down", color: 3, ...entries(-1) },
    ...EXITS.map(({ reasons, ...look }) => ({
      ...look,
      ...fills(
        exitTime,
        rows.filter((row) => reasons.includes(reason[row])),
        (row, at) => lastFill(result, row, at),
      ),
    })),
  ];

  const [shown, total, bars] = [rows.length, all.length, step].map((n) => display(n, "count"));
  const note = [
    "Each trade's first and last fill is marked at its price, before slippage.",
    all.length === 0 && "There was no trade on these bars.",
    rows.length < all.length && `These are the last ${shown} of ${total} trades.`,
    step > 1 &&
      (isCandles ? `Each candle covers ${bars} bars.` : `The line has one close in every ${bars}.`),
  ];
  return timeChart({
    title,
    note: note.filter(Boolean).join(" "),
    empty: `${asset} has no price on these bars.`,
    unit: "price",
    height: 340,
    ownDates: true,
    time: starts.map((bar) => time[bar]),
    timeZone,
    series: [
      price,
      ...[...marks, ...levels].filter(({ values }) => Array.from(values).some(Number.isFinite)),
    ],
  });
}

export function tradesPlot(result: SimulationView, given: unknown, options: unknown): Chart {
  const [{ assets }, { time, timeZone }] = [result.simulated.output, clockOf(result)];
  const named = parseOptions(
    z.object({ asset: z.enum(assets).optional() }),
    { asset: given },
    "plots.trades",
  );
  const byAsset = tradesByAsset(result);
  const [asset] = [named.asset ?? [], ...byAsset.keys(), assets[0]].flat();
  const shape = { start: timeLikeOption.optional(), end: timeLikeOption.optional() };
  const { title, start, end } = plotOptions("trades", options, `Trades in ${asset}`, shape);
  return tradeChart(result, {
    asset,
    rows: byAsset.get(asset) ?? [],
    prices: pricesOf(result)(asset),
    title,
    bars: rowsBetween(time, start, end, timeZone),
    candles: CANDLES.chart,
    Floats: Float64Array,
  });
}

/** The chart of each asset that was traded. The more assets there are, the coarser each chart is. */
export function tradesPicker(result: SimulationView): Block {
  const [lead, ...rest] = [...tradesByAsset(result)].slice(0, CANDLES.report / CANDLES.least);
  const pricesFor = pricesOf(result);
  // A point of a line takes less room than a candle.
  const room = CANDLES.report * (pricesFor(lead[0]).high ? 1 : 2);
  const candles = Math.min(CANDLES.chart, Math.floor(room / (rest.length + 1)));
  const choices = [lead, ...rest.sort(([a], [b]) => a.localeCompare(b, "en"))].map(
    ([asset, rows]) => ({
      name: asset,
      spec: tradeChart(result, {
        asset,
        rows,
        prices: pricesFor(asset),
        title: `Trades in ${asset}`,
        bars: [0, result.equity.rowCount],
        candles,
        Floats: Float32Array,
      }).spec,
    }),
  );
  return { label: "Asset", choices };
}
