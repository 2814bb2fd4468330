/* oxlint-disable typescript/no-unsafe-declaration-merging -- index.ts adds the methods. */
import { inspect } from "node:util";
import { HindcastError } from "../base/errors.js";
import { isRecord } from "../base/options.js";
import { show, suggest } from "../base/words.js";
import type { ExprJson } from "./json.js";
import type { ExprMethods } from "./methods.js";
import { type Argument, type Node, invalid, makeNode } from "./node.js";
import { type Operation, type Parameter, callName } from "./operations/entry.js";

export type Operand = Expr | number;

/** The parts of the language that stand above this file. `index.ts` fills them in. */
export const language = {} as {
  constant(value: number): Node;
  toJson(root: Node): ExprJson;
  fromJson(json: unknown): Node;
  toFormula(root: Node): string;
};

export interface Expr extends ExprMethods {}

/**
 * An immutable description of a panel of bars and assets, which Rust evaluates. Start one with
 * `field`. NaN means "no value" and passes through, and a result that is not finite is NaN.
 */
export class Expr {
  readonly #node: Node;

  private constructor(node: Node) {
    this.#node = node;
  }

  /** Reads what `toJSON` gave, in this or any earlier release. */
  static fromJSON(json: unknown): Expr {
    return new Expr(language.fromJson(json));
  }

  /** @internal */
  static of(node: Node): Expr {
    return new Expr(node);
  }

  /** @internal */
  static nodeOf(expression: Expr): Node {
    return expression.#node;
  }

  /** The stored form, which `JSON.stringify` uses. */
  toJSON(): ExprJson {
    return language.toJson(this.#node);
  }

  /** A formula that `formula` parses back to the same expression. */
  toString(): string {
    return language.toFormula(this.#node);
  }

  /** @internal */
  [inspect.custom](): string {
    return this.toString();
  }
}

/** A node of checked inputs and arguments. A composed operation is written out at once. */
export function nodeFrom(
  operation: Operation,
  inputs: readonly Node[],
  args: readonly Argument[],
): Node {
  const node = makeNode(operation, inputs, args);
  if ("compose" in operation) {
    node.lowered = Expr.nodeOf(
      operation.compose(...([...inputs.map(Expr.of), ...args] as never[])),
    );
  }
  return node;
}

export function requireRule(
  operation: Operation,
  { rule, isOption, name: own }: Parameter,
  value: unknown,
): void {
  if (rule.test(value)) return;
  const name = callName(operation);
  const details = { operation: name, value };
  if (["lag", "diff", "pctChange"].includes(name) && typeof value === "number" && value < 0) {
    const message = `${name}(${value}) would read a later bar; expected ${rule.expected}.`;
    throw new HindcastError("LOOK_AHEAD", message, details);
  }
  throw invalid(
    `${name} was given ${show(value)}${isOption ? ` as ${own}` : ""}; expected ${rule.expected}.`,
    details,
  );
}

function optionsOf(operation: Operation, given: unknown): Readonly<Record<string, unknown>> {
  const [name, options] = [callName(operation), given ?? {}];
  if (!isRecord(options))
    throw invalid(`${name} was given ${show(options)}; expected an object of options.`);
  for (const key in options) {
    const known = operation.parameters.flatMap((each) => (each.isOption ? each.name : []));
    if (!known.includes(key))
      throw invalid(`${name}: unknown option ${show(key)}.${suggest(key, known)}`);
  }
  return options;
}

/** Applies an operation as a caller would, and checks what it is given. A source has no subject. */
export function call(
  operation: Operation,
  subject: Expr | undefined,
  given: readonly unknown[],
): Expr {
  const [inputs, args]: [Node[], Argument[]] = [subject ? [Expr.nodeOf(subject)] : [], []];
  const values: unknown[] = [];
  let options: Readonly<Record<string, unknown>> | undefined;
  for (const parameter of operation.parameters) {
    const { name, rule, isOption, fallback } = parameter;
    let value = given[values.length];
    if (isOption) value = (options ??= optionsOf(operation, value))[name];
    if (value === undefined) value = parameter.default ?? fallback?.of(values);
    values.push(value);
    if (rule.isInput && value instanceof Expr) {
      inputs.push(Expr.nodeOf(value));
      continue;
    }
    requireRule(operation, parameter, value);
    if (rule.isInput) inputs.push(language.constant(value as number));
    else args.push(rule.text ? rule.text.write(value) : (value as Argument));
  }
  operation.check?.(...(values as never[]));
  // An array that was pushed to has room to spare, and a search keeps many nodes.
  return Expr.of(nodeFrom(operation, inputs.slice(), args.slice()));
}
