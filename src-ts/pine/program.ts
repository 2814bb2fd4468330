// A compiled script, and how it is started on one asset of a run.
import { HindcastError } from "../base/errors.js";
import type { Market } from "../market/market.js";
import { TICKS } from "./compile/code.js";
import type { Context, Input, Plot } from "./compile/context.js";
import { Emitter } from "./compile/emit.js";
import { compile } from "./compile/index.js";
import { slice, throughRequests } from "./compile/slice.js";
import { type Bars, chartOf } from "./runtime/bars.js";
import { Meter } from "./runtime/meter.js";
import { CACHED_VALUES, Run, type Setting, type Unit } from "./runtime/run.js";
import type { PineProgram } from "./strategy/index.js";

type Start = Parameters<PineProgram["start"]>[0];

/** The chart of trades shows no more lines than this. */
const MOST_PLOTS = 8;

const NO_DECLARATION =
  "The script does not call strategy(), so it has Pine's defaults: one unit an order, and no costs.";

/** The units of a script, with its indicators either shared between runs or worked out in each. */
class Build {
  readonly orders: Unit;
  readonly sharedCount: number;
  readonly #emitter: Emitter;
  readonly #plots = new Map<Plot, Unit>();

  constructor(compiled: Context, sharesSeries: boolean) {
    this.#emitter = new Emitter(compiled, sharesSeries);
    this.orders = this.#emitter.orders();
    this.sharedCount = this.#emitter.sharedCount;
  }

  plot(plot: Plot): Unit {
    return this.#plots.getOrInsertComputed(plot, () => this.#emitter.plot(plot.anchor));
  }
}

/** A line that cannot be worked out is left off the chart from there on. It changes no trade. */
function attempt(draw: () => void): boolean {
  try {
    draw();
    return true;
  } catch (thrown) {
    if (thrown instanceof HindcastError) return false;
    throw thrown;
  }
}

export class Program {
  /** The inputs that can change a trade. */
  readonly tradingInputs: readonly Input[];
  readonly #countsTicks: boolean;
  readonly #compiled: Context;
  readonly #sharing: Build;
  #plain: Build | undefined;

  constructor(source: string) {
    this.#compiled = compile(source);
    this.#sharing = new Build(this.#compiled, true);
    const { operations, variables } = slice({
      operations: this.#compiled.roots,
      needs: throughRequests,
    });
    const numbers = new Set([...operations].map(({ input }) => input));
    this.tradingInputs = this.inputs.filter((_, at) => numbers.has(at));
    this.#countsTicks = variables.has(TICKS);
  }

  get inputs(): readonly Input[] {
    return this.#compiled.inputs;
  }

  get declaration(): PineProgram["declaration"] {
    return this.#compiled.declaration ?? {};
  }

  /** `inputs` has a value for each input, or undefined for its default. */
  on(market: Market, inputs: readonly unknown[]): PineProgram {
    return {
      version: this.#compiled.scriptVersion,
      declaration: this.declaration,
      warnings: this.#compiled.declaration ? [] : [NO_DECLARATION],
      start: (start) => this.#start(market, inputs, start),
    };
  }

  /** Series are shared only if those of one run fit in the cache. */
  #buildFor({ assets, close }: Market): Build {
    if (this.#sharing.sharedCount * assets.length * close.rowCount <= CACHED_VALUES)
      return this.#sharing;
    return (this.#plain ??= new Build(this.#compiled, false));
  }

  #start(market: Market, inputs: readonly unknown[], { asset, strategy, plot }: Start): () => void {
    const chart = chartOf(market, strategy.timeZone);
    const bars = chart.bars(asset);
    const newSetting = (): Setting => ({
      version: this.#compiled.scriptVersion,
      inputs,
      // Reading `tickSize` gives a warning if the tick is only a guess.
      tickSize: this.#countsTicks ? strategy.tickSize : strategy.tick.size,
      meter: new Meter(market.assets.length, chart.time.length, strategy),
      strategy,
    });
    const build = this.#buildFor(market);
    const run = new Run(build.orders, bars, newSetting());
    const draw = plot && this.#drawing(build, bars, newSetting(), plot);
    return () => {
      const bar = strategy.barIndex;
      draw?.(bar, strategy.row);
      run.step(bar, bar + 1);
    };
  }

  /** Each plot is a run of its own, which keeps step with the orders since it may read the account. */
  #drawing(build: Build, bars: Bars, setting: Setting, lineOf: NonNullable<Start["plot"]>) {
    const lines = new Map<Run, Float64Array>();
    const titles: string[] = [];
    for (const plot of this.#compiled.plots.slice(0, MOST_PLOTS)) {
      const repeats = titles.filter((title) => title === plot.title).length;
      titles.push(plot.title);
      attempt(() =>
        lines.set(
          new Run(build.plot(plot), bars, setting),
          lineOf(repeats ? `${plot.title} ${repeats + 1}` : plot.title),
        ),
      );
    }
    const values = new Float64Array(lines.size > 0 ? bars.time.length : 0);
    return (bar: number, row: number): void => {
      for (const [run, line] of lines) {
        if (attempt(() => run.step(bar, bar + 1, values))) line[row] = values[bar];
        else lines.delete(run);
      }
    };
  }
}
