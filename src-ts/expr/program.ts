// Writes expressions in the form that crates/core/src/expr/plan/program.rs reads.
import { z } from "zod";
import { HindcastError } from "../base/errors.js";
import { parseFrequency } from "../data/frequency.js";
import { type Node, flatten, lower, requireWhole } from "./node.js";
import { PERIOD, type Properties } from "./operations/entry.js";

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

/** The outputs of one small graph, each with its name. */
export type Roots = readonly (readonly [name: string, node: Node])[];

function requireWithin(limit: keyof ExprLimits, most: number, found: number, what: string): void {
  if (found <= most) return;
  const message = `The expression ${what}, and the limit is ${most}. Raise ${limit} to allow it.`;
  throw new HindcastError("LIMIT_EXCEEDED", message, { limit, most, found });
}

export class ProgramWriter {
  /** What the nodes have attached, each with its place. */
  readonly attachments = new Map<object, number>();
  readonly #limits: ExprLimits;
  readonly #words = new Map<string, number>();
  readonly #code: number[] = [];

  constructor(limits: ExprLimits = {}) {
    this.#limits = limits;
  }

  get bytes(): number {
    return 8 * this.#code.length;
  }

  /** Writes one entry. If it throws, nothing has been written. */
  add(roots: Roots): this {
    const { maxDepth = 1000, maxNodes = 10_000 } = this.#limits;
    const [places, code] = [new Map<Node, number>(), this.#code];
    for (const [, root] of roots) {
      requireWhole(root);
      requireWithin("maxDepth", maxDepth, root.depth, `is ${root.depth} operations deep`);
      // The limit counts the nodes as they were written, and lowering only adds to them.
      if (flatten(root, lower, places).size <= maxNodes) continue;
      const { size } = flatten(root);
      requireWithin("maxNodes", maxNodes, size, `has ${size} nodes`);
    }
    code.push(places.size);
    for (const { operation, inputs, args, attachment } of places.keys()) {
      const { lagPasses, fillsUnlisted } = operation as Properties;
      const traits = Number(lagPasses) + 2 * Number(fillsUnlisted);
      code.push(this.#word(operation.name), traits, inputs.length, attachment ? 1 : args.length);
      for (const input of inputs) code.push(places.get(lower(input)) as number);
      if (attachment) code.push(placeIn(this.attachments, attachment));
      for (let place = 0; place < args.length; place++) {
        const value = args[place];
        if (typeof value === "number") code.push(value);
        // Rust takes a period that is a length as its milliseconds.
        else if (place === 0 && operation.parameters.some(({ rule }) => rule === PERIOD))
          code.push(this.#word(String(parseFrequency(value) || value)));
        else code.push(this.#word(value));
      }
    }
    code.push(roots.length);
    for (const [name, root] of roots)
      code.push(this.#word(name), places.get(lower(root)) as number);
    return this;
  }

  finish(): Program {
    return { words: [...this.#words.keys()], code: new Float64Array(this.#code) };
  }

  #word(word: string): number {
    return placeIn(this.#words, word);
  }
}

/** The place of `item`, which is added if it is new. */
export function placeIn<T>(places: Map<T, number>, item: T): number {
  if (!places.has(item)) places.set(item, places.size);
  return places.get(item) as number;
}

/** The entries of a program. It is NaN if the code is not made of whole ones. */
export function countEntries(code: Float64Array): number {
  let [count, at] = [0, 0];
  for (; at < code.length; count++) {
    for (let left = code[at++]; left > 0 && at < code.length; left--)
      at += 4 + Math.abs(code[at + 2]) + Math.abs(code[at + 3]);
    at += 1 + 2 * Math.abs(code[at]);
  }
  return at === code.length ? count : NaN;
}
