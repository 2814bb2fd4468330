// The nodes behind an Expr, and the rules that hold between them.
import { HindcastError } from "../base/errors.js";
import {
  type Argument,
  type Operation,
  type Parameter,
  callName,
  countSingleInputs,
  isMethod,
} from "./operations/entry.js";

export interface Node {
  readonly operation: Operation;
  readonly inputs: readonly Node[];
  readonly args: readonly Argument[];
  readonly depth: number;
  /** Set if it depends on the state of a scan, to a token that stands for that scan. */
  readonly scan?: object;
  /** Set if it has a row for each period and not for each bar, to that period and its zone. */
  readonly clock?: string;
  /** If its operation is composed of others: the same values, written in those. */
  lowered?: Node;
  /** The entry of a program that last listed it, and its place there. */
  entry: number;
  place: number;
  /** Data that goes to Rust beside the program. Its place in that list is the node's argument. */
  readonly attachment?: object;
}

export function invalid(message: string, details: Record<string, unknown> = {}): HindcastError {
  return new HindcastError("INVALID_EXPRESSION", message, details);
}

export const isConstant = (node: Node): boolean => node.operation.name === "constant";

const MIXED_CLOCKS =
  "mixes a resampled series with one of other bars. Inside resample, get each further series from the second argument of its function.";

/** A node that inherits its inputs' scan and clock. Its arguments must have been checked. */
export function makeNode(
  operation: Operation,
  inputs: readonly Node[],
  args: readonly Argument[],
): Node {
  let depth = 0;
  let scan: object | undefined;
  let paced: Node | undefined;
  for (let place = 0; place < inputs.length; place++) {
    const input = inputs[place];
    depth = Math.max(depth, input.depth);
    if (input.scan && scan && input.scan !== scan) {
      throw invalid("A scan's step reads the state of another scan. Put both states in one scan.");
    }
    scan ??= input.scan;
    if (isConstant(input) || (input.scan && input.clock === undefined && !readsSeries(input)))
      continue;
    if (paced && paced.clock !== input.clock)
      throw invalid(`${callName(operation)} ${MIXED_CLOCKS}`);
    paced = input;
  }
  if (scan && operation.group !== "cell" && operation.name !== "scan") {
    const message = `A scan's state cannot go through ${callName(operation)}: what depends on a state may use only operations on each cell. To look back, add a state that keeps the earlier value.`;
    throw invalid(message, { operation: operation.name });
  }
  const node = {
    operation,
    inputs,
    args,
    depth: depth + 1,
    scan,
    clock: paced?.clock,
    lowered: undefined,
    entry: 0,
    place: 0,
  };
  if (scan && paced) withSeries.add(node);
  return node;
}

/** The nodes in a scan's step that read more than states and numbers, and so have a clock. */
const withSeries = new WeakSet<Node>();
const readsSeries = (node: Node): boolean => withSeries.has(node);

/** Refuses a node that has values only inside the function of a `scan` or a `resample`. */
export function requireWhole(node: Node): void {
  if (node.scan) {
    throw invalid("The expression reads a scan's state outside its step. Use what scan returns.");
  }
  if (node.clock !== undefined) {
    throw invalid(
      "The expression uses a resampled series outside its function. Use what resample returns.",
    );
  }
}

/** Each parameter of a node's operation, with the input, the list or the argument that it was given. */
export function givenTo(node: Pick<Node, "operation" | "inputs" | "args">): [Parameter, unknown][] {
  const { operation, inputs, args } = node;
  let input = Number(isMethod(operation));
  let arg = 0;
  return operation.parameters.map((parameter) => {
    const { isInput, isList, text } = parameter.rule;
    if (isList) return [parameter, inputs.slice(countSingleInputs(operation))];
    if (isInput) return [parameter, inputs[input++]];
    return [parameter, text ? text.read(args[arg++] as string) : args[arg++]];
  });
}

export const lower = (node: Node): Node => {
  while (node.lowered) node = node.lowered;
  return node;
};

/**
 * Every node under `root` once, each after its inputs, with its place in that order. `view` may put
 * another node in the place of each.
 */
export function flatten(
  root: Node,
  view: (node: Node) => Node = (node) => node,
): Map<Node, number> {
  // A loop, as recursion would overflow the stack on a deep expression.
  const [places, path] = [new Map<Node, number>(), [view(root)]];
  while (path.length > 0) {
    const waiting = path[path.length - 1].inputs.find((input) => !places.has(view(input)));
    if (waiting) path.push(view(waiting));
    else places.set(path.pop() as Node, places.size);
  }
  return places;
}
