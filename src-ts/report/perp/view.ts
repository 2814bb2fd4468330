// What charts and reports read of a `SimulationResult`. That class documents each member.
import { zoneFor } from "../../data/calendar.js";
import type { Panel } from "../../data/panel.js";
import type { Metrics } from "../../perp/metrics.js";
import { timeOf } from "../../perp/setup.js";
import type { Simulated } from "../../perp/simulate.js";
import type { Diagnostics, Liquidation, ProfitTable } from "../../perp/tables.js";
import type { Trace } from "../../perp/trace.js";
import type { ReturnsView } from "../analytics/view.js";

type Series = "equity" | "returns" | "fees" | "slippage" | "funding" | `${"gross" | "net"}Exposure`;

export interface SimulationView extends Readonly<Record<Series, Panel>> {
  readonly metrics: Readonly<Metrics>;
  readonly warnings: readonly string[];
  readonly liquidations: readonly Liquidation[];
  readonly benchmarkEquity: Panel | null;
  readonly profitByAsset: ProfitTable;
  readonly diagnostics: Diagnostics;
  readonly stats: ReturnsView["stats"];
  readonly simulated: Simulated;
  readonly trace: Trace;
  toReturns(): ReturnsView;
}

/** The stamps of a simulation's bars, and the zone to show them in. */
export function clockOf({ simulated }: SimulationView): { time: Float64Array; timeZone: string } {
  const { setup } = simulated.account;
  return { time: simulated.time, timeZone: zoneFor(timeOf(setup), setup.timeZone) };
}
