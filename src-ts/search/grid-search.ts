// A grid search, from its options to its rows and its winner.
import { z } from "zod";
import { parseOptions } from "../base/options.js";
import { Pacer } from "../base/pacer.js";
import type { Run } from "../perp/request.js";
import type { Period } from "../perp/setup.js";
import { type Simulated, accountOf, runAccount } from "../perp/simulate.js";
import { unreadWarnings } from "../perp/strategy.js";
import { inputWarnings } from "../perp/warnings.js";
import { Collector, edgeWarnings } from "../sweep/collector.js";
import type { Rows } from "../sweep/rows.js";
import { type Search, openSearch, searchOptions } from "./options.js";
import { BOOKKEEPING, runAgain } from "./pages.js";
import { scoreAll } from "./run.js";

/** The total return that cash makes over a period. */
export function hurdleOf({ setup: { settings } }: Search, [first, end]: Period): number {
  const rate = Math.max(0, settings.riskFreeRate, settings.cashRate ?? 0);
  return (1 + rate) ** ((end - first) / settings.periodsPerYear) - 1;
}

export interface Collected {
  /** One for each of the search's periods, with its warnings. */
  readonly periods: readonly { readonly collector: Collector<Run>; readonly warnings: string[] }[];
  /** The combinations that were not skipped. */
  readonly runs: number;
}

/** Runs every combination over each period. Without `keepsRows`, only the winners are kept. */
export async function collect(search: Search, keepsRows: boolean): Promise<Collected> {
  const [pacer, width] = [new Pacer(search.signal), BOOKKEEPING.length + search.metrics.length];
  const periods = search.periods.map((period) => ({
    collector: new Collector<Run>(search, { keepsRows, hurdle: hurdleOf(search, period) }),
    span: [] as number[],
    spansDiffer: false,
  }));
  let runs = 0;
  for await (const outcomes of scoreAll(search)) {
    runs += outcomes.length;
    for (const outcome of outcomes) {
      if (pacer.isDue) await pacer.rest();
      periods.forEach((own, place) => {
        if ("error" in outcome) return own.collector.fail(outcome.index, outcome.error);
        const [{ index, values, run }, at] = [outcome, place * width];
        if (own.span.length === 0) own.span = [values[at], values[at + 1]];
        own.spansDiffer ||= values[at] !== own.span[0] || values[at + 1] !== own.span[1];
        // A panel that was kept for each of many periods would be a market's worth of memory each.
        own.collector.add(
          index,
          values.subarray(at + BOOKKEEPING.length, at + width),
          values[at + 2],
          keepsRows ? run : undefined,
        );
      });
    }
  }
  const finished = [];
  for (const { collector, spansDiffer } of periods) {
    const warnings = await collector.finish(pacer);
    if (spansDiffer) {
      warnings.push(
        "The runs' weights cover different bars, so their scores are not comparable. Give start and end within all of them.",
      );
    }
    finished.push({ collector, warnings });
  }
  return { periods: finished, runs };
}

/** The parameters that the strategy never read. */
export const unreadOf = ({ reading }: Search): string[] =>
  reading.expected.filter((name) => !reading.read.has(name));

export const NEVER_TRADED =
  "The winner never traded, so it won only because every run that did trade scored worse.";

export interface Searched {
  readonly search: Search;
  readonly rows: Rows;
  /** The row of each scenario's winner, if it has one. */
  readonly winners: readonly (number | undefined)[];
  /** The first scenario's winner. */
  readonly simulated?: Simulated;
  readonly warnings: readonly string[];
}

const schema = z.strictObject(searchOptions);

export async function runGridSearch(options: unknown): Promise<Searched> {
  const search = await openSearch(parseOptions(schema, options, "gridSearch"), "gridSearch");
  const [{ collector, warnings }] = (await collect(search, true)).periods;
  const [winner] = collector.winners;
  let simulated: Simulated | undefined;
  if (winner) {
    const { params } = search.combinations.at(winner.index);
    const run = winner.kept ?? (await runAgain(search, winner.index));
    simulated = await runAccount(
      accountOf(search.setup, run, { name: search.name, params }),
      search.signal,
    );
    warnings.push(
      ...(simulated.metrics.firstTrade === null
        ? [NEVER_TRADED]
        : edgeWarnings(search, winner.index, unreadOf(search))),
    );
  }
  warnings.push(
    ...unreadWarnings(search.reading),
    ...search.warnings,
    ...(simulated ? inputWarnings(simulated) : search.setup.warnings),
  );
  return {
    search,
    rows: collector.rows as Rows,
    winners: Array.from(collector.winners, (each) => each?.row),
    simulated,
    warnings,
  };
}
