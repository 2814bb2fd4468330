// What a search ranks by, for any registry of metrics.
import { HindcastError, callbackError } from "../base/errors.js";
import type { MetricInfo, Unit } from "../base/metric.js";
import { show, suggest } from "../base/words.js";

export type Scores = Readonly<Record<string, number>>;

export type Registry = Readonly<Record<string, MetricInfo>>;

export interface Objective {
  /** The metric, or null for a function. */
  readonly name: string | null;
  readonly label: string;
  readonly unit: Unit;
  /** 1 if higher values win, and -1 if lower ones do. */
  readonly sign: 1 | -1;
  /** Set if the direction had to be assumed. */
  readonly warning?: string;
  of(metrics: Scores): number;
}

export function resolveObjective(
  registry: Registry,
  objective: string | ((metrics: never) => number),
  maximize: boolean | undefined,
): Objective {
  if (typeof objective === "function") {
    const of = guarded(registry, objective as (metrics: Scores) => unknown);
    return { name: null, label: "Objective", unit: "ratio", sign: maximize === false ? -1 : 1, of };
  }
  const { label, unit, better } = registry[objective];
  // A loss is negative, and `maximize` speaks of its size.
  const wantsHigher = better === "loss" ? maximize !== true : (maximize ?? better !== "lower");
  const warning =
    better === "neither" && maximize === undefined
      ? `${objective} has no better direction, so the highest wins. Set maximize to choose.`
      : undefined;
  const of = (metrics: Scores): number => metrics[objective];
  return { name: objective, label, unit, sign: wantsHigher ? 1 : -1, warning, of };
}

/** A metric that was not computed would read as undefined, and silently make every score NaN. */
function guarded(registry: Registry, objective: (metrics: Scores) => unknown): Objective["of"] {
  const handler: ProxyHandler<Scores> = {
    get(metrics, name): unknown {
      if (typeof name === "symbol" || name in metrics || name === "toJSON")
        return Reflect.get(metrics, name);
      const hint = Object.hasOwn(registry, name)
        ? ` Add it to the search's metrics: metrics: [${show(name)}].`
        : suggest(name, Object.keys(registry));
      const message = `The objective reads ${show(name)}, which the rows do not have.${hint}`;
      throw new HindcastError("INVALID_OPTION", message, { option: "objective", value: name });
    },
  };
  return (metrics) => {
    let value: unknown;
    try {
      value = objective(new Proxy(metrics, handler));
    } catch (thrown) {
      throw callbackError("objective", thrown);
    }
    if (typeof value === "number") return value;
    const message = `The objective returned ${show(value)}; expected a number.`;
    throw new HindcastError("INVALID_OPTION", message, { option: "objective", value });
  };
}
