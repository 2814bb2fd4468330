// A statistic, series or table is written once, for one column. It is then offered in two forms:
// as a plain function of an array, and as a method that covers every column of a Returns.
import { z } from "zod";
import { parseOptions } from "../base/options.js";
import { native } from "../base/native.js";
import type { Panel } from "../data/panel.js";
import { type Writer, allTracks, panelOf, spread } from "./frame.js";
import {
  ARRAY_OPTIONS,
  type ArrayOptions,
  CONVENTIONS,
  type Conventions,
  type Values,
  valuesOption,
} from "./options.js";
import {
  type Scope,
  isDated,
  lacksBenchmark,
  lacksTime,
  override,
  sampleOf,
  scopeOfArray,
} from "./scope.js";
import type { Track } from "./track.js";
import { emitRateWarnings } from "./warnings.js";

export type Form = "function" | "method";

/** A result for each column. A benchmark is the last of them. */
export type ByColumn<T> = Record<string, T>;

export type Arguments<F extends Form, Options = unknown> = F extends "function"
  ? [returns: Values, options?: Options & ArrayOptions]
  : [options?: Options & Conventions];

/** One result from a plain function, and one for each column from a method. */
export type Each<F extends Form, T> = F extends "function" ? T : ByColumn<T>;

/** A value for each row of the input, and NaN where there is no return. */
export type Along<F extends Form> = F extends "function" ? Float64Array : Panel;

type Own = Record<string, unknown>;

export type Member<T = unknown> = {
  readonly shape: z.ZodRawShape;
  readonly needs?: "benchmark" | "time";
} & (
  | { readonly each: (track: Track, scope: Scope, options: Own) => T }
  | { readonly along: (scope: Scope, options: Own) => Writer }
);

/** A member with one result for each column. */
export function each<Shape extends z.ZodRawShape, T>(
  shape: Shape,
  work: (track: Track, scope: Scope, options: z.output<z.ZodObject<Shape>>) => T,
  needs?: Member["needs"],
): Member<T> {
  return { shape, needs, each: work as (track: Track, scope: Scope, options: Own) => T };
}

export function seriesWriter(name: string, scope: Scope, options: Own): Writer {
  return (track, out) => native.sampleSeries(sampleOf(track, scope), name, options, out);
}

/** A member that is one of the addon's series. */
export function along(name: string, shape: z.ZodRawShape = {}): Member<Float64Array> {
  return { shape, along: (scope, options) => seriesWriter(name, scope, options) };
}

export function byColumn<T>(scope: Scope, work: (track: Track) => T): ByColumn<T> {
  return Object.fromEntries(allTracks(scope.frame).map((track) => [track.name, work(track)]));
}

const schemas = {
  function: new WeakMap<Member, z.ZodType<Own>>(),
  method: new WeakMap<Member, z.ZodType<Own>>(),
};

/** Checks a call's options, and parts the member's own from those that every member takes. */
function readOptions(form: Form, name: string, member: Member, options: unknown): [Own, Own] {
  const shared = form === "function" ? ARRAY_OPTIONS : CONVENTIONS;
  const schema = schemas[form].get(member) ?? z.strictObject({ ...member.shape, ...shared });
  schemas[form].set(member, schema);
  const given = Object.entries(parseOptions(schema, options, name));
  const part = (own: boolean): Own =>
    Object.fromEntries(given.filter(([key]) => own !== key in shared));
  return [part(true), part(false)];
}

function requireNeeds(name: string, { needs }: Member, scope: Scope): void {
  if (needs === "time" && !isDated(scope)) throw lacksTime(name);
  if (needs === "benchmark" && !scope.frame.tracks[0].benchmark) throw lacksBenchmark(name);
}

export function asFunction(
  name: string,
  member: Member,
): (values: Values, options?: unknown) => unknown {
  return (values, options = {}) => {
    parseOptions(valuesOption, values, name);
    const [own, shared] = readOptions("function", name, member, options);
    const scope = { ...scopeOfArray(values, shared), plain: true };
    emitRateWarnings(scope);
    requireNeeds(name, member, scope);
    const [track] = scope.frame.tracks;
    if ("each" in member) return member.each(track, scope, own);
    return spread(track, member.along(scope, own), new Float64Array(values.length));
  };
}

export function asMethod(
  name: string,
  member: Member,
  base: Scope,
): (options?: unknown) => unknown {
  return (options = {}) => {
    const [own, shared] = readOptions("method", name, member, options);
    const scope = Object.keys(shared).length > 0 ? override(base, shared) : base;
    if (shared.riskFreeRate !== undefined) emitRateWarnings(scope);
    requireNeeds(name, member, scope);
    if ("each" in member) return byColumn(scope, (track) => member.each(track, scope, own));
    return panelOf(scope.frame, member.along(scope, own));
  };
}

/** Puts each of `members` into one form. `T` is the interface that describes them in that form. */
export function offer<T>(
  members: Record<keyof T, Member>,
  form: (name: string, member: Member) => unknown,
): T {
  const offered = Object.entries<Member>(members).map(([name, member]) => [
    name,
    form(name, member),
  ]);
  return Object.fromEntries(offered);
}
