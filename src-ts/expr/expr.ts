// The class. Its methods come from the table of operations: `index.ts` adds them, and `methods.ts` has their types.
import { inspect } from "node:util";
import { HindcastError } from "../base/errors.js";
import { isRecord } from "../base/options.js";
import { show, suggest } from "../base/words.js";
import { toFormula } from "./formula/print.js";
import { type Node, invalid, isConstant, makeNode } from "./node.js";
import { CONSTANT } from "./operations/constant.js";
import {
  type Argument,
  type Operation,
  type Parameter,
  callName,
  countSingleInputs,
  hasList,
} from "./operations/entry.js";
import { type ExprJson, toJson } from "./save.js";

export type Operand = Expr | number;

/**
 * An immutable description of a panel of bars and assets, which Rust evaluates. Start one with
 * `field`. NaN means "no value" and passes through, and a result that is not finite is NaN.
 */
export class Expr {
  /** @internal Opening needs the whole table, which is written with this class. */
  static open: (json: unknown) => Node;
  readonly #node: Node;

  private constructor(node: Node) {
    this.#node = node;
  }

  /** Reads what `toJSON` gave, in this or any earlier release. */
  static fromJSON(json: unknown): Expr {
    return new Expr(Expr.open(json));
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
    return toJson(this.#node);
  }

  /** A formula that `formula` parses back to the same expression. */
  toString(): string {
    return toFormula(this.#node);
  }

  /** @internal */
  [inspect.custom](): string {
    return this.toString();
  }
}

/** The number, if the expression is a constant. */
export function numberOf(value: Expr): number | undefined {
  const node = Expr.nodeOf(value);
  return isConstant(node) ? (node.args[0] as number) : undefined;
}

/** Each input becomes an argument of a call, and the stack has room for only so many. */
const MOST_INPUTS = 50_000;

/** A node of checked inputs and arguments. A composed operation is written out at once. */
export function nodeFrom(
  operation: Operation,
  inputs: readonly Node[],
  args: readonly Argument[],
): Node {
  if (inputs.length > MOST_INPUTS) {
    const message = `${callName(operation)} was given ${inputs.length} inputs, and the limit is ${MOST_INPUTS}.`;
    throw new HindcastError("LIMIT_EXCEEDED", message, { most: MOST_INPUTS });
  }
  const node = makeNode(operation, inputs, args);
  if ("compose" in operation) {
    const values: unknown[] = inputs.map(Expr.of);
    if (hasList(operation)) values.push(values.splice(countSingleInputs(operation)));
    node.lowered = Expr.nodeOf(operation.compose(...([...values, ...args] as never[])) as Expr);
  } else if (operation.shortCut) {
    const quicker = operation.shortCut(...(inputs.map(Expr.of) as never[]));
    node.lowered = quicker && Expr.nodeOf(quicker as Expr);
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
  if (isOption && value === undefined)
    throw invalid(`${name} needs the option ${own}; expected ${rule.expected}.`, details);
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

/** A list is an array of expressions, or an object of them by name. */
function listOf(operation: Operation, parameter: Parameter, given: unknown): Expr[] {
  const items: unknown = isRecord(given) ? Object.values(given) : given;
  if (!Array.isArray(items)) requireRule(operation, parameter, given);
  for (const item of items as unknown[])
    if (!(item instanceof Expr)) requireRule(operation, parameter, item);
  return items as Expr[];
}

/** Whether a call gives a sound number for each parameter, and no more. A search makes many such calls. */
function isPlainCall({ parameters, check }: Operation, given: readonly unknown[]): boolean {
  if (check || given.length !== parameters.length) return false;
  for (let place = 0; place < given.length; place++) {
    const { rule, isOption } = parameters[place];
    if (isOption || rule.isInput || typeof given[place] !== "number" || !rule.test(given[place]))
      return false;
  }
  return true;
}

/** Applies an operation as a caller would, and checks what it is given. A source has no subject. */
export function call(
  operation: Operation,
  subject: Expr | undefined,
  given: readonly unknown[],
): Expr {
  if (operation.ifOptions && isRecord(given[0])) return call(operation.ifOptions, subject, given);
  if (subject && isPlainCall(operation, given))
    return Expr.of(nodeFrom(operation, [Expr.nodeOf(subject)], given as Argument[]));
  const inputs: Node[] = subject ? [Expr.nodeOf(subject)] : [];
  const args: Argument[] = [];
  const values: unknown[] = [];
  let options: Readonly<Record<string, unknown>> | undefined;
  let list: Expr[] | undefined;
  for (const parameter of operation.parameters) {
    const { name, rule, isOption, isRest, fallback } = parameter;
    let value = isRest ? given.slice(values.length) : given[values.length];
    if (isOption) value = (options ??= optionsOf(operation, value))[name];
    const isDefault = value === undefined && parameter.default !== undefined;
    if (value === undefined) value = parameter.default ?? fallback?.of(values);
    if (rule.isList) {
      list = listOf(operation, parameter, value);
      values.push(list);
      continue;
    }
    values.push(value);
    if (rule.isInput && value instanceof Expr) {
      inputs.push(Expr.nodeOf(value));
      continue;
    }
    if (!isDefault) requireRule(operation, parameter, value);
    if (rule.isInput) inputs.push(makeNode(CONSTANT, [], [value as number]));
    else args.push(rule.text ? rule.text.write(value) : (value as Argument));
  }
  operation.check?.(...(values as never[]));
  if (list) for (const item of list) inputs.push(Expr.nodeOf(item));
  // An array that was pushed to has room to spare, and a search keeps many nodes.
  return Expr.of(nodeFrom(operation, inputs.slice(), args.slice()));
}
