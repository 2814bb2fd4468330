// The nodes behind an Expr, and the rules that each operation's argument follows.
import { HindcastError } from "../base/errors.js";
import { show } from "../base/words.js";

interface Rule {
  readonly expected: string;
  readonly test: (argument: unknown) => boolean;
}

const isNumber = (value: unknown): value is number => typeof value === "number";

const atLeast = (least: number): Rule => ({
  expected: `a finite number of at least ${least}`,
  test: (value) => isNumber(value) && Number.isFinite(value) && value >= least,
});

const whole = (least: number): Rule => ({
  expected: `a whole number of at least ${least}`,
  test: (value) => isNumber(value) && Number.isSafeInteger(value) && value >= least,
});

const NAME: Rule = { expected: "a name", test: (value) => typeof value === "string" };
const NUMBER: Rule = { expected: "a number or an expression", test: isNumber };

/** Each operation's count of inputs, and the rule of its argument if it has one. */
export const OPERATIONS = {
  field: [0, NAME],
  constant: [0, NUMBER],
  neg: [1],
  abs: [1],
  sign: [1],
  log: [1],
  sqrt: [1],
  add: [2],
  sub: [2],
  mul: [2],
  div: [2],
  pow: [2],
  min: [2],
  max: [2],
  gt: [2],
  gte: [2],
  lt: [2],
  lte: [2],
  and: [2],
  or: [2],
  fillMissing: [2],
  clip: [3],
  where: [3],
  lag: [1, whole(0)],
  diff: [1, whole(1)],
  pctChange: [1, whole(1)],
  hold: [1, whole(1)],
  rollingMean: [1, whole(1)],
  rollingSum: [1, whole(1)],
  rollingMin: [1, whole(1)],
  rollingMax: [1, whole(1)],
  rollingStd: [1, whole(2)],
  rollingZscore: [1, whole(2)],
  rollingCorr: [2, whole(2)],
  rollingBeta: [2, whole(2)],
  ewmMean: [1, atLeast(1)],
  ewmStd: [1, atLeast(1)],
  rank: [1],
  demean: [1],
  zscore: [1],
  top: [1, whole(0)],
  bottom: [1, whole(0)],
  scaleToGross: [1, atLeast(0)],
  asset: [1, NAME],
} as const satisfies Record<string, readonly [number, Rule?]>;

export type Operation = keyof typeof OPERATIONS;

export interface Node {
  readonly op: Operation;
  readonly inputs: readonly Node[];
  readonly argument: number | string | undefined;
  readonly depth: number;
}

export function invalid(message: string, details: Record<string, unknown> = {}): HindcastError {
  return new HindcastError("INVALID_EXPRESSION", message, details);
}

export function makeNode(op: Operation, inputs: readonly Node[], argument?: number | string): Node {
  const [, rule]: readonly [number, Rule?] = OPERATIONS[op];
  if (rule && !rule.test(argument)) {
    const details = { operation: op, value: argument };
    if (["lag", "diff", "pctChange"].includes(op) && isNumber(argument) && argument < 0) {
      const message = `${op}(${argument}) would read a later bar; expected ${rule.expected}.`;
      throw new HindcastError("LOOK_AHEAD", message, details);
    }
    throw invalid(`${op} was given ${show(argument)}; expected ${rule.expected}.`, details);
  }
  let depth = 0;
  for (const input of inputs) depth = Math.max(depth, input.depth);
  return { op, inputs, argument, depth: depth + 1 };
}

/** Every node under `root` once, each after its inputs, with its place in that order. */
export function flatten(root: Node): Map<Node, number> {
  const places = new Map<Node, number>();
  // A loop, as recursion would overflow the stack on a deep expression.
  const path = [root];
  while (path.length > 0) {
    const node = path[path.length - 1];
    const waiting = node.inputs.find((input) => !places.has(input));
    if (waiting) path.push(waiting);
    else places.set(path.pop() as Node, places.size);
  }
  return places;
}
