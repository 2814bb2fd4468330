// Profiles that are expressions. Their fields are the features, and their bars the days of a window.
import { HindcastError } from "../base/errors.js";
import { runJob } from "../base/job.js";
import { type Binding, native } from "../base/native.js";
import { Expr } from "../expr/index.js";
import { type Node, flatten, lower } from "../expr/node.js";
import type { Properties } from "../expr/operations/entry.js";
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

/** Operations whose value for a day is the same in every window that has that day. */
const OF_DATE = ["weekday", "hour", "day", "month", "year"];
const NEEDS_DATES = [...OF_DATE, "firstOf", "periods"];

/** The name of the first operation that has a part which fails `test`. */
function culprit(root: Node, test: (part: Node) => boolean): string | undefined {
  const fails = (node: Node): boolean => [...flatten(node, lower).keys()].some(test);
  return fails(root) ? [...flatten(root).keys()].find(fails)?.operation.name : undefined;
}

interface Compiled {
  readonly program: Program;
  readonly names: string[];
  readonly timeless: boolean;
  readonly isDated: boolean;
}

const compiled = new WeakMap<Expr, Compiled>();

function compile(expr: Expr): Compiled {
  const known = compiled.get(expr);
  if (known) return known;
  const root = Expr.nodeOf(expr);
  const program = new ProgramWriter().add([["profile", root]]).finish();
  const operation = culprit(root, (part) => (part.operation as Properties).mixesAssets);
  if (operation !== undefined) {
    const why =
      "which compares assets, and DCA has only one. Use an operation over time, such as rollingZscore.";
    throw new HindcastError("INVALID_EXPRESSION", `buildTargetProfile uses ${operation}, ${why}`, {
      hook: "buildTargetProfile",
      operation,
    });
  }
  const nodes = [...flatten(root, lower).keys()];
  const fields = nodes
    .filter((node) => node.operation.name === "field")
    .map(({ args }) => String(args[0]));
  const timeless = nodes.every(
    ({ operation: { group, name } }) =>
      group === "cell" || ["field", "constant", ...OF_DATE].includes(name),
  );
  const isDated = nodes.some((node) => NEEDS_DATES.includes(node.operation.name));
  const result = { program, names: [...new Set(fields)], timeless, isDated };
  compiled.set(expr, result);
  return result;
}

/** The expression on one window's columns, each `days` long from the day `start`. */
export function evaluateProfile(
  expr: Expr,
  columns: Readonly<Record<string, Float64Array>>,
  days: number,
  start?: number,
): Float64Array {
  const { program, names, isDated } = compile(expr);
  const fields = names.map((name) => {
    if (!Object.hasOwn(columns, name)) throw noFeature(name, Object.keys(columns));
    return columns[name];
  });
  return native.dcaEvaluateProfile({
    program,
    names,
    fields,
    days,
    firstDay: isDated ? start : undefined,
  });
}

function over(expr: Expr, features: Frame, start: number, end: number): Binding.DcaProfile {
  const { program, names, isDated } = compile(expr);
  const fields = names.map((name) => between(features, name, start, end));
  return { program, names, fields, days: end + 1 - start, firstDay: isDated ? start : undefined };
}

/** The expression on the days from `start` to `end`. The features must have its fields. */
export function evaluateOn(expr: Expr, features: Frame, start: number, end: number): Float64Array {
  return native.dcaEvaluateProfile(over(expr, features, start, end));
}

/**
 * Every window at once, off the event loop. It is null if they must be taken one at a time: some day has
 * no finite value, or the profile needs each window's own calendar.
 */
export async function scoreProfile(
  { expr, mode }: SharedProfile,
  features: Frame,
  { start, end, span }: Range,
  { signal, parallel }: { signal?: AbortSignal; parallel: boolean },
): Promise<Binding.DcaScores | null> {
  const { timeless, isDated } = compile(expr);
  if (isDated && !timeless) return null;
  const profile = over(expr, features, start, end);
  const prices = between(features, "price_usd", start, end);
  const sweep = { intent: mode, span, timeless, parallel };
  return runJob(
    async (job) => (await native.dcaScoreProfile(job, profile, prices, sweep)) ?? null,
    { signal },
  );
}
