// Writes expressions in the form that crates/core/src/expr/program.rs reads.
import { z } from "zod";
import { HindcastError } from "../base/errors.js";
import { Expr } from "./expr.js";
import { flatten } from "./node.js";

export interface ExprLimits {
  /** The most operations and constants in one expression. Default 10,000. */
  maxNodes?: number;
  /** The longest chain of operations in one expression. Default 1,000. */
  maxDepth?: number;
}

export const exprLimitOptions = {
  maxNodes: z.int().positive().optional(),
  maxDepth: z.int().positive().optional(),
};

export interface Program {
  words: string[];
  code: Float64Array;
}

function requireWithin(limit: keyof ExprLimits, most: number, found: number, what: string): void {
  if (found <= most) return;
  const message = `The expression ${what}, and the limit is ${most}. Raise ${limit} to allow it.`;
  throw new HindcastError("LIMIT_EXCEEDED", message, { limit, most, found });
}

export class ProgramWriter {
  readonly #limits: ExprLimits;
  readonly #words = new Map<string, number>();
  readonly #code: number[] = [];

  constructor(limits: ExprLimits = {}) {
    this.#limits = limits;
  }

  get bytes(): number {
    return 8 * this.#code.length;
  }

  add(expression: Expr): this {
    const { maxDepth = 1000, maxNodes = 10_000 } = this.#limits;
    const root = Expr.nodeOf(expression);
    requireWithin("maxDepth", maxDepth, root.depth, `is ${root.depth} operations deep`);
    const places = flatten(root);
    requireWithin("maxNodes", maxNodes, places.size, `has ${places.size} nodes`);
    this.#code.push(places.size);
    for (const { op, inputs, argument = 0 } of places.keys()) {
      this.#code.push(
        this.#word(op),
        places.get(inputs[0]) ?? -1,
        places.get(inputs[1]) ?? -1,
        places.get(inputs[2]) ?? -1,
        typeof argument === "string" ? this.#word(argument) : argument,
      );
    }
    return this;
  }

  finish(): Program {
    return { words: [...this.#words.keys()], code: new Float64Array(this.#code) };
  }

  #word(word: string): number {
    if (!this.#words.has(word)) this.#words.set(word, this.#words.size);
    return this.#words.get(word) as number;
  }
}
