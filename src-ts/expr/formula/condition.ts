import { HindcastError } from "../../base/errors.js";

export interface Condition {
  /** The names that the formula reads. */
  readonly names: readonly string[];
  test(values: Readonly<Record<string, number>>): boolean;
}

/** A formula over numbers, each of which is one of `known`. */
export function compileCondition(_text: string, _known: readonly string[]): Condition {
  throw new HindcastError("INVALID_OPTION", "where takes a function of a row's metrics.", {
    option: "where",
  });
}
