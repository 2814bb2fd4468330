// Writes expressions in the form that crates/core/src/expr/plan/program.rs reads.
import { z } from "zod";
import { HindcastError } from "../base/errors.js";
import { type Node, flatten, lower, makeNode, requireWhole } from "./node.js";
import { CONSTANT } from "./operations/constant.js";
import { type Operation, PERIOD, type Properties } from "./operations/entry.js";
import { canonicalPeriod } from "./periods.js";

export interface ExprLimits {
  /** The most operations and constants in one expression. Default 10,000. */
  maxNodes?: number;
  /** The longest chain of operations in one expression. Default 1,000. */
  maxDepth?: number;
  /** The most bytes that windows and other working memory may hold, over all threads. By default threads share 2 GiB, and one run may have 8. */
  maxMemory?: number;
}

export const exprLimitOptions = {
  maxNodes: z.int().positive().optional(),
  maxDepth: z.int().positive().optional(),
  maxMemory: z.int().positive().optional(),
};

export interface Program {
  words: string[];
  code: Float64Array;
}

/** The outputs of one small graph, each with its name. */
export type Roots = readonly (readonly [name: string, node: Node])[];

function refuse(limit: keyof ExprLimits, most: number, found: number, what: string): never {
  const message = `The expression ${what}, and the limit is ${most}. Raise ${limit} to allow it.`;
  throw new HindcastError("LIMIT_EXCEEDED", message, { limit, most, found });
}

/** Counts the entries that any writer has begun. A node's `entry` says which of them last listed it. */
let entries = 0;

/** As `flatten` of lowered nodes, with the places kept in the nodes: a search does this for every run. */
function list(root: Node, entry: number, nodes: Node[]): void {
  const path = [lower(root)];
  next: while (path.length > 0) {
    const node = path[path.length - 1];
    if (node.entry !== entry) {
      for (let place = 0; place < node.inputs.length; place++) {
        const input = lower(node.inputs[place]);
        if (input.entry === entry) continue;
        path.push(input);
        continue next;
      }
      node.entry = entry;
      node.place = nodes.push(node) - 1;
    }
    path.pop();
  }
}

/** The room of the last writer that finished. If each page grew its own, a long search would pile them up. */
let spare: WeakRef<Float64Array> | undefined;

export class ProgramWriter {
  /** What the nodes have attached, each with its place. */
  readonly attachments = new Map<object, number>();
  readonly #limits: ExprLimits;
  readonly #words = new Map<string, number>();
  #code: Float64Array;
  #length = 0;

  constructor(limits: ExprLimits = {}) {
    this.#limits = limits;
    this.#code = spare?.deref() ?? new Float64Array(256);
    spare = undefined;
  }

  get bytes(): number {
    return 8 * this.#length;
  }

  /** Writes one entry. If it throws, nothing has been written. */
  add(roots: Roots): this {
    const { maxDepth = 1000, maxNodes = 10_000, maxMemory } = this.#limits;
    if (maxMemory !== undefined)
      roots = [...roots, ["maxMemory", makeNode(CONSTANT, [], [maxMemory])]];
    const nodes: Node[] = [];
    const entry = ++entries;
    for (const { 1: root } of roots) {
      requireWhole(root);
      if (root.depth > maxDepth)
        refuse("maxDepth", maxDepth, root.depth, `is ${root.depth} operations deep`);
      list(root, entry, nodes);
      // The limit counts the nodes as they were written, and lowering only adds to them.
      const size = nodes.length > maxNodes ? flatten(root).size : 0;
      if (size > maxNodes) refuse("maxNodes", maxNodes, size, `has ${size} nodes`);
    }
    this.#push(nodes.length);
    for (let place = 0; place < nodes.length; place++) this.#write(nodes[place]);
    this.#push(roots.length);
    for (const { 0: name, 1: root } of roots) {
      this.#push(placeIn(this.#words, name));
      this.#push(lower(root).place);
    }
    return this;
  }

  #write({ operation, inputs, args, attachment }: Node): void {
    const { name, lagPasses, fillsUnlisted } = operation as Operation & Properties;
    const code = this.#roomFor(5 + inputs.length + args.length);
    let at = this.#length;
    code[at++] = placeIn(this.#words, name);
    code[at++] = (lagPasses ? 1 : 0) + (fillsUnlisted ? 2 : 0);
    code[at++] = inputs.length;
    code[at++] = attachment ? 1 : args.length;
    for (let place = 0; place < inputs.length; place++) code[at++] = lower(inputs[place]).place;
    if (attachment) code[at++] = placeIn(this.attachments, attachment);
    for (let place = 0; place < args.length; place++) {
      const value = args[place];
      code[at++] = typeof value === "number" ? value : this.#placeOfText(operation, place, value);
    }
    this.#length = at;
  }

  #placeOfText({ parameters }: Operation, argument: number, text: string): number {
    const isPeriod = argument === 0 && parameters.some(({ rule }) => rule === PERIOD);
    return placeIn(this.#words, isPeriod ? canonicalPeriod(text) : text);
  }

  finish(): Program {
    spare = new WeakRef(this.#code);
    this.#code = this.#code.slice(0, this.#length);
    return { words: [...this.#words.keys()], code: this.#code };
  }

  #roomFor(count: number): Float64Array {
    if (this.#length + count > this.#code.length) {
      const longer = new Float64Array(2 * (this.#length + count));
      longer.set(this.#code);
      this.#code = longer;
    }
    return this.#code;
  }

  #push(value: number): void {
    this.#roomFor(1)[this.#length++] = value;
  }
}

/** The place of `item`, which is added if it is new. */
export function placeIn<T>(places: Map<T, number>, item: T): number {
  return places.get(item) ?? places.set(item, places.size).size - 1;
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
