// The stored form of an expression: a flat list, so that shared parts are written once.
import { z } from "zod";
import { HindcastError } from "../base/errors.js";
import { show } from "../base/words.js";
import { type Node, OPERATIONS, type Operation, flatten, invalid, makeNode } from "./node.js";

const VERSION = 1;

/** An expression as JSON. Inputs are places of earlier nodes, and the last node is the result. */
export interface ExprJson {
  version: 1;
  nodes: { op: string; inputs?: number[]; argument?: number | string }[];
}

const schema = z.strictObject({
  version: z.literal(VERSION),
  nodes: z
    .array(
      z.strictObject({
        op: z.enum(Object.keys(OPERATIONS) as Operation[]),
        inputs: z.array(z.int().nonnegative()).default([]),
        argument: z.union([z.number(), z.string()]).optional(),
      }),
    )
    .min(1),
});

/** JSON has no numbers for these, so a constant holds them as text. */
const NOT_FINITE: readonly unknown[] = ["NaN", "Infinity", "-Infinity"];

export function toJson(root: Node): ExprJson {
  const places = flatten(root);
  const nodes = [...places.keys()].map(({ op, inputs, argument }) => ({
    op,
    ...(inputs.length > 0 && { inputs: inputs.map((input) => places.get(input) as number) }),
    ...(argument !== undefined && {
      argument: Number.isFinite(argument) ? argument : String(argument),
    }),
  }));
  return { version: VERSION, nodes };
}

export function fromJson(json: unknown): Node {
  const version: unknown = Object(json).version;
  if (typeof version === "number" && version > VERSION) {
    const message = `The expression has format version ${version}; this hindcast reads up to ${VERSION}.`;
    throw new HindcastError("INCOMPATIBLE", message, { version });
  }
  const parsed = schema.safeParse(json);
  if (!parsed.success) {
    const [{ path, message }] = parsed.error.issues;
    throw invalid(`Not a saved expression: ${path.join(".") || show(json)}: ${message}`);
  }
  const nodes: Node[] = [];
  for (const { op, inputs, argument } of parsed.data.nodes) {
    const [count, rule]: readonly [number, unknown?] = OPERATIONS[op];
    if (inputs.length !== count || inputs.some((place) => place >= nodes.length)) {
      throw invalid(`Node ${nodes.length}, ${op}, needs ${count} earlier nodes as inputs.`);
    }
    if (!rule && argument !== undefined) {
      throw invalid(`Node ${nodes.length}, ${op}, takes no argument.`);
    }
    const value = op === "constant" && NOT_FINITE.includes(argument) ? Number(argument) : argument;
    const earlier = inputs.map((place) => nodes[place]);
    nodes.push(makeNode(op, earlier, value));
  }
  return nodes[nodes.length - 1];
}
