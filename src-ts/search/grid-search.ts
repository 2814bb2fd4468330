import { z } from "zod";
import { parseOptions } from "../base/options.js";
import { Panel } from "../data/panel.js";
import type { MetricName } from "../perp/metrics.js";
import { barWarnings } from "../perp/outcome.js";
import { simulateWith } from "../perp/simulate.js";
import { Collector, weightsOf } from "./collector.js";
import type { Grid, Grids, Params, ParamsOf } from "./grid.js";
import { Pacer } from "./pacer.js";
import { type GridSearchOptions, type RowMetric, planSearch, searchOptions } from "./plan.js";
import { SearchResult } from "./result.js";
import type { SearchRow } from "./rows.js";
import { scoreAll } from "./scores.js";

const schema = z.strictObject(searchOptions);

/** Simulates every combination of a grid of parameters, on all cores, and ranks them. */
export async function gridSearch<
  const G extends Grid | undefined = never,
  const Gs extends Grids | undefined = never,
  Base extends Params = [G | Gs] extends [never] ? Params : Record<never, never>,
  M extends MetricName = never,
  O extends MetricName = "sharpe",
>(
  options: GridSearchOptions<G, Gs, Base, M, O>,
): Promise<SearchResult<ParamsOf<G, Gs, Base>, RowMetric | M | O>>;
export async function gridSearch(options: unknown): Promise<SearchResult<unknown, string>> {
  const plan = await planSearch(parseOptions(schema, options, "gridSearch"), "gridSearch");
  const { setup, signal } = plan;
  const [collector, pacer] = [new Collector(plan), new Pacer(signal)];
  const rows: SearchRow[] = [];
  for await (const outcomes of scoreAll(plan, [setup.period])) {
    for (const outcome of outcomes) {
      if (pacer.isDue) await pacer.rest();
      rows.push(collector.add(outcome));
    }
  }
  const warnings = [...collector.finish(), ...setup.warnings];
  const { winner } = collector;
  if (!winner) return new SearchResult(plan, rows, null, warnings);
  const result = await simulateWith(setup, await weightsOf(plan, winner), signal);
  warnings.push(...barWarnings(Panel.dataOf(result.equity).time, setup.settings));
  return new SearchResult(plan, rows, { ...winner.row, result }, warnings);
}
