// Pine's `strategy()` and its `strategy.*` namespace, on the broker of scripts.
import { Script } from "../../script/script.js";
import { declarationWarnings, declare } from "./declaration.js";
import { Strategy } from "./strategy.js";

export type { Strategy };
export {
  DECLARATION,
  STRATEGY_CONSTANTS,
  STRATEGY_FUNCTIONS,
  STRATEGY_VARIABLES,
  type StrategyFunction,
  type StrategyVariable,
} from "./tables.js";

/** One asset of one run. */
export interface PineRun {
  readonly asset: string;
  readonly strategy: Strategy;
  /** Only when a chart is drawn: a column by the market's bars, to write a line into. */
  readonly plot?: (title: string) => Float64Array;
}

/** A compiled script with its inputs. */
export interface PineProgram {
  readonly version: number;
  /** The arguments that `strategy()` was given, by name. */
  readonly declaration: Readonly<Record<string, number | string | boolean>>;
  readonly warnings?: readonly string[];
  /** Makes fresh state, and gives what is called at each close that the asset has. That ends with `Strategy.goOn`. */
  start(run: PineRun): () => void;
}

export function strategyScript(program: PineProgram): Script {
  const declaration = declare(program.declaration, program.version);
  const { initial_capital: initCash, commission_type: type, commission_value: value } = declaration;
  return new Script({
    series: {},
    defaults: { initCash, feeRate: type === "percent" ? value / 100 : 0 },
    readsHistory: true,
    start(turn) {
      const { watcher, warnings } = turn.broker;
      for (const warning of [...(program.warnings ?? []), ...declarationWarnings(declaration)])
        warnings.add(warning);
      return (desk) => {
        const strategy = new Strategy(desk, turn, declaration, program.version);
        const plot = watcher && ((title: string): Float64Array => watcher.line(title, desk));
        strategy.run = program.start({ asset: desk.asset, strategy, plot });
        return strategy;
      };
    },
  });
}
