// The stored form of an expression: a flat list, so that shared parts are written once.
import { z } from "zod";
import { HindcastError } from "../base/errors.js";
import { show } from "../base/words.js";
import { requireRule } from "./expr.js";
import { type Argument, type Node, flatten, invalid, requireWhole } from "./node.js";
import { structuredNode } from "./operations/calls.js";
import { type Operation, isMethod } from "./operations/entry.js";
import { OPERATIONS } from "./operations/index.js";
import { SOURCE } from "./operations/source.js";

const LATEST = 2;

/** An expression as JSON. Inputs are places of earlier nodes, and the last node is the result. */
export interface ExprJson {
  /** 1 if every operation is one that format 1 has. */
  version: 1 | 2;
  nodes: {
    op: string;
    inputs?: number[];
    argument?: number | string;
    /** In place of `argument`, if there are several. */
    arguments?: (number | string)[];
  }[];
}

const argument = z.union([z.number(), z.string()]);

const schema = z.strictObject({
  version: z.literal([1, LATEST]),
  nodes: z
    .array(
      z.strictObject({
        op: z.enum(Object.keys(OPERATIONS)),
        inputs: z.array(z.int().nonnegative()).default([]),
        argument: argument.optional(),
        arguments: z.array(argument).optional(),
      }),
    )
    .min(1),
});

/** JSON has no numbers for these, so they are held as text. */
const NOT_FINITE: readonly unknown[] = ["NaN", "Infinity", "-Infinity"];

const store = (value: Argument): Argument => (Number.isFinite(value) ? value : String(value));

export function toJson(root: Node): ExprJson {
  requireWhole(root);
  const places = flatten(root);
  const all = [...places.keys()];
  const nodes = all.map(({ operation, inputs, args }) => ({
    op: operation.name,
    ...(inputs.length > 0 && { inputs: inputs.map((input) => places.get(input) as number) }),
    ...(args.length === 1 && { argument: store(args[0]) }),
    ...(args.length > 1 && { arguments: args.map(store) }),
  }));
  return { version: all.every(({ operation }) => operation.format === 1) ? 1 : LATEST, nodes };
}

function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** How many inputs a node has, given its arguments. It is NaN if those are not sound. */
function countInputs(operation: Operation, args: readonly Argument[]): number {
  if (operation === SOURCE.scan) return args.length - 1;
  if (operation === SOURCE.byAsset) {
    return (
      1 + (attempt(() => z.array(z.string()).parse(JSON.parse(String(args[0]))).length) ?? NaN)
    );
  }
  return (
    Number(isMethod(operation)) + operation.parameters.filter(({ rule }) => rule.isInput).length
  );
}

/** The arguments, held to the rules of a call. */
function checked(operation: Operation, stored: readonly Argument[], place: number): Argument[] {
  const parameters = operation.parameters.filter(({ rule }) => !rule.isInput);
  // A scan ends with the first value of each state.
  if (operation === SOURCE.scan)
    parameters.push(...stored.slice(1).map(() => SOURCE.constant.parameters[0]));
  if (stored.length > parameters.length) {
    const most =
      ["no argument", "one argument"][parameters.length] ?? `${parameters.length} arguments`;
    throw invalid(`Node ${place}, ${operation.name}, takes ${most}.`);
  }
  return parameters.map((parameter, index) => {
    const { type, text } = parameter.rule;
    const value =
      type === "number" && NOT_FINITE.includes(stored[index])
        ? Number(stored[index])
        : stored[index];
    requireRule(operation, parameter, text ? attempt(() => text.read(String(value))) : value);
    return value;
  });
}

export function fromJson(json: unknown): Node {
  const version: unknown = Object(json).version;
  if (typeof version === "number" && version > LATEST) {
    const message = `The expression has format version ${version}; this hindcast reads up to ${LATEST}.`;
    throw new HindcastError("INCOMPATIBLE", message, { version });
  }
  const parsed = schema.safeParse(json);
  if (!parsed.success) {
    const [{ path, message }] = parsed.error.issues;
    throw invalid(`Not a saved expression: ${path.join(".") || show(json)}: ${message}`);
  }
  // A saved state belongs to whichever scan reads it.
  const [nodes, anyScan]: [Node[], object] = [[], {}];
  for (const { op, inputs, argument: one, arguments: several } of parsed.data.nodes) {
    const operation = OPERATIONS[op];
    const args = checked(
      operation,
      [...(one === undefined ? [] : [one]), ...(several ?? [])],
      nodes.length,
    );
    const count = countInputs(operation, args);
    if (inputs.length !== count || inputs.some((place) => place >= nodes.length)) {
      throw invalid(`Node ${nodes.length}, ${op}, needs ${count} earlier nodes as inputs.`);
    }
    nodes.push(
      structuredNode(
        operation,
        inputs.map((place) => nodes[place]),
        args,
        anyScan,
      ),
    );
  }
  requireWhole(nodes[nodes.length - 1]);
  return nodes[nodes.length - 1];
}
