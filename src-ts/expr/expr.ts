import { show } from "../base/words.js";
import { type ExprJson, fromJson, toJson } from "./json.js";
import { type Node, type Operation, invalid, makeNode } from "./node.js";

type Operand = Expr | number;

/**
 * An immutable description of a panel of bars and assets, which Rust evaluates. Start one with
 * `field`. NaN means "no value" and passes through, and a result that is not finite is NaN.
 */
export class Expr {
  readonly #node: Node;

  private constructor(node: Node) {
    this.#node = node;
  }

  /** Reads what `toJSON` gave, in this or any earlier release. */
  static fromJSON(json: unknown): Expr {
    return new Expr(fromJson(json));
  }

  /** @internal */
  static of(node: Node): Expr {
    return new Expr(node);
  }

  /** @internal */
  static nodeOf(expression: Expr): Node {
    return expression.#node;
  }

  /** The stored form, which `JSON.stringify` uses. */
  toJSON(): ExprJson {
    return toJson(this.#node);
  }

  /** x + other */
  add(other: Operand): Expr {
    return this.#then("add", [other]);
  }

  /** x - other */
  sub(other: Operand): Expr {
    return this.#then("sub", [other]);
  }

  /** x × other */
  mul(other: Operand): Expr {
    return this.#then("mul", [other]);
  }

  /** x / other. Division by 0 gives NaN. */
  div(other: Operand): Expr {
    return this.#then("div", [other]);
  }

  /** The smaller of x and other. */
  min(other: Operand): Expr {
    return this.#then("min", [other]);
  }

  /** The larger of x and other. */
  max(other: Operand): Expr {
    return this.#then("max", [other]);
  }

  /** 1 where x > other, else 0. */
  gt(other: Operand): Expr {
    return this.#then("gt", [other]);
  }

  /** 1 where x >= other, else 0. */
  gte(other: Operand): Expr {
    return this.#then("gte", [other]);
  }

  /** 1 where x < other, else 0. */
  lt(other: Operand): Expr {
    return this.#then("lt", [other]);
  }

  /** 1 where x <= other, else 0. */
  lte(other: Operand): Expr {
    return this.#then("lte", [other]);
  }

  /** 1 where neither is 0, else 0. */
  and(other: Operand): Expr {
    return this.#then("and", [other]);
  }

  /** 1 where either is not 0, else 0. */
  or(other: Operand): Expr {
    return this.#then("or", [other]);
  }

  /** -x */
  neg(): Expr {
    return this.#then("neg");
  }

  /** |x| */
  abs(): Expr {
    return this.#then("abs");
  }

  /** 1, 0 or -1. */
  sign(): Expr {
    return this.#then("sign");
  }

  /** The natural logarithm. */
  log(): Expr {
    return this.#then("log");
  }

  /** The square root. */
  sqrt(): Expr {
    return this.#then("sqrt");
  }

  /** x to the power of `exponent`. */
  pow(exponent: Operand): Expr {
    return this.#then("pow", [exponent]);
  }

  /** x, kept from `lowest` to `highest`. Either may be infinite. */
  clip(lowest: Operand, highest: Operand): Expr {
    if (typeof lowest === "number" && typeof highest === "number" && lowest > highest) {
      throw invalid(`clip was given ${lowest} and ${highest}; the lower bound comes first.`);
    }
    return this.#then("clip", [lowest, highest]);
  }

  /** x, or `value` where x is NaN. */
  fillMissing(value: Operand): Expr {
    return this.#then("fillMissing", [value]);
  }

  /** x where `condition` is not 0, `otherwise` where it is, and NaN where it is NaN. */
  where(condition: Expr, otherwise: Operand = NaN): Expr {
    return this.#then("where", [condition, otherwise]);
  }

  /** The value `bars` earlier. */
  lag(bars: number = 1): Expr {
    return this.#then("lag", [], bars);
  }

  /** x - lag(bars) */
  diff(bars: number = 1): Expr {
    return this.#then("diff", [], bars);
  }

  /** x / lag(bars) - 1 */
  pctChange(bars: number = 1): Expr {
    return this.#then("pctChange", [], bars);
  }

  /** The mean of the last `window` bars. Every rolling result needs all of its values. */
  rollingMean(window: number): Expr {
    return this.#then("rollingMean", [], window);
  }

  /** The sum of the last `window` bars. */
  rollingSum(window: number): Expr {
    return this.#then("rollingSum", [], window);
  }

  /** The sample standard deviation of the last `window` bars. */
  rollingStd(window: number): Expr {
    return this.#then("rollingStd", [], window);
  }

  /** The smallest of the last `window` bars. */
  rollingMin(window: number): Expr {
    return this.#then("rollingMin", [], window);
  }

  /** The largest of the last `window` bars. */
  rollingMax(window: number): Expr {
    return this.#then("rollingMax", [], window);
  }

  /** (x - rollingMean) / rollingStd. NaN where the window is constant. */
  rollingZscore(window: number): Expr {
    return this.#then("rollingZscore", [], window);
  }

  /** Pearson's correlation with `other` over the last `window` bars. */
  rollingCorr(other: Expr, window: number): Expr {
    return this.#then("rollingCorr", [other], window);
  }

  /** The least-squares slope of x on `other` over the last `window` bars. */
  rollingBeta(other: Expr, window: number): Expr {
    return this.#then("rollingBeta", [other], window);
  }

  /** The exponential mean with a = 2 / (span + 1), from the first value. It skips NaN. */
  ewmMean(span: number): Expr {
    return this.#then("ewmMean", [], span);
  }

  /** The exponential standard deviation about `ewmMean`, starting from 0. */
  ewmStd(span: number): Expr {
    return this.#then("ewmStd", [], span);
  }

  /** Takes a new value every `bars` bars, counted from the market's first. */
  hold(bars: number): Expr {
    return this.#then("hold", [], bars);
  }

  /** The rank among the bar's assets over their count, in (0, 1]. Ties share their mean. */
  rank(): Expr {
    return this.#then("rank");
  }

  /** x less the mean of the bar's assets. Exactly 0 within rounding of the mean. */
  demean(): Expr {
    return this.#then("demean");
  }

  /** `demean` over the sample standard deviation of the bar's assets. */
  zscore(): Expr {
    return this.#then("zscore");
  }

  /** 1 for the bar's `count` largest values, else 0. Ties go to the earlier name. */
  top(count: number): Expr {
    return this.#then("top", [], count);
  }

  /** 1 for the bar's `count` smallest values, else 0. Ties go to the earlier name. */
  bottom(count: number): Expr {
    return this.#then("bottom", [], count);
  }

  /** Scales each bar so that its absolute values add up to `gross`. */
  scaleToGross(gross: number): Expr {
    return this.#then("scaleToGross", [], gross);
  }

  /** The named asset's value, for every asset. */
  asset(name: string): Expr {
    return this.#then("asset", [], name);
  }

  #then(op: Operation, operands: readonly Operand[] = [], argument?: number | string): Expr {
    const inputs = [this.#node];
    for (const operand of operands) {
      const isSeries = op === "rollingCorr" || op === "rollingBeta";
      if (operand instanceof Expr) {
        inputs.push(operand.#node);
      } else if (
        typeof operand !== "number" ||
        isSeries ||
        (Number.isNaN(operand) && op !== "where")
      ) {
        const expected = isSeries ? "an expression" : "a number or an expression";
        const message = `${op} was given ${show(operand)}; expected ${expected}.`;
        throw invalid(message, { operation: op, value: operand });
      } else {
        inputs.push(makeNode("constant", [], operand));
      }
    }
    return new Expr(makeNode(op, inputs, argument));
  }
}

/** Starts an expression from a panel of the market: `close`, `order`, `funding` or any other. */
export function field(name: string): Expr {
  return Expr.of(makeNode("field", [], name));
}
