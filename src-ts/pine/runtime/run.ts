// Runs compiled code: a script's orders bar by bar, and the series that it reads from elsewhere.
import { type Place, placed } from "../place.js";
import type { Bars, Chart } from "./bars.js";
import { Cache } from "./cache.js";
import type { Meter } from "./meter.js";

type Values = Float64Array | unknown[];

/** Runs the bars from `from` until `to`. If the unit has a value, it goes in `values`. */
export type Step = (from: number, to: number, values?: Values) => void;

/** The part of a script that one result needs, as a JavaScript function. */
export interface Unit {
  readonly id: number;
  readonly start: (run: Run) => Step;
  /** By `Run.site`. */
  readonly places: readonly Place[];
  /** The numbers of the inputs that it depends on. */
  readonly inputs: readonly number[];
  readonly isNumeric: boolean;
}

/** What the units of one asset's run have in common. */
export interface Setting {
  readonly version: number;
  readonly inputs: readonly unknown[];
  readonly tickSize: number;
  readonly meter: Meter;
  /** The account, which a series that is shared between runs must not have. */
  readonly strategy?: object;
}

/** One unit at work on one set of bars. Compiled code and the built-ins see it as `run`. */
export class Run implements Setting {
  readonly version: number;
  readonly inputs: readonly unknown[];
  readonly tickSize: number;
  readonly strategy: object | undefined;
  readonly bars: Bars;
  /** Every variable that is not a number, so that the meter can count what they hold. */
  readonly references: unknown[] = [];
  meter: Meter;
  /** The operation that is running, of those that can fail. It is -1 between bars. */
  site = 0;
  /** Whether an offset that is known only now was 0, and so read the bar that is running. */
  hasReadOwnBar = false;
  readonly #unit: Unit;
  readonly #step: Step;

  constructor(unit: Unit, bars: Bars, setting: Setting) {
    this.version = setting.version;
    this.inputs = setting.inputs;
    this.tickSize = setting.tickSize;
    this.strategy = setting.strategy;
    this.meter = setting.meter;
    this.bars = bars;
    this.#unit = unit;
    this.meter.roots.add(this.references);
    try {
      this.#step = unit.start(this);
    } catch (thrown) {
      throw placed(thrown, this.place);
    }
  }

  get place(): Place {
    return this.#unit.places[this.site];
  }

  step(from: number, to: number, values?: Values): void {
    try {
      this.#step(from, to, values);
    } catch (thrown) {
      throw this.site < 0 ? thrown : placed(thrown, this.place);
    }
  }
}

/** Long enough for a tight loop to pay, and short enough for an abort to be prompt. */
const STRIDE = 256;

/** A series that depends on nothing but bars and inputs. It is worked out as far as it is read. */
export class Column {
  readonly values: Values;
  /** How many of the values are known. */
  filled = 0;
  hasReadOwnBar = false;
  readonly #unit: Unit;
  readonly #bars: Bars;
  /** Its readers keep it alive, so that a cached column holds no memory but its values. */
  #run: WeakRef<Run> | undefined;

  constructor(unit: Unit, bars: Bars) {
    const { length } = bars.time;
    this.values = unit.isNumeric ? new Float64Array(length) : Array.from({ length });
    this.#unit = unit;
    this.#bars = bars;
  }

  /** The reader's meter pays for any work. */
  at(bar: number, reader: Setting): unknown {
    if (bar >= this.filled) this.#fill(bar, reader);
    return this.values[bar];
  }

  #fill(bar: number, { version, inputs, tickSize, meter }: Setting): void {
    const resumed = this.#run?.deref();
    const from = resumed ? this.filled : 0;
    const to = Math.min(bar + STRIDE, this.values.length);
    const run = resumed ?? new Run(this.#unit, this.#bars, { version, inputs, tickSize, meter });
    // If the work fails halfway, the next reader starts again.
    this.#run = undefined;
    this.filled = 0;
    run.meter = meter;
    meter.roots.add(run).add(run.references).add(this.values);
    run.step(from, to, this.values);
    this.filled = to;
    this.hasReadOwnBar ||= run.hasReadOwnBar;
    if (to < this.values.length) this.#run = new WeakRef(run);
  }
}

/** The values in the columns that a market keeps for later runs, which is 64 MB of them. */
export const CACHED_VALUES = 2 ** 23;

const caches = new WeakMap<Chart, Cache<Column>>();

/** The column of a unit, which every run with the same values of its inputs shares. */
export function columnOf(unit: Unit, bars: Bars, { inputs, tickSize }: Setting): Column {
  // Strings could be of any size, so they are not kept.
  if (!unit.isNumeric) return new Column(unit, bars);
  const weigh = ({ values }: Column): number => values.length + 500;
  const cache = caches.getOrInsertComputed(bars.chart, () => new Cache(CACHED_VALUES, weigh));
  const key = JSON.stringify([unit.id, bars.key, tickSize, unit.inputs.map((at) => inputs[at])]);
  return cache.get(key, () => new Column(unit, bars));
}
