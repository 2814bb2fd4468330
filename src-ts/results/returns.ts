import { inspect } from "node:util";
import { z } from "zod";
import { parseOptions } from "../base/options.js";
import { counted, formatMetric } from "../base/metric.js";
import { preview } from "../base/preview.js";
import type { Panel } from "../data/panel.js";
import type { TimeLike } from "../data/time.js";
import {
  type ReturnsPlots,
  type ReturnsReport,
  returnsPlots,
  returnsReport,
} from "../report/analytics/index.js";
import { readBenchmark } from "../analytics/benchmark.js";
import { type Extent, extentOf, truncatedRows } from "../analytics/extent.js";
import { panelOf, readFrame, sliceFrame } from "../analytics/frame.js";
import { type ByColumn, asMethod, byColumn, offer } from "../analytics/member.js";
import {
  PERIOD,
  type Period,
  RETURNS_OPTIONS,
  type ReturnsOptions,
  count,
} from "../analytics/options.js";
import { statisticInfo } from "../analytics/registry.js";
import { resample } from "../analytics/resample.js";
import { type Rolling, rollingOf } from "../analytics/rolling.js";
import { type Scope, openScope, periodsOf } from "../analytics/scope.js";
import { MEMBERS, type ReturnsStats } from "../analytics/statistics.js";
import { type ShortBy, filledData } from "../analytics/track.js";
import { warningsOf } from "../analytics/warnings.js";

const PREVIEWED = ["totalReturn", "cagr", "volatility", "sharpe", "maxDrawdown"] as const;

const schema = z.strictObject(RETURNS_OPTIONS);

/**
 * Columns of simple returns, with an optional benchmark, and their statistics, charts and report.
 * It is immutable.
 *
 * @example
 * const returns = Returns.fromPrices(await readPanel("prices.csv"), { riskFreeRate: 0.04 });
 * returns.stats.sharpe(); // { BTC: ..., ETH: ... }
 */
export class Returns {
  /** The names of the columns, without the benchmark. */
  readonly columns: readonly string[];
  /** The benchmark's column in every result, if there is a benchmark. */
  readonly benchmarkName: string | undefined;
  /** As given, or else as inferred. If the columns differ, it is that of the panel's timestamps. */
  readonly periodsPerYear: number;
  /** The periods a year that each column's statistics use. */
  readonly periodsPerYearByColumn: Readonly<ByColumn<number>>;
  /** Annual. */
  readonly riskFreeRate: number | Panel;
  readonly timeZone: string;
  readonly #scope: Scope;
  #warnings: readonly string[] | undefined;
  #panel: Panel | undefined;
  #stats: ReturnsStats | undefined;
  #rolling: Rolling | undefined;

  private constructor(scope: Scope) {
    this.#scope = scope;
    this.columns = Object.freeze(scope.frame.tracks.map(({ name }) => name));
    this.benchmarkName = scope.frame.benchmark?.name;
    this.periodsPerYear = scope.periodsPerYear;
    this.periodsPerYearByColumn = Object.freeze(
      byColumn(scope, (track) => periodsOf(track, scope)),
    );
    this.riskFreeRate = scope.riskFreeRate;
    this.timeZone = scope.timeZone;
    Object.freeze(this);
  }

  /** From simple returns, as fractions: 0.01 is 1%. */
  static from(returns: Panel, options: ReturnsOptions = {}): Returns {
    return Returns.#read("Returns.from", "return", returns, options);
  }

  /** From prices, which give one row fewer of returns. The benchmark is prices too. */
  static fromPrices(prices: Panel, options: ReturnsOptions = {}): Returns {
    return Returns.#read("Returns.fromPrices", "price", prices, options);
  }

  /** @internal */
  static adopt(scope: Scope): Returns {
    return new Returns(scope);
  }

  /** @internal The same returns, with more warnings. */
  static warn(returns: Returns, warnings: readonly string[]): Returns {
    const scope = returns.#scope;
    return new Returns({ ...scope, warnings: [...warnings, ...scope.warnings] });
  }

  /** @internal As `from`, for returns whose first or last row lasts less than a period. */
  static shortBy(shortBy: ShortBy, returns: Panel, options: ReturnsOptions): Returns {
    return Returns.#read("Returns.from", "return", returns, options, shortBy);
  }

  static #read(
    owner: string,
    kind: "return" | "price",
    panel: Panel,
    options: unknown,
    shortBy?: ShortBy,
  ): Returns {
    const data = filledData(panel, `The panel given to ${owner}`);
    const { missing, benchmark, ...conventions } = parseOptions(schema, options, owner);
    const read = readFrame(data, { kind, missing });
    const frame = { ...read, tracks: read.tracks.map((track) => ({ ...track, shortBy })) };
    const source = benchmark && readBenchmark(benchmark, frame.reading);
    return new Returns(openScope(frame, data.time, conventions, source));
  }

  /** What a reader of the figures should know, such as that many rows are missing. */
  get warnings(): readonly string[] {
    return (this.#warnings ??= Object.freeze(warningsOf(this.#scope)));
  }

  /** The returns, with the aligned benchmark as the last column. */
  get panel(): Panel {
    return (this.#panel ??= panelOf(this.#scope.frame, ({ returns }, out) => out.set(returns)));
  }

  /** Statistics, series and tables, each for every column. */
  get stats(): ReturnsStats {
    return (this.#stats ??= Object.freeze(
      offer<ReturnsStats>(MEMBERS, (name, member) => asMethod(name, member, this.#scope)),
    ));
  }

  /** Statistics of a moving window, as panels on the same stamps. */
  get rolling(): Rolling {
    return (this.#rolling ??= rollingOf(this.#scope));
  }

  /** Charts of the returns, to save or to show. */
  get plots(): ReturnsPlots {
    return returnsPlots(this);
  }

  /** The figures and charts on one page, which needs no network. */
  get report(): ReturnsReport {
    return returnsReport(this);
  }

  /**
   * The rows from `start` to `end`, both included. Either may be left out. A date or a month, such
   * as `"2024-03"`, means all of it, in `timeZone`.
   */
  truncate(start?: TimeLike, end?: TimeLike): Returns {
    const { frame, zone } = this.#scope;
    return this.#rows(...truncatedRows(frame.time, [start, end], zone, 1));
  }

  /** The first `n` rows. */
  head(n = 5): Returns {
    return this.#rows(0, Math.min(parseOptions(count, n, "head"), this.#scope.frame.time.length));
  }

  /** The last `n` rows. */
  tail(n = 5): Returns {
    const rows = this.#scope.frame.time.length;
    return this.#rows(Math.max(rows - parseOptions(count, n, "tail"), 0), rows);
  }

  /**
   * Compounds the returns of each calendar period into one row, with the stamp of its last return.
   * A partial first or last period counts as that part of a period in `cagr`.
   */
  resample(period: Period): Returns {
    return new Returns(resample(this.#scope, parseOptions(PERIOD, period, "resample")));
  }

  /** The first and last stamp of each column's returns, and their count. */
  describe(): ByColumn<Extent> {
    return byColumn(this.#scope, ({ time }) => extentOf(time));
  }

  /** @internal */
  [inspect.custom](depth: number | null): string {
    return previewOf(depth, `Returns of ${counted(this.#scope.frame.time.length, "row")}`, this);
  }

  #rows(from: number, to: number): Returns {
    return new Returns({ ...this.#scope, frame: sliceFrame(this.#scope.frame, from, to) });
  }
}

/** A row of headline statistics for each column. */
export function previewOf(depth: number | null, heading: string, returns: Returns): string {
  const columns = (): [string, string[]][] => [
    ["", Object.keys(returns.describe())],
    ...PREVIEWED.map((name): [string, string[]] => [
      name,
      Object.values(returns.stats[name]()).map((value) =>
        formatMetric(value, statisticInfo(name).unit),
      ),
    ]),
  ];
  return preview(depth, heading, columns, returns.warnings);
}
