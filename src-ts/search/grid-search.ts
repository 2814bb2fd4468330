// A grid search, from its options to its rows and its winner.
import { z } from "zod";
import { HindcastError } from "../base/errors.js";
import { parseOptions } from "../base/options.js";
import { Pacer } from "../base/pacer.js";
import type { Run } from "../perp/request.js";
import type { Period } from "../perp/setup.js";
import type { Simulated } from "../perp/account.js";
import { accountOf, runAccount } from "../perp/simulate.js";
import { unreadWarnings } from "../perp/strategy.js";
import { inputWarnings } from "../perp/warnings.js";
import { Collector, edgeWarnings } from "../sweep/collector.js";
import type { Rows, Standing } from "../sweep/rows.js";
import { Sampler } from "../sweep/sampler.js";
import type { Checkpoint } from "./checkpoint/checkpoint.js";
import type { Outcome } from "./chunk.js";
import { KeptReturns } from "./kept-returns.js";
import { type Search, openSearch, searchOptions } from "./options.js";
import { BOOKKEEPING, isSkipped, runAgain } from "./pages.js";
import { scoreAll, withCheckpoint } from "./run.js";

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
  /** Whether they cover different bars. */
  readonly spansDiffer: boolean;
}

const SPANS_DIFFER =
  "The runs' weights cover different bars, so their scores are not comparable. Give start and end within all of them.";

/** Runs every combination over each period. Without `keepsRows`, only the winners are kept. */
export async function collect(
  search: Search,
  keepsRows: boolean,
  checkpoint?: Checkpoint,
): Promise<Collected> {
  const { combinations, adaptive } = search;
  const pacer = new Pacer(search.signal);
  const width = BOOKKEEPING.length + search.metrics.length;
  const sampler = new Sampler({
    combinations,
    adaptive,
    pacer,
    isSkipped: (params) => isSkipped(search, params),
  });
  const periods = search.periods.map((period) => ({
    collector: new Collector<Run>(search, { keepsRows, hurdle: hurdleOf(search, period) }),
    span: [] as number[],
    spansDiffer: false,
  }));
  const take = (outcome: Outcome): Standing | undefined => {
    let standing: Standing | undefined;
    for (let place = 0; place < periods.length; place++) {
      const own = periods[place];
      if ("error" in outcome) {
        own.collector.fail(outcome.index, outcome.error);
        continue;
      }
      const { index, values, run } = outcome;
      const at = place * width;
      if (own.span.length === 0) own.span = [values[at], values[at + 1]];
      own.spansDiffer ||= values[at] !== own.span[0] || values[at + 1] !== own.span[1];
      const metrics = values.subarray(at + BOOKKEEPING.length, at + width);
      // A panel that was kept for each of many periods would be a market's worth of memory each.
      standing = own.collector.add(index, metrics, values[at + 2], keepsRows ? run : undefined);
    }
    return standing;
  };

  let runs = 0;
  for await (const outcomes of scoreAll(search, sampler, checkpoint)) {
    runs += outcomes.length;
    for (const outcome of outcomes) {
      if (pacer.isDue) await pacer.rest();
      sampler.note(outcome.index, take(outcome));
    }
  }
  const finished = [];
  for (const { collector, spansDiffer } of periods) {
    const warnings = await collector.finish(pacer, combinations.hasGrown && !adaptive);
    if (spansDiffer) warnings.push(SPANS_DIFFER);
    finished.push({ collector, warnings: [...warnings, ...sampler.warnings] });
  }
  return { periods: finished, runs, spansDiffer: periods[0].spansDiffer };
}

/** The parameters that the strategy never read. */
export const unreadOf = ({ reading }: Search): string[] =>
  reading.expected.filter((name) => !reading.read.has(name));

export const NEVER_TRADED =
  "The winner never traded, so it won only because every run that did trade scored worse.";

/** If a run that could not win never traded, the warnings of its simulation, which say why. */
export async function idleWarnings(search: Search, index: number | undefined): Promise<string[]> {
  if (index === undefined) return [];
  const setup = { ...search.setup, period: search.periods[0] };
  const account = accountOf(setup, await runAgain(search, index));
  const { metrics, warnings } = await runAccount(account, search.signal);
  if (metrics.firstTrade !== null) return [];
  const run = `The run with ${JSON.stringify(search.combinations.at(index).params)}`;
  return warnings.filter((text) => !setup.warnings.includes(text)).map((text) => `${run}: ${text}`);
}

export interface Searched {
  readonly search: Search;
  readonly rows: Rows;
  /** The row of each scenario's winner, if it has one. */
  readonly winners: readonly (number | undefined)[];
  /** The first scenario's winner. */
  readonly simulated?: Simulated;
  readonly kept?: KeptReturns;
  readonly warnings: readonly string[];
}

const schema = z.strictObject(searchOptions);

const ADAPTIVE_HOLDOUT = 0.25;

export async function runGridSearch(given: unknown): Promise<Searched> {
  const options = parseOptions(schema, given, "gridSearch");
  if (options.sampler === "adaptive") options.holdout ??= ADAPTIVE_HOLDOUT;
  const search = await openSearch(options, "gridSearch");
  if (search.fit) {
    const message =
      "The strategy has fit, which needs a training period apart from the bars that are traded. Run it in a walk-forward.";
    throw new HindcastError("INVALID_OPTION", message, { option: "fit" });
  }
  const { combinations, queue, adaptive } = search;
  const [first, end] = search.setup.period;
  const kept = queue || adaptive ? undefined : KeptReturns.for(combinations.planned, end - first);
  const score = (): Promise<Collected> =>
    withCheckpoint(search, (checkpoint) => collect({ ...search, kept }, true, checkpoint));
  const { periods, spansDiffer } = await (kept?.during(score) ?? score());
  const [{ collector, warnings }] = periods;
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
        ? [NEVER_TRADED, ...simulated.warnings]
        : edgeWarnings(search, winner.index, unreadOf(search))),
    );
  } else {
    warnings.push(...(await idleWarnings(search, collector.firstUnranked)));
  }
  warnings.push(
    ...unreadWarnings(search.reading),
    ...search.warnings,
    ...new Set(simulated?.output.warnings),
    ...(simulated ? inputWarnings(simulated) : search.setup.warnings),
  );
  return {
    search,
    rows: collector.rows as Rows,
    winners: Array.from(collector.winners, (each) => each?.row),
    simulated,
    // Returns on different bars cannot be compared as they are.
    kept: spansDiffer ? undefined : kept,
    warnings: [...new Set(warnings)],
  };
}
