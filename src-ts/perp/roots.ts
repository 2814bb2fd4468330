// Turns a strategy and its settings into the named expressions that crates/core/src/perp/plan.rs runs.
import type { Binding } from "../base/native.js";
import { Panel } from "../data/panel.js";
import { Expr, byAsset, calendar, constant } from "../expr/index.js";
import { makeNode } from "../expr/node.js";
import { INTERNAL } from "../expr/operations/internal.js";
import type { Roots } from "../expr/program.js";
import { toNative } from "../market/prepared.js";
import type { Settings } from "./config.js";
import { Plan, type PlanParts } from "./plan.js";
import { type Series, isSeries } from "./series.js";

/** What a simulation trades: target weights as fractions of equity, or a plan. */
export type Weights = Panel | Expr | Plan;

export const isWeights = (value: unknown): value is Weights =>
  isSeries(value) || value instanceof Plan;

export const partsOf = (weights: Weights): [parts: PlanParts, lag: number] =>
  weights instanceof Plan ? Plan.partsOf(weights) : [{ kind: "targets", weights }, 0];

/** The places of `Schedule` in Rust, after the default of every bar. */
const [ON_CHANGE, BY_PERIOD, ON_CONDITION] = [0, 1, 2];

/** One attachment for each panel and use, so that a panel which many runs share goes to Rust once. */
const attachments = new WeakMap<Panel, Map<string, Binding.GivenPanel>>();

function readPanel(
  panel: Panel,
  name: string,
  isSparse: boolean,
  operation = INTERNAL.panel,
): Expr {
  const uses = attachments.get(panel) ?? new Map<string, Binding.GivenPanel>();
  const attachment = uses.get(`${name} ${isSparse}`) ?? { name, panel: toNative(panel), isSparse };
  attachments.set(panel, uses.set(`${name} ${isSparse}`, attachment));
  return Expr.of({ ...makeNode(operation, [], []), attachment });
}

const rootOf = (name: string, value: Expr | number): Roots[number] => [
  name,
  Expr.nodeOf(constant(value)),
];

const SIGNAL_PARTS = [
  "entry",
  "exit",
  "shortEntry",
  "shortExit",
  "priority",
  "maxPositions",
] as const;
const DISTANCES = ["loss", "trailing", "trailAfter", "bars"] as const;

/** `timeZone` is that of calendar periods. A search calls this for every run, so it copies no objects. */
export function planRoots(given: Weights, fill: Settings["fill"], timeZone?: string): Roots {
  if (given instanceof Expr) return [["weights", Expr.nodeOf(given)]];
  const [parts, lag] = partsOf(given);
  const roots: Roots[number][] = [];
  const late = (series: Expr): Expr => (lag > 0 ? series.lag(lag) : series);
  const read = (name: string, series: Series): Expr =>
    late(series instanceof Panel ? readPanel(series, name, fill !== undefined) : series);
  const add = (name: string, value?: number | Series): void => {
    if (value !== undefined) roots.push(rootOf(name, isSeries(value) ? read(name, value) : value));
  };

  if (parts.kind === "signals") {
    for (const name of SIGNAL_PARTS) add(name, parts[name]);
    add("size", parts.size ?? (parts.maxPositions && 1 / parts.maxPositions));
    add("staleDays", parts.staleDays ?? 7);
  } else {
    const { weights, rebalance, band } = parts;
    // NaN is 0 as a weight, and tells Rust that the other assets are never traded.
    const targets = isSeries(weights) ? read("weights", weights) : byAsset(weights, NaN);
    const schedule = (kind: number, name: string, value: Expr | number): void => {
      roots.push(rootOf("schedule", kind), rootOf(name, value));
    };
    roots.push(rootOf("weights", targets));
    if (rebalance === undefined && fill === "hold" && weights instanceof Panel) {
      schedule(
        BY_PERIOD,
        "rebalance",
        late(readPanel(weights, "weights", true, INTERNAL.panelDates)),
      );
    } else if (rebalance === "change") {
      const target = targets.fillMissing(0);
      schedule(ON_CHANGE, "rebalance", target.sub(target.lag(1)));
    } else if (typeof rebalance === "number") {
      schedule(BY_PERIOD, "every", rebalance);
    } else if (isSeries(rebalance)) {
      schedule(ON_CONDITION, "rebalance", read("rebalance", rebalance));
    } else if (rebalance !== undefined && rebalance !== "bar") {
      schedule(BY_PERIOD, "rebalance", calendar.firstOf(rebalance, { timeZone }));
    }
    add("band", band);
  }

  const { stops = {} } = parts;
  const { profit = [] } = stops;
  for (const name of DISTANCES) add(name, stops[name]);
  for (const step of typeof profit === "number" || isSeries(profit)
    ? [{ bars: 0, profit }]
    : profit) {
    add("profit", step.bars);
    add("profit", step.profit);
  }
  return roots;
}

const COSTS = ["feeRate", "slippageRate", "impact", "maxOrderNotional"] as const;

const knownCosts = new WeakMap<Settings, Roots>();

/**
 * The costs that are series. One that lacks a value keeps its last, so that a position can always be
 * closed. Before they all have one the order limit is 0, so orders wait and no cost is guessed.
 */
export function costRoots(settings: Settings): Roots {
  const known = knownCosts.get(settings);
  if (known) return known;
  const costs = COSTS.flatMap((name): [string, Expr][] => {
    const value = settings[name];
    if (!isSeries(value)) return [];
    const series = value instanceof Panel ? readPanel(value, name, true) : value;
    return [[name, (name === "feeRate" ? series : series.where(series.gte(0))).forwardFill()]];
  });
  const { maxOrderNotional = Number.MAX_VALUE } = settings;
  let limit = isSeries(maxOrderNotional) ? costs[costs.length - 1][1] : constant(maxOrderNotional);
  for (const [, cost] of costs) limit = limit.where(cost.isMissing().not(), 0);
  const rates = costs
    .filter(([name]) => name !== "maxOrderNotional")
    .map(([name, cost]) => rootOf(name, cost.fillMissing(0)));
  const roots = costs.length > 0 ? [...rates, rootOf("maxOrderNotional", limit)] : [];
  knownCosts.set(settings, roots);
  return roots;
}
