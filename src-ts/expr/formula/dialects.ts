// The words of the formulas that WorldQuant and Qlib have published. docs/formulas.md explains each choice.
import { show } from "../../base/words.js";
import { Expr, call } from "../expr.js";
import { invalid } from "../node.js";
import { constant } from "../operations/calls.js";
import { SOURCE } from "../operations/source.js";
import { type Callable, NATIVE_METHODS } from "./native.js";

export interface Dialect {
  /** These come before the native functions. */
  readonly functions: ReadonlyMap<string, Callable>;
  /** The key of a function, or the name of a field, from the way it is written. */
  spell(name: string): string;
  /** A series that the dialect makes from fields, if `name` is one. */
  derive(name: string, field: (name: string) => Expr): Expr | undefined;
}

const apply = (name: string, ...args: unknown[]): Expr =>
  (NATIVE_METHODS.get(name) as Callable)(args) as Expr;

/** A native operation's name, or else a function of the arguments. */
type Meaning = string | ((...args: unknown[]) => unknown);

/**
 * Each key is a function as it is called, such as `delay(x, d)`. `window` converts what is given for
 * a parameter named d, and one named with a question mark may be left out.
 */
function functionsOf(
  meanings: Readonly<Record<string, Meaning>>,
  window: (value: unknown, usage: string) => unknown,
): Map<string, Callable> {
  const entries = Object.entries(meanings).map(([usage, meaning]): [string, Callable] => {
    const [name, ...parameters] = usage.match(/\w+\??/g) as string[];
    const least = parameters.filter((each) => !each.endsWith("?")).length;
    const run: Callable = (args) => {
      if (args.length < least || args.length > parameters.length)
        throw invalid(`Expected the arguments of ${usage}, but found ${args.length}.`);
      const given = args.map((value, i) => (parameters[i] === "d" ? window(value, usage) : value));
      return typeof meaning === "string" ? apply(meaning, ...given) : meaning(...given);
    };
    return [name, run];
  });
  return new Map(entries);
}

/** The place of the window's extreme, from 1 at its oldest bar. */
const placeOf =
  (name: string, ties: string): Meaning =>
  (x, d) => {
    const age = apply(name, x, d, { ties });
    return constant(d as number).sub(age);
  };

const orElse = (name: string, otherwise: Expr): Expr =>
  call(SOURCE.fieldOr, undefined, [name, otherwise]);

const vwap = (field: (name: string) => Expr): Expr =>
  orElse("vwap", field("high").add(field("low")).add(field("close")).div(3));

const rollingIfNumber =
  (rolling: string, plain: string): Meaning =>
  (x, y) =>
    x instanceof Expr && typeof y === "number"
      ? apply(rolling, x, Math.floor(y))
      : apply(plain, x, y);

const WORLDQUANT = functionsOf(
  {
    "abs(x)": "abs",
    "log(x)": "log",
    "sign(x)": "sign",
    "rank(x)": "rank",
    "delay(x, d)": "lag",
    "delta(x, d)": "diff",
    "correlation(x, y, d)": "rollingCorr",
    "covariance(x, y, d)": "rollingCov",
    "scale(x, a?)": (x, a = 1) => apply("scaleToGross", x, a),
    "signedpower(x, a)": (x, a) => apply("mul", apply("sign", x), apply("pow", apply("abs", x), a)),
    "decay_linear(x, d)": "decayLinear",
    "indneutralize(x, g)": "groupDemean",
    "ts_min(x, d)": "rollingMin",
    "ts_max(x, d)": "rollingMax",
    "ts_argmin(x, d)": placeOf("rollingArgmin", "latest"),
    "ts_argmax(x, d)": placeOf("rollingArgmax", "latest"),
    "ts_rank(x, d)": "rollingRank",
    "min(x, y)": rollingIfNumber("rollingMin", "min"),
    "max(x, y)": rollingIfNumber("rollingMax", "max"),
    "sum(x, d)": "rollingSum",
    "product(x, d)": "rollingProduct",
    "stddev(x, d)": "rollingStd",
  },
  (value) => (typeof value === "number" ? Math.floor(value) : value),
);

const WORLDQUANT_FIELD = /^(open|high|low|close|volume|vwap|returns|cap|adv\d+)$/;

const QLIB = functionsOf(
  {
    "Abs(x)": "abs",
    "Sign(x)": "sign",
    "Log(x)": "log",
    "Not(x)": "not",
    "Power(x, y)": "pow",
    "Add(x, y)": "add",
    "Sub(x, y)": "sub",
    "Mul(x, y)": "mul",
    "Div(x, y)": "div",
    "Greater(x, y)": "max",
    "Less(x, y)": "min",
    "Gt(x, y)": "gt",
    "Ge(x, y)": "gte",
    "Lt(x, y)": "lt",
    "Le(x, y)": "lte",
    "Eq(x, y)": "eq",
    "Ne(x, y)": (x, y) => apply("not", apply("eq", x, y)),
    "And(x, y)": "and",
    "Or(x, y)": "or",
    "If(condition, x, y)": (condition, x, y) => apply("where", x, condition, y),
    "Ref(x, d)": "lag",
    "Delta(x, d)": "diff",
    "Mean(x, d)": "rollingMean",
    "Sum(x, d)": "rollingSum",
    "Std(x, d)": "rollingStd",
    "Var(x, d)": (x, d) => apply("rollingStd", x, d).pow(2),
    "Skew(x, d)": "rollingSkew",
    "Kurt(x, d)": "rollingKurt",
    "Max(x, d)": "rollingMax",
    "Min(x, d)": "rollingMin",
    "IdxMax(x, d)": placeOf("rollingArgmax", "oldest"),
    "IdxMin(x, d)": placeOf("rollingArgmin", "oldest"),
    "Quantile(x, d, q)": "rollingQuantile",
    "Med(x, d)": "rollingMedian",
    "Mad(x, d)": "rollingMeanDeviation",
    "Rank(x, d)": "rollingRank",
    "Slope(x, d)": "rollingSlope",
    "Rsquare(x, d)": "rollingR2",
    "Resi(x, d)": "rollingResidual",
    "Corr(x, y, d)": "rollingCorr",
    "Cov(x, y, d)": "rollingCov",
  },
  (value, usage) => {
    if (value !== 0) return value;
    const why = "which in Qlib reaches back to the first bar of the data";
    throw invalid(`${usage} was given ${show(value)} as d, ${why}; expected at least 1.`);
  },
);

export const DIALECTS = {
  native: { functions: new Map(), spell: (name) => name, derive: () => undefined },
  worldquant: {
    functions: WORLDQUANT,
    spell(name) {
      const lower = name.toLowerCase();
      return WORLDQUANT.has(lower) || WORLDQUANT_FIELD.test(lower) ? lower : name;
    },
    derive(name, field) {
      if (name === "returns") return orElse(name, field("close").pctChange(1));
      if (/^adv\d+$/.test(name)) return field("volume").rollingMean(Number(name.slice(3)));
      return name === "vwap" ? vwap(field) : undefined;
    },
  },
  qlib: {
    functions: QLIB,
    spell: (name) => (name.startsWith("$") ? name.slice(1) : name),
    derive: (name, field) => (name === "vwap" ? vwap(field) : undefined),
  },
} satisfies Record<string, Dialect>;
