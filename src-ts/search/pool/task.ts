// What passes between a search and the threads of the pool.
import type { ExprLimits } from "../../expr/program.js";
import type { SharedMarket } from "../../market/shared.js";
import type { Settings } from "../../perp/config.js";
import type { MetricName } from "../../perp/metrics.js";
import type { Period } from "../../perp/setup.js";
import type { Chunk } from "../chunk.js";
import type { Params } from "../grid.js";
import type { Parcel } from "../queue/messages.js";
import type { StrategyFile } from "../strategy.js";

/** What a thread can make of a page: its scores, or the page itself, packed for a queue. */
export interface Products {
  chunk: Chunk;
  parcel: Parcel;
}

export interface Search {
  readonly id: string;
  /** In shared memory. It becomes 1 when the search ends, for any reason. */
  readonly isOver: Int32Array;
  readonly file: StrategyFile;
  readonly market: SharedMarket;
  readonly settings: Settings;
  readonly limits: ExprLimits;
  readonly periods: readonly Period[];
  readonly metrics: readonly MetricName[];
  readonly withFingerprints: boolean;
}

export interface Task {
  readonly search: Search;
  readonly product: keyof Products;
  /** The number of the combination that `params` starts with. */
  readonly first: number;
  readonly params: readonly Params[];
}

export type Reply<T> = { made: T[]; milliseconds: number } | { error: string };
