// Profiles that are expressions. Their fields are the features, and their bars the days of a window.
import { HindcastError } from "../base/errors.js";
import { runJob } from "../base/job.js";
import { type Binding, native } from "../base/native.js";
import { Expr } from "../expr/index.js";
import { type Operation, flatten } from "../expr/node.js";
import { type Program, ProgramWriter } from "../expr/program.js";
import type { ProfileMode } from "./contract.js";
import { type Frame, between } from "./data.js";
import { noFeature } from "./features.js";
import type { Range } from "./windows.js";

/** A profile that is the same expression in every window. */
export interface SharedProfile {
  readonly mode: ProfileMode;
  readonly expr: Expr;
}

/** Any other operation is taken to read earlier days, which is slower but never wrong. */
const WITHIN_A_DAY = new Set(
  "field constant neg abs sign log sqrt add sub mul div pow min max gt gte lt lte and or fillMissing clip where".split(
    " ",
  ),
);
const ACROSS: readonly Operation[] = [
  "rank",
  "demean",
  "zscore",
  "top",
  "bottom",
  "scaleToGross",
  "asset",
];

interface Compiled {
  readonly program: Program;
  readonly names: string[];
  readonly timeless: boolean;
}

const compiled = new WeakMap<Expr, Compiled>();

function compile(expr: Expr): Compiled {
  const known = compiled.get(expr);
  if (known) return known;
  const program = new ProgramWriter().add(expr).finish();
  const nodes = [...flatten(Expr.nodeOf(expr)).keys()];
  const operation = nodes.find(({ op }) => ACROSS.includes(op))?.op;
  if (operation !== undefined) {
    const message = `buildTargetProfile uses ${operation}, which compares assets, and DCA has only one. Use an operation over time, such as rollingZscore.`;
    throw new HindcastError("INVALID_EXPRESSION", message, {
      hook: "buildTargetProfile",
      operation,
    });
  }
  const fields = nodes.filter(({ op }) => op === "field").map(({ argument }) => String(argument));
  const timeless = nodes.every(({ op }) => WITHIN_A_DAY.has(op));
  const result = { program, names: [...new Set(fields)], timeless };
  compiled.set(expr, result);
  return result;
}

/** The expression on one window's columns, each `days` long. */
export function evaluateProfile(
  expr: Expr,
  columns: Readonly<Record<string, Float64Array>>,
  days: number,
): Float64Array {
  const { program, names } = compile(expr);
  const fields = names.map((name) => {
    if (!Object.hasOwn(columns, name)) throw noFeature(name, Object.keys(columns));
    return columns[name];
  });
  return native.dcaEvaluateProfile({ program, names, fields, days });
}

function over(expr: Expr, features: Frame, start: number, end: number): Binding.DcaProfile {
  const { program, names } = compile(expr);
  const fields = names.map((name) => between(features, name, start, end));
  return { program, names, fields, days: end + 1 - start };
}

/** The expression on the days from `start` to `end`. The features must have its fields. */
export function evaluateOn(expr: Expr, features: Frame, start: number, end: number): Float64Array {
  return native.dcaEvaluateProfile(over(expr, features, start, end));
}

/** Every window at once, off the event loop. Null if some day has no finite value. */
export function scoreProfile(
  { expr, mode }: SharedProfile,
  features: Frame,
  { start, end, span }: Range,
  { signal, parallel }: { signal?: AbortSignal; parallel: boolean },
): Promise<Binding.DcaScores | null> {
  const profile = over(expr, features, start, end);
  const prices = between(features, "price_usd", start, end);
  const sweep = { intent: mode, span, timeless: compile(expr).timeless, parallel };
  return runJob(
    async (job) => (await native.dcaScoreProfile(job, profile, prices, sweep)) ?? null,
    { signal },
  );
}
