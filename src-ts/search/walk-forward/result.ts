import { stats } from "../../analytics/index.js";
import type { Panel } from "../../data/panel.js";
import type { Cell, Table } from "../../data/table.js";
import { writeTable } from "../../data/write-table.js";
import type { SimulationResult } from "../../perp/result.js";
import type { Tearsheet } from "../../report/perp/index.js";
import {
  type WalkForwardPlots,
  walkForwardPlots,
  walkForwardReport,
} from "../../report/search/index.js";
import type { Params } from "../grid.js";
import type { RowMetric } from "../plan.js";
import type { RankingInfo } from "../ranking.js";
import { paramCell } from "../rows.js";
import type { FoldOptions } from "./folds.js";

/** How one combination did over one period, starting flat with `initCash`. */
export interface FoldScore<M extends string = RowMetric> {
  readonly objective: number;
  readonly metrics: Readonly<Record<M, number>>;
}

/** One choice of parameters, and what came of it. Times are of bars, and both ends are included. */
export interface Fold<P = Params, M extends string = RowMetric> {
  readonly trainStart: number;
  readonly trainEnd: number;
  readonly testStart: number;
  readonly testEnd: number;
  /** The winner's grid. Null if no run could win: the account is then flat, and the scores NaN. */
  readonly grid: string | number | null;
  /** The winner of the training period, or null. */
  readonly params: P | null;
  /** Its score over the training period. */
  readonly inSample: FoldScore<M>;
  /** Its score over the test period. */
  readonly outOfSample: FoldScore<M>;
  /** What the one account earned over the test period, after paying to change its positions. */
  readonly accountReturn: number;
}

/** What a walk-forward was, for its plots and reports. */
export interface WalkForwardInfo extends RankingInfo, Required<FoldOptions> {
  /** The combinations that each fold chose from. */
  readonly runs: number;
}

const TIMES = ["trainStart", "trainEnd", "testStart", "testEnd"] as const;

/** What `walkForward` gives. */
export class WalkForwardResult<P = Params, M extends string = RowMetric> {
  /** In order of time. */
  readonly folds: readonly Fold<P, M>[];
  /** The one account that traded every test period in turn. */
  readonly result: SimulationResult;
  /** The weights that it traded. */
  readonly weights: Panel;
  /** The winners' mean objective over their training periods. */
  readonly inSample: number;
  /** Their mean objective over their test periods. Folds with no value are left out of both. */
  readonly outOfSample: number;
  /** What a reader of the folds should know. The account's own are in `result.warnings`. */
  readonly warnings: readonly string[];
  readonly #info: WalkForwardInfo;

  /** @internal */
  constructor(
    folds: readonly Fold<P, M>[],
    result: SimulationResult,
    weights: Panel,
    warnings: readonly string[],
    info: WalkForwardInfo,
  ) {
    const scored = folds.filter((fold) =>
      Number.isFinite(fold.inSample.objective + fold.outOfSample.objective),
    );
    const mean = (side: "inSample" | "outOfSample"): number =>
      stats.meanReturn(Float64Array.from(scored, (fold) => fold[side].objective));
    this.folds = folds;
    this.result = result;
    this.weights = weights;
    this.inSample = mean("inSample");
    this.outOfSample = mean("outOfSample");
    this.warnings = warnings;
    this.#info = info;
  }

  /** @internal */
  get info(): WalkForwardInfo {
    return this.#info;
  }

  /** Charts of the folds and of the out-of-sample equity, to save or to show. */
  get plots(): WalkForwardPlots {
    return walkForwardPlots(this);
  }

  /** The folds and the account's tearsheet on one page, which needs no network. */
  get report(): Tearsheet {
    return walkForwardReport(this);
  }

  /** A row for each fold: its dates, its winner's parameters, its objectives and its return. */
  toTable(): Table {
    const folds = this.folds as readonly Fold<unknown, M>[] as readonly Fold<Params, M>[];
    const before: Record<string, Cell[]> = {
      ...Object.fromEntries(TIMES.map((name) => [name, folds.map((fold) => new Date(fold[name]))])),
      grid: folds.map(({ grid }) => grid),
    };
    const after = {
      inSample: folds.map(({ inSample }) => inSample.objective),
      outOfSample: folds.map(({ outOfSample }) => outOfSample.objective),
      accountReturn: folds.map(({ accountReturn }) => accountReturn),
    };
    const names = new Set(folds.flatMap(({ params }) => Object.keys(params ?? {})));
    const given = [...names].map((name) => [
      Object.hasOwn({ ...before, ...after }, name) ? `params.${name}` : name,
      folds.map(({ params }) =>
        params && Object.hasOwn(params, name) ? paramCell(params[name]) : null,
      ),
    ]);
    return { ...before, ...Object.fromEntries(given), ...after };
  }

  /** Writes `toTable()` as CSV, JSON, Parquet or xlsx, by the path's extension. */
  async save(path: string): Promise<void> {
    await writeTable(this.toTable(), path, { timeColumns: [] });
  }
}
