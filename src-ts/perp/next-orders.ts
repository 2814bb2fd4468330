// What a strategy does on the bar after its market's last. It is the simulation itself, one bar further.
import { z } from "zod";
import { HindcastError } from "../base/errors.js";
import { runJob } from "../base/job.js";
import { counted, formatTime } from "../base/metric.js";
import { native } from "../base/native.js";
import { isRecord, matching, parseOptions } from "../base/options.js";
import { firstFew, suggest } from "../base/words.js";
import { columnView } from "../data/panel-data.js";
import { Panel } from "../data/panel.js";
import { DAY, type TimeLike, timeOption } from "../data/time.js";
import { Market } from "../market/market.js";
import { evaluateRoots } from "../market/prepared.js";
import { Plan } from "./plan.js";
import { planRoots } from "./roots.js";
import { setUp, timeOf } from "./setup.js";
import {
  type Account,
  type SimulateOptions,
  type StrategyRunOptions,
  openAccount,
  requestOf,
  runAccount,
  simulateOptions,
} from "./simulate.js";

export type NextOrdersOptions = (SimulateOptions | StrategyRunOptions) & {
  /** The units that the account holds, by asset. Default: the simulation's, in proportion to `equity`. */
  positions?: Readonly<Record<string, number>>;
  /** The account's equity at the last close. Default: the simulation's. */
  equity?: number;
  /** The next bar's stamp, where the data's calendar cannot tell it, as before a holiday. */
  time?: TimeLike;
};

/** A row for each asset that the strategy can trade or the account holds. */
export type NextOrdersTable = {
  asset: string[];
  /** The share of equity to hold. */
  weight: number[];
  /** The last close. */
  price: number[];
  /** To hold. */
  units: number[];
  /** The units to buy, or if negative to sell. */
  change: number[];
  /** `change` × `price` */
  notional: number[];
  /** The prices at which a loss and a profit close the position, or NaN. A new entry's follow its fill. */
  stop: number[];
  profit: number[];
};

/** What `nextOrders` gives. */
export interface NextOrders {
  /** The stamp of the bar on which to trade. */
  readonly time: number;
  /** What the orders are sized by. */
  readonly equity: number;
  readonly orders: NextOrdersTable;
  readonly warnings: readonly string[];
}

const schema = z.strictObject({
  ...simulateOptions,
  positions: matching<Record<string, number>>(
    (value) => isRecord(value) && Object.values(value).every(Number.isFinite),
    "an object of units by asset name",
  ).optional(),
  equity: z.number().positive().optional(),
  time: timeOption,
});

/** The market with one more bar, on which each asset trades at its last close times `factor`. */
function extended(market: Market, time: number, factor: number): Market {
  const { panels, close } = Market.preparedOf(market);
  const longer = [...panels].map(([name, panel]): [string, Panel] => {
    if (!["close", "order", "high", "low"].includes(name)) return [name, panel];
    const data = Panel.dataOf(panel);
    const values = new Float64Array((panel.rowCount + 1) * data.columns.length);
    const closes = new Map(
      close.columns.map((asset, place) => [asset, columnView(Panel.dataOf(close), place).at(-1)]),
    );
    data.columns.forEach((asset, place) => {
      values.set(columnView(data, place), place * (panel.rowCount + 1));
      values[(place + 1) * (panel.rowCount + 1) - 1] = factor * (closes.get(asset) ?? NaN);
    });
    const stamps = new Float64Array(panel.rowCount + 1).fill(time);
    stamps.set(data.time);
    return [name, Panel.adopt({ time: stamps, columns: data.columns, values })];
  });
  return Market.from({ close, ...Object.fromEntries(longer) });
}

/** The last value of each of a run's inputs. */
function lastInputs({ setup, turns: [{ weights, settings }] }: Account): string {
  const bars = timeOf(setup).length;
  const outputs = evaluateRoots(
    setup.prepared,
    planRoots(weights, settings.fill, setup.timeZone),
    setup.limits,
  );
  return outputs.map((values) => values.filter((_, cell) => cell % bars === bars - 1)).join();
}

function nextBar(bars: Float64Array, timeZone: string, given?: number): number {
  const [last, time] = [bars[bars.length - 1], given ?? native.barsAround(bars, timeZone)[1]];
  if (time > last) return time;
  const message =
    given === undefined
      ? "The market has too few bars to tell when the next one is. Give time."
      : `time is ${formatTime(given)}; expected a stamp after the market's last bar, ${formatTime(last)}.`;
  throw new HindcastError("INVALID_TIME", message, { option: "time" });
}

/** A bar that is stamped by its opening time is over one bar later, and a market may then close for some days. */
function staleWarnings(bars: Float64Array, time: number, timeZone: string): string[] {
  const [length, last] = [native.barLength(bars), bars[bars.length - 1]];
  const expected = Math.max(time, native.barsAround(bars, timeZone)[1]);
  if (!(Date.now() > expected + 1.5 * length)) return [];
  const age = counted(Math.round((10 * (Date.now() - last)) / DAY) / 10, "day");
  return [
    `The data is stale: its last bar, ${formatTime(last)}, is ${age} old. These orders are for ${formatTime(time)}, and not for now.`,
  ];
}

/**
 * Says what a strategy does on the bar after the market's last, or at the last close if the market has
 * no `order` panel. With `end`, it says so as of that bar. It places no orders.
 */
export async function nextOrders(input: NextOrdersOptions): Promise<NextOrders> {
  const { end, ...options } = parseOptions(schema, input, "nextOrders");
  if (end === undefined) return ordersOn(options);
  const timeZone = options.timeZone ?? Market.timeZoneOf(options.market);
  const { prepared, period } = setUp({ ...options, start: undefined, end });
  const last = timeOf({ prepared })[period[1] - 1];
  // The settlements after the last bar's stamp are still that bar's.
  const panels = [...prepared.panels].map(([name, panel]) => [
    name,
    name === "fundingSettlements" ? panel : panel.slice(undefined, last),
  ]);
  const market = Market.from(Object.fromEntries(panels));
  return ordersOn({ ...options, timeZone, market }).finally(() => market.dispose());
}

async function ordersOn(options: Omit<z.output<typeof schema>, "end">): Promise<NextOrders> {
  const { market, positions, equity, signal } = options;
  const prepared = Market.preparedOf(market);
  const [bars, isUnseen] = [timeOf({ prepared }), prepared.panels.has("order")];
  const timeZone = options.timeZone ?? Market.timeZoneOf(market);
  const unknown = Object.keys(positions ?? {}).find((asset) => !market.assets.includes(asset));
  if (unknown !== undefined) {
    const message = `positions names "${unknown}", which the market lacks.${suggest(unknown, market.assets)}`;
    throw new HindcastError("UNKNOWN_COLUMN", message, { option: "positions", asset: unknown });
  }
  if (!isUnseen && options.time !== undefined && options.time !== bars.at(-1)) {
    throw new HindcastError(
      "INVALID_OPTION",
      "time needs a market with order prices. Without them, the orders are for the last close.",
      { option: "time" },
    );
  }
  const time = isUnseen ? nextBar(bars, timeZone ?? "UTC", options.time) : bars[bars.length - 1];
  const markets = isUnseen
    ? [1, ...(options.strategy ? [0.5, 2] : [])].map((factor) => extended(market, time, factor))
    : [];
  try {
    const open = async (own: Market): Promise<Account> =>
      openAccount({ ...options, timeZone, market: own }, "nextOrders");
    const account = await open(markets[0] ?? market);
    const held =
      positions &&
      market.assets.map((asset) => (Object.hasOwn(positions, asset) ? positions[asset] : 0));
    const [{ handle }, request] = [account.setup.prepared, requestOf(account, [])];
    const trace = await runJob(
      (job) => native.traceSimulation(job, handle, request, { isUnseen, equity, positions: held }),
      { signal },
    );
    // Rust sees what an expression reads, but a panel shows it only by changing with those prices.
    for (const other of markets.slice(1)) {
      if (lastInputs(await open(other)) === lastInputs(account)) continue;
      throw new HindcastError(
        "LOOK_AHEAD",
        "The strategy reads the prices of the bar on which it trades, and the next bar has none yet. Lag them by a bar.",
      );
    }
    const simulated = await runAccount(
      { ...account, setup: { ...account.setup, warnings: market.warnings } },
      signal,
    );
    if (simulated.time.at(-1) !== time) {
      const message = `The weights end at ${formatTime(simulated.metrics.end)}, and have no row for ${formatTime(time)}, the bar to trade.`;
      throw new HindcastError("MISSING_DATA", message, { time });
    }

    const [{ assets }, rows] = [simulated.output, simulated.time.length];
    const lastOf = (name: string, asset: string): number => {
      const values = trace.panels.find((panel) => panel.name === name)?.values;
      return assets.includes(asset)
        ? (values?.[(assets.indexOf(asset) + 1) * rows - 1] ?? NaN)
        : NaN;
    };
    const fills = Object.fromEntries(trace.orders.map(({ name, values }) => [name, values]));
    const bought = assets.map(() => 0);
    fills.time.forEach(
      (stamp, fill) => (bought[fills.asset[fill]] += stamp === time ? fills.units[fill] : 0),
    );
    const isTarget = !(account.turns[0].weights instanceof Plan) && trace.dates.at(-1) === rows - 1;
    const orders: NextOrdersTable = {
      asset: [],
      weight: [],
      price: [],
      units: [],
      change: [],
      notional: [],
      stop: [],
      profit: [],
    };
    const unpriced: string[] = [];
    market.assets.forEach((asset, place) => {
      if (!assets.includes(asset) && !held?.[place]) return;
      const closes = market.close.column(asset);
      const [price, units] = [
        closes.findLast((close) => !Number.isNaN(close)) ?? NaN,
        lastOf("positions", asset) || 0,
      ];
      const change = held ? units - held[place] : bought[assets.indexOf(asset)];
      const weight = (isTarget ? lastOf("weights", asset) : (units * price) / trace.equity) || 0;
      if (Number.isNaN(closes.at(-1)) && (weight !== 0 || change !== 0)) unpriced.push(asset);
      const row = {
        weight,
        price,
        units,
        change,
        notional: change === 0 ? 0 : change * price,
        stop: lastOf("stop", asset),
        profit: lastOf("profit", asset),
      };
      orders.asset.push(asset);
      for (const [name, value] of Object.entries(row)) orders[name as keyof typeof row].push(value);
    });
    const warnings = [
      ...staleWarnings(bars, time, timeZone ?? "UTC"),
      ...(unpriced.length > 0
        ? [
            `The last bar has no close for ${firstFew(unpriced)}. Their prices are older, and they can only be closed.`,
          ]
        : []),
      // The stand-in bar has no funding rate, and nothing else that the past did matters here.
      ...simulated.warnings.filter(
        (warning) => !/funding rate|last known price|long gap/.test(warning),
      ),
    ];
    return { time, equity: trace.equity, orders, warnings };
  } finally {
    for (const own of markets) own.dispose();
  }
}
