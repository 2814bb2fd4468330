// The built-in strategies. They use only what is open to any strategy.
import { type Expr, field } from "../expr/index.js";
import type { StrategyDefinition } from "./contract.js";

/** Infers the type of the parameters. */
const define = <P>(definition: StrategyDefinition<P>): StrategyDefinition<P> => definition;

export const uniform = define({
  strategyId: "uniform",
  description: "The same amount every day.",
  params: {},
  proposeWeight: ({ uniformWeight }) => uniformWeight,
});

export const simpleZscore = define({
  strategyId: "simple-zscore",
  description: "More when MVRV is low against its past year.",
  params: {},
  buildTargetProfile: () => field("mvrv_zscore").neg(),
});

export const momentum = define({
  strategyId: "momentum",
  description: "More after a fall in price, less after a rise.",
  params: { lookback: 30 },
  requiredFeatureColumns: ["price_usd"],
  buildTargetProfile: ({ params }) =>
    field("price_usd").pctChange(params.lookback).clip(-1, 1).neg().fillMissing(0),
});

/** Grows as z leaves the neutral zone: positive when cheap, negative when dear. */
function zoneBoost(z: Expr): Expr {
  const square = (x: Expr): Expr => x.mul(x);
  const danger = square(z.sub(2.5)).mul(-0.5).sub(0.3);
  const caution = z.sub(1.5).max(0).mul(-0.3).where(z.lt(2.5), danger);
  const value = z.mul(-0.5).where(z.lt(-1), caution);
  return square(z.add(2)).mul(0.8).add(0.5).where(z.lt(-2), value);
}

/** Trusts the moving average more while MVRV rises, and less while it falls. */
function trendFactor(z: Expr, g: Expr): Expr {
  const neutral = z.gte(-1).and(z.lte(1.5));
  const threshold = z.lt(-1).mul(0.1).add(neutral.mul(0.2)).add(z.gt(1.5).mul(0.4));
  const falling = g.mul(0.2).add(0.5).where(g.lt(threshold.neg()), 1);
  return g.mul(0.5).add(1).where(g.gt(threshold), falling);
}

export const mvrv = define({
  strategyId: "mvrv",
  description: "MVRV value, the 200-day average and the four-year cycle, blended.",
  params: { strength: 5, valueWeight: 0.7, trendWeight: 0.2, cycleWeight: 0.1 },
  requiredFeatureColumns: [
    "price_vs_ma",
    "mvrv_zscore",
    "mvrv_gradient",
    "mvrv_percentile",
    "mvrv_acceleration",
    "mvrv_zone",
    "mvrv_volatility",
    "signal_confidence",
  ],
  buildTargetProfile({ params }) {
    const [z, g, a] = ["mvrv_zscore", "mvrv_gradient", "mvrv_acceleration"].map((n) => field(n));
    const percentile = field("mvrv_percentile");
    // StackSats reads a percentile of exactly 0 as neutral, and the scores must match.
    const cheapness = percentile.where(percentile.gt(0), 0.5).mul(-2).add(1);
    const blend = zoneBoost(z)
      .sub(z)
      .mul(params.valueWeight)
      .sub(field("price_vs_ma").mul(trendFactor(z, g)).mul(params.trendWeight))
      .add(cheapness.mul(cheapness.abs().sqrt()).mul(params.cycleWeight));
    const reversal = a.abs().mul(-0.12).add(1.15).where(a.mul(g).lte(0), 1.15);
    const confidence = field("signal_confidence").sub(0.7).max(0).mul(0.5).add(1);
    const calm = field("mvrv_volatility").sub(0.8).max(0).neg().add(1);
    return blend.mul(reversal).mul(confidence).mul(calm).mul(params.strength).clip(-5, 100);
  },
});
