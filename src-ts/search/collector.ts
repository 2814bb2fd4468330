// Turns outcomes into rows, and keeps track of the winner.
import { HindcastError, callbackError } from "../base/errors.js";
import type { Weights } from "../perp/setup.js";
import type { Plan } from "./plan.js";
import { type SearchRow, canWin, compareRows } from "./rows.js";
import { BOOKKEEPING, type Outcome } from "./scores.js";
import { requireWeights } from "./strategy.js";

export interface Winner {
  /** The number of its combination. */
  readonly index: number;
  readonly row: SearchRow;
  readonly weights?: Weights;
}

export class Collector {
  winner: Winner | undefined;
  readonly #plan: Plan;
  readonly #offset: number;
  readonly #blank: Readonly<Record<string, number>>;
  #counts = { rows: 0, failed: 0, ruined: 0 };
  #firstError: HindcastError | undefined;
  #span: [start: number, end: number] | undefined;
  #spansDiffer = false;

  /** `period` is a place among the periods that were scored. */
  constructor(plan: Plan, period: number = 0) {
    this.#plan = plan;
    this.#offset = period * (BOOKKEEPING.length + plan.metrics.length);
    this.#blank = Object.fromEntries(plan.metrics.map((name) => [name, NaN]));
  }

  /** Outcomes must come in grid order, as ties go to the earlier. */
  add(outcome: Outcome): SearchRow {
    const { combinations, objective, metrics: names } = this.#plan;
    const { grid, params } = combinations.at(outcome.index);
    const metrics = { ...this.#blank };
    this.#counts.rows++;
    if ("error" in outcome) {
      this.#counts.failed++;
      this.#firstError ??= outcome.error;
      const { code, message } = outcome.error;
      return { grid, params, objective: NaN, metrics, error: { code, message } };
    }

    const values = outcome.values.subarray(this.#offset);
    const [start, end, ruinedAt] = [values[0], values[1], values[2]];
    for (let i = 0; i < names.length; i++) metrics[names[i]] = values[BOOKKEEPING.length + i];
    this.#span ??= [start, end];
    this.#spansDiffer ||= start !== this.#span[0] || end !== this.#span[1];
    const row: SearchRow = { grid, params, objective: objective.of(metrics), metrics };
    if (!Number.isNaN(ruinedAt)) {
      this.#counts.ruined++;
      return { ...row, ruinedAt };
    }
    if (canWin(row) && (!this.winner || compareRows(row, this.winner.row, objective.sign) < 0)) {
      this.winner = { index: outcome.index, row, weights: outcome.weights };
    }
    return row;
  }

  /** The warnings about the rows so far. Throws the first error if every run failed. */
  finish(): string[] {
    const { rows, failed, ruined } = this.#counts;
    if (this.#firstError && failed === rows) throw this.#firstError;
    return [
      failed > 0 && `${failed} of ${rows} runs failed. The first: ${this.#firstError?.message}`,
      ruined > 0 && `${ruined} of ${rows} runs were ruined.`,
      rows === 0 && "Every combination was skipped.",
      rows > 0 &&
        !this.winner &&
        "There is no best run: each was ruined, failed or has no objective.",
      this.#spansDiffer &&
        "The runs' weights cover different bars, so their scores are not comparable. Give start and end within all of them.",
      this.#plan.objective.warning,
    ].filter((warning) => typeof warning === "string");
  }
}

/** A winner's weights, made again if they were scored elsewhere. */
export async function weightsOf(plan: Plan, { index, weights }: Winner): Promise<Weights> {
  try {
    const made =
      weights ??
      requireWeights(await plan.weights(plan.combinations.at(index).params, plan.market));
    if (made) return made;
  } catch (thrown) {
    throw callbackError("weights", thrown);
  }
  const message =
    "weights skipped a combination that it gave before. It must depend only on its arguments.";
  throw new HindcastError("INVALID_STRATEGY", message, plan.combinations.at(index));
}
