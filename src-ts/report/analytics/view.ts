// What charts and reports read of a `Returns` and of a `Portfolio`. Those classes document each member.
import type { CostModel } from "../../analytics/cost-model.js";
import type { Extent } from "../../analytics/extent.js";
import type { ByColumn } from "../../analytics/member.js";
import type { Rolling } from "../../analytics/rolling.js";
import type { ReturnsStats } from "../../analytics/statistics.js";
import type { Panel } from "../../data/panel.js";

export interface ReturnsView {
  readonly columns: readonly string[];
  readonly benchmarkName: string | undefined;
  readonly periodsPerYear: number;
  readonly periodsPerYearByColumn: ByColumn<number>;
  readonly riskFreeRate: number | Panel;
  readonly timeZone: string;
  readonly warnings: readonly string[];
  readonly panel: Panel;
  readonly stats: ReturnsStats;
  readonly rolling: Rolling;
  describe(): ByColumn<Extent>;
}

type Series = "cashPosition" | "profits" | "nav" | "netCostNav" | "tiltTimingDecomp";

export interface PortfolioView extends Readonly<Record<Series, Panel>> {
  readonly assets: readonly string[];
  readonly aum: number;
  readonly costModel: CostModel;
  readonly returns: ReturnsView;
  describe(): ByColumn<Extent>;
  correlation(): ByColumn<ByColumn<number>>;
  turnoverSummary(): Record<"meanDaily" | "meanWeekly" | "sdDaily", number>;
  lag(n: number): PortfolioView;
  smoothedHolding(n: number): PortfolioView;
  leadLag(options: { start?: number; end?: number }): Record<"lag" | "sharpe", number[]>;
  tradingCostImpact(options: { maxBps?: number }): Record<"bps" | "sharpe", number[]>;
}
