// The combinations of one or more parameter grids, numbered without being listed.
import { z } from "zod";
import { HindcastError } from "../base/errors.js";
import { isRecord, matching } from "../base/options.js";
import { show } from "../base/words.js";
import { sampleOf, sharesOf } from "./sample.js";

export type Json =
  | null
  | boolean
  | number
  | string
  | readonly Json[]
  | { readonly [key: string]: Json };

export type Params = Readonly<Record<string, Json>>;

/** The values to try, by parameter. */
export type Grid = Readonly<Record<string, readonly Json[]>>;

/** Several grids: a list, whose entries may be `{ name, grid }`, or an object by name. */
export type Grids =
  | readonly (Grid | { readonly name: string; readonly grid: Grid })[]
  | Readonly<Record<string, Grid>>;

type Unnamed<Entry> = Entry extends { name: string; grid: infer G } ? G : Entry;
type EachOf<Gs> = Gs extends readonly (infer Entry)[] ? Unnamed<Entry> : Gs[keyof Gs];
type Combined<G, Base> = G extends Grid
  ? Omit<Base, keyof G> & { -readonly [Name in keyof G]: G[Name][number] }
  : never;

/** The parameters of one combination of `grid` or `grids`, over `baseParams`. */
export type ParamsOf<G, Gs, Base> = [G | Gs] extends [never]
  ? Base
  : Combined<G | ([Gs] extends [never] ? never : EachOf<Gs>), Base>;

export interface GridOptions<G = Grid, Gs = Grids, Base = Params> {
  /** The values of each parameter. Every combination is run, the last parameter changing fastest. */
  grid?: G;
  /** Instead of `grid`: several, which are run one after another. */
  grids?: Gs;
  /** Parameters that every combination gets, unless its grid has them. */
  baseParams?: Base;
  /** The most combinations to accept. Default 10 million. */
  maxCombinations?: number;
}

export interface SampleOptions {
  /** Runs only this many combinations, spread evenly over the grid, which may then be of any size. Each scenario runs the same ones. */
  sample?: number;
  /** Chooses the sample. Default 0. */
  seed?: number;
}

export const gridOptions = {
  grid: matching<Grid>(isRecord, "an object of arrays by parameter name").optional(),
  grids: matching<Grids>(
    (value) => Array.isArray(value) || isRecord(value),
    "an array of grids, or an object of them by name",
  ).optional(),
  baseParams: matching<Params>(isRecord, "an object by parameter name").optional(),
  maxCombinations: z.int().positive().optional(),
};

export interface Axis {
  readonly name: string;
  readonly values: readonly Json[];
}

export interface GridShape {
  /** Its name, or else its place among the grids. */
  readonly name: string | number;
  readonly axes: readonly Axis[];
  /** The number of its first combination. */
  readonly first: number;
  readonly count: number;
  /** If the grid is sampled: for each combination in turn, the place of its value on each axis. */
  readonly sample?: Uint32Array;
}

function invalid(option: string, fault: string): HindcastError {
  return new HindcastError("INVALID_OPTION", `${option} ${fault}.`, { option });
}

function isJson(value: unknown, depth = 0): boolean {
  if (Array.isArray(value) || isRecord(value)) {
    return depth < 64 && Object.values(value).every((item) => isJson(item, depth + 1));
  }
  return (
    value === null ||
    typeof value === "string" ||
    typeof value === "boolean" ||
    Number.isFinite(value)
  );
}

function axesOf(grid: unknown, option: string): Axis[] {
  if (!isRecord(grid)) throw invalid(option, `is ${show(grid)}; expected an object of arrays`);
  const axes = Object.entries(grid).map(([name, values]) => {
    const path = `${option}.${name}`;
    if (!Array.isArray(values))
      throw invalid(path, `is ${show(values)}; expected an array of values`);
    if (values.length === 0) throw invalid(path, "is empty; expected at least one value");
    const stray = values.findIndex((value) => !isJson(value));
    if (stray >= 0) throw invalid(path, `holds ${show(values[stray])}, which is not a JSON value`);
    return { name, values: [...values] };
  });
  if (axes.length === 0) throw invalid(option, "is empty; expected at least one parameter");
  return axes;
}

function listGrids({ grid, grids }: GridOptions): [name: string | number, axes: Axis[]][] {
  if (grid && grids) throw invalid("grids", "was given beside grid; give one of them");
  if (grid) return [[0, axesOf(grid, "grid")]];
  if (!grids) throw invalid("grid", "is missing; expected the values of each parameter");
  const entries: [string | number, unknown][] = Array.isArray(grids)
    ? grids.map((entry, index) =>
        typeof entry?.name === "string" ? [entry.name, entry.grid] : [index, entry],
      )
    : Object.entries(grids);
  if (entries.length === 0) throw invalid("grids", "is empty; expected at least one grid");
  if (new Map(entries).size < entries.length) throw invalid("grids", "has a name twice");
  return entries.map(([name, each]) => [name, axesOf(each, `grids.${name}`)]);
}

export class Combinations {
  readonly grids: readonly GridShape[];
  readonly count: number;
  /** For each grid, the base parameters with a place for each of its own. */
  readonly #templates: Params[];

  /** Every scenario gets the same sample of the other parameters, so that scenarios can be compared. */
  constructor(
    options: GridOptions & SampleOptions,
    isScenario: (name: string) => boolean = () => false,
  ) {
    const { baseParams, maxCombinations = 10_000_000, sample = Infinity, seed = 0 } = options;
    const listed = listGrids(options);
    const [scenarios, sizes] = [true, false].map((wanted) =>
      listed.map(([, axes]) =>
        axes
          .filter(({ name }) => isScenario(name) === wanted)
          .reduce((product, { values }) => product * values.length, 1),
      ),
    );
    const shares = sharesOf(sample, sizes);
    const counts = shares.map((share, place) => share * scenarios[place]);
    const total = counts.reduce((sum, count) => sum + count);
    if (total > maxCombinations) {
      const message = `The search has ${total.toLocaleString("en-US")} combinations, and the limit is ${maxCombinations.toLocaleString("en-US")}. Raise maxCombinations to allow it, or try a part of the grid with sample.`;
      throw new HindcastError("LIMIT_EXCEEDED", message, {
        limit: "maxCombinations",
        most: maxCombinations,
        found: total,
      });
    }
    this.count = total;
    let next = 0;
    this.grids = listed.flatMap(([name, axes], place) => {
      const [count, lengths] = [counts[place], axes.map(({ values }) => values.length)];
      const first = (next += count) - count;
      const [share, whole] = [shares[place], axes.map((axis) => isScenario(axis.name))];
      const chosen =
        share < sizes[place] ? sampleOf(lengths, whole, share, seed + place) : undefined;
      return count > 0 ? [{ name, axes, first, count, sample: chosen }] : [];
    });
    this.#templates = this.grids.map(({ axes }) => ({
      ...baseParams,
      ...Object.fromEntries(axes.map(({ name }) => [name, null])),
    }));
  }

  /** The place of the grid that has a combination. */
  gridOf(index: number): number {
    return this.grids.findLastIndex(({ first }) => first <= index);
  }

  /** The place of a combination's value on each axis of its grid. */
  placesOf(index: number): number[] {
    const { axes, first, sample } = this.grids[this.gridOf(index)];
    const places = axes.map(() => 0);
    for (let axis = axes.length - 1, rest = index - first; axis >= 0; axis--) {
      const { length } = axes[axis].values;
      places[axis] = sample ? sample[(index - first) * axes.length + axis] : rest % length;
      rest = Math.floor(rest / length);
    }
    return places;
  }

  /** The combination with that number. Each call makes a new `params`. */
  at(index: number): { grid: string | number; params: Params } {
    const place = this.gridOf(index);
    return { grid: this.grids[place].name, params: this.paramsAt(place, this.placesOf(index)) };
  }

  /** The parameters of the grid at `place`, given the place of the value on each of its axes. */
  paramsAt(place: number, places: readonly number[]): Params {
    const [{ axes }, params] = [this.grids[place], { ...this.#templates[place] }];
    for (let axis = 0; axis < axes.length; axis++)
      params[axes[axis].name] = axes[axis].values[places[axis]];
    return params;
  }

  /** The names of all the grids' parameters. */
  get names(): string[] {
    return [...new Set(this.grids.flatMap(({ axes }) => axes.map(({ name }) => name)))];
  }
}

/** A parameter's value as a cell or a label. */
export const paramCell = (value: Json | undefined): number | string | boolean | null =>
  typeof value === "object" && value !== null ? JSON.stringify(value) : (value ?? null);

/** An axis's distinct values in ascending order, if they are all numbers. */
export function numbersOf({ values }: Axis): number[] | undefined {
  return values.every((value) => typeof value === "number")
    ? [...new Set(values)].sort((a, b) => a - b)
    : undefined;
}
