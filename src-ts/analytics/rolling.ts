// Statistics of the window that ends at each row.
import { z } from "zod";
import { HindcastError } from "../base/errors.js";
import type { Panel } from "../data/panel.js";
import { type Member, along, asMethod, offer, seriesWriter } from "./member.js";
import { type Conventions, count, optionsLike, positive } from "./options.js";
import { type OptionsOf, type StatisticName, statisticInfo } from "./registry.js";
import type { Scope } from "./scope.js";

export interface WindowOptions extends Conventions {
  /** In rows, 2 or more. The default is 126, or 60 for `percentRank`. */
  window?: number;
}

export interface EwmOptions {
  /** Each row back weighs `1 - 2 / (span + 1)` times the one after it. The default is 30. */
  span?: number;
  /** In place of `span`: the rows over which a weight halves. */
  halfLife?: number;
}

/**
 * Each value is the statistic of the window that ends on its row, and NaN until that is full.
 * The time taken does not grow with the window.
 */
export interface Rolling {
  /** The Sharpe ratio of each window. */
  sharpe(options?: WindowOptions & OptionsOf<"sharpe">): Panel;
  /** The Sortino ratio of each window. */
  sortino(options?: WindowOptions & OptionsOf<"sortino">): Panel;
  /** The annual volatility of each window. */
  volatility(options?: WindowOptions & OptionsOf<"volatility">): Panel;
  /** The annual volatility of each window's log returns. */
  logVolatility(options?: WindowOptions & OptionsOf<"logVolatility">): Panel;
  /** The compounded return of each window. */
  totalReturn(options?: WindowOptions): Panel;
  /** The beta of each window that the benchmark covers in full. */
  beta(options?: WindowOptions): Panel;
  /** The compounded annual alpha of each window that the benchmark covers in full. */
  alpha(options?: WindowOptions): Panel;
  /** The arithmetic annual alpha of each window that the benchmark covers in full. */
  arithmeticAlpha(options?: WindowOptions): Panel;
  /** `alpha` and `beta` together. */
  greeks(options?: WindowOptions): { alpha: Panel; beta: Panel };
  /** The rank of the latest wealth in its window, over the window: 1 is a new high. */
  percentRank(options?: WindowOptions): Panel;
  /** The exponentially weighted standard deviation, for one period. NaN on the first row. */
  ewmVolatility(options?: EwmOptions): Panel;
}

const window = count.min(2).optional();

function windowed(name: StatisticName): Member {
  const { options, needs } = statisticInfo(name);
  return { ...along(`rolling.${name}`, { window, ...optionsLike(options) }), needs };
}

const MEMBERS: Record<Exclude<keyof Rolling, "greeks">, Member> = {
  sharpe: windowed("sharpe"),
  sortino: windowed("sortino"),
  volatility: windowed("volatility"),
  logVolatility: windowed("logVolatility"),
  totalReturn: windowed("totalReturn"),
  beta: windowed("beta"),
  alpha: windowed("alpha"),
  arithmeticAlpha: windowed("arithmeticAlpha"),
  percentRank: along("rolling.percentRank", { window }),
  ewmVolatility: {
    shape: { span: z.number().min(1).optional(), halfLife: positive.optional() },
    along: (scope, options) => {
      if (options.span !== undefined && options.halfLife !== undefined) {
        const message = "rolling.ewmVolatility takes span or halfLife, not both.";
        throw new HindcastError("INVALID_OPTION", message, { option: "halfLife" });
      }
      return seriesWriter("rolling.ewmVolatility", scope, options);
    },
  },
};

export function rollingOf(scope: Scope): Rolling {
  const rolling = offer<Omit<Rolling, "greeks">>(MEMBERS, (name, member) =>
    asMethod(`rolling.${name}`, member, scope),
  );
  return Object.freeze({
    ...rolling,
    greeks: (options?: WindowOptions) => ({
      alpha: rolling.alpha(options),
      beta: rolling.beta(options),
    }),
  });
}
