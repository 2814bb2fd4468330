// Scripts: strategies that are called at each close, read the account and place orders.
import { inspect } from "node:util";
import { z } from "zod";
import { HindcastError } from "../base/errors.js";
import { functionOption, isRecord, matching, parseOptions } from "../base/options.js";
import { show } from "../base/words.js";
import { Panel } from "../data/panel.js";
import { Expr } from "../expr/index.js";
import { startBars } from "./bar.js";
import type { Program } from "./broker.js";
import type { ScriptOptions } from "./types.js";

/** What `script` gives. It goes wherever a plan does, but it holds code and so has no JSON form. */
export class Script {
  readonly #program: Program;

  /** @internal */
  constructor(program: Program) {
    this.#program = program;
  }

  /** @internal */
  static programOf(script: Script): Program {
    return script.#program;
  }

  /** @internal */
  toJSON(): never {
    const message = "A script holds code, so it has no JSON form. Keep it in a strategy file.";
    throw new HindcastError("INVALID_STRATEGY", message);
  }

  /** @internal */
  [inspect.custom](): string {
    return `Script { ${Object.keys(this.#program.series).join(", ")} }`;
  }
}

const schema = z.strictObject({
  onBar: functionOption("a function of the bar"),
  series: matching(isRecord, "an object of expressions or panels by name").optional(),
  state: functionOption("a function that makes an asset's state").optional(),
  shared: functionOption("a function that makes a run's state").optional(),
  staleDays: z.number().positive().optional(),
});

/**
 * A strategy that sees its position and the account at each close, and places orders. It may be run
 * more than once, so it must keep all that changes in `state()` and `shared()`.
 */
export function script<Name extends string = never, State = undefined, Shared = undefined>(
  options: ScriptOptions<Name, State, Shared>,
): Script {
  parseOptions(schema, options, "script");
  const own = { ...options } as ScriptOptions<string, unknown, unknown>;
  const series = { ...own.series };
  for (const [name, value] of Object.entries<unknown>(series)) {
    if (value instanceof Expr || value instanceof Panel) continue;
    const option = `series.${name}`;
    const message = `script: ${option} is ${show(value)}; expected an expression or a Panel.`;
    throw new HindcastError("INVALID_OPTION", message, { option });
  }
  return new Script({ series, staleDays: own.staleDays, start: (turn) => startBars(own, turn) });
}
