import { inspect } from "node:util";
import { preview } from "../../base/preview.js";
import { percentText } from "../scores.js";

export type GateName =
  | "contract"
  | "forwardLeakage"
  | "weights"
  | "winRate"
  | "determinism"
  | "mutation"
  | "boundary"
  | "lockedPrefix"
  | "folds"
  | "shuffledPrices"
  | "bootstrap"
  | "permutation"
  | "drift";

/** One check, and what it found. */
export interface Gate {
  readonly name: GateName;
  readonly status: "passed" | "failed" | "skipped";
  readonly message: string;
}

/** The figures behind the gates. Each is there only if its gate ran. */
export interface Diagnostics {
  /** The first date at which look-ahead showed, and the test that showed it. */
  leak?: { date: string; test: "masked" | "perturbed" | "profile" | "cut" };
  boundaryHitRate?: number;
  foldWinRates?: number[];
  foldWinRateStd?: number;
  shuffledWinRates?: number[];
  /** The 95% interval of the mean excess percentile, and how many windows it rests on. */
  bootstrapCi?: { lower: number; upper: number; windows: number };
  permutationPvalue?: number;
  featureDrift?: { maxPsi: number; maxKs: number };
}

/** @internal */
export interface Findings {
  readonly gates: readonly Gate[];
  readonly diagnostics: Diagnostics;
  readonly winRate: number | null;
  readonly minWinRate: number;
  readonly strict: boolean;
}

const truth = (holds: boolean): string => (holds ? "True" : "False");

/** The verdict on a strategy. */
export class ValidationResult {
  /** No gate failed. */
  readonly passed: boolean;
  readonly forwardLeakageOk: boolean;
  readonly weightConstraintsOk: boolean;
  /** In percent; null if the strategy could not be scored. */
  readonly winRate: number | null;
  readonly winRateOk: boolean;
  readonly minWinRate: number;
  readonly strict: boolean;
  /** Why each gate failed or was skipped; or else one line, that all passed. */
  readonly messages: readonly string[];
  /** Every gate, in the order of running. */
  readonly gates: readonly Gate[];
  readonly diagnostics: Diagnostics;

  /** @internal */
  constructor({ gates, diagnostics, winRate, minWinRate, strict }: Findings) {
    const held = (name: GateName): boolean =>
      gates.some((gate) => gate.name === name && gate.status === "passed");
    const remarks = gates.filter(({ status }) => status !== "passed").map(({ message }) => message);
    this.passed = gates.every(({ status }) => status !== "failed");
    this.forwardLeakageOk = held("forwardLeakage");
    this.weightConstraintsOk = held("weights");
    this.winRate = winRate;
    this.winRateOk = held("winRate");
    this.minWinRate = minWinRate;
    this.strict = strict;
    this.messages = remarks.length > 0 ? [...new Set(remarks)] : ["Every gate passed."];
    this.gates = gates;
    this.diagnostics = diagnostics;
    Object.freeze(this);
  }

  /** @internal */
  [inspect.custom](depth: number | null): string {
    const heading = `ValidationResult, ${this.passed ? "passed" : "failed"}`;
    const columns = (["name", "status"] as const).map(
      (key) => [key, this.gates.map((gate) => gate[key])] as const,
    );
    return preview(depth, heading, () => columns, this.passed ? [] : this.messages);
  }

  /** The verdict on one line. */
  summary(): string {
    return [
      `Validation ${this.passed ? "PASSED" : "FAILED"}`,
      `No Forward Leakage: ${truth(this.forwardLeakageOk)}`,
      `Weight Constraints: ${truth(this.weightConstraintsOk)}`,
      `Win Rate: ${percentText(this.winRate)} (>=${percentText(this.minWinRate)}: ${truth(this.winRateOk)})`,
    ].join(" | ");
  }
}
