// `checkLookAhead`: whether hand-written weights use data that is not known when they trade.
import { z } from "zod";
import { HindcastError } from "../../base/errors.js";
import { counted, formatTime } from "../../base/metric.js";
import { parseOptions } from "../../base/options.js";
import { type RunOptions, runOptions, setUp } from "../../perp/setup.js";
import {
  Combinations,
  type Grid,
  type GridOptions,
  type Grids,
  type Params,
  type ParamsOf,
  gridOptions,
} from "../../sweep/grid.js";
import { type WeightsFunction, weightsOption } from "../../perp/strategy.js";
import { type Leak, Prober } from "./probe.js";

export interface LookAheadOptions<G = Grid, Gs = Grids, Base = Params, Own = Params>
  extends RunOptions, GridOptions<G, Gs, Base> {
  /** It must read its data from its `market` argument, which is what the check alters. */
  weights: WeightsFunction<NoInfer<ParamsOf<G, Gs, Base & Own>>>;
  /** Checks this one combination, over `baseParams`, instead of some from the grid. */
  params?: Own;
  /** At how many bars each combination is tested. Default 12; `Infinity` is every bar. */
  bars?: number;
  /** How many combinations of each grid are tested. Default 5; `Infinity` is all. */
  combinations?: number;
}

/** What `checkLookAhead` gives. */
export interface LookAheadCheck {
  /** False if a weight moved. A pass is evidence and not proof, as bars are sampled. */
  readonly passed: boolean;
  /** The first weight that moved. */
  readonly leak: Leak | null;
  /** The outcome, in plain words. */
  readonly message: string;
  readonly warnings: readonly string[];
}

const countOption = z.int().positive().or(z.literal(Infinity));

const schema = z.strictObject({
  ...runOptions,
  ...gridOptions,
  weights: weightsOption,
  params: gridOptions.baseParams,
  name: z.string().optional(),
  maxCombinations: countOption.optional(),
  bars: countOption.default(12),
  combinations: countOption.default(5),
});

/** Combinations that may be skipped before one is found that is not. */
const MOST_TRIES = 1000;

/** The combinations of one grid from `first` to before `end`, which may be past 2^53. */
function* from(all: Combinations, grid: number, first: bigint, end: bigint): Generator<Params> {
  const lengths = all.grids[grid].axes.map(({ values }) => BigInt(values.length));
  for (let index = first; index < end && index - first < MOST_TRIES; index++) {
    const places = lengths.map(() => 0);
    for (let axis = lengths.length - 1, rest = index; axis >= 0; rest /= lengths[axis--])
      places[axis] = Number(rest % lengths[axis]);
    yield all.paramsAt(grid, places);
  }
}

/**
 * For each sample, the combinations to try until one is not skipped. Samples run along a grid's
 * diagonal, so that each parameter is seen at both its ends and at as many values as may be.
 */
function* samplesOf(options: z.output<typeof schema>): Generator<Iterable<Params>> {
  const { grid, grids, baseParams, params } = options;
  if (params || !(grid || grids)) return yield [{ ...baseParams, ...params }];
  const combinations = new Combinations(options);
  for (const [place, { axes, count }] of combinations.grids.entries()) {
    const samples = Math.min(options.combinations, count);
    const onDiagonal = (sample: number): bigint =>
      axes.reduce((index, { values: { length } }) => {
        const step = Math.round((sample * (length - 1)) / Math.max(1, samples - 1));
        return index * BigInt(length) + BigInt(step);
      }, 0n);
    const firsts = Array.from({ length: samples }, (_, i) =>
      samples < count ? onDiagonal(i) : BigInt(i),
    );
    const end = axes.reduce((product, { values }) => product * BigInt(values.length), 1n);
    const starts = [...new Set(firsts), end];
    for (let i = 1; i < starts.length; i++)
      yield from(combinations, place, starts[i - 1], starts[i]);
  }
}

function describe({
  params,
  asset,
  time,
  weight,
  alteredWeight,
  fields,
  knownUntil,
  part = "weight",
  failure,
}: Leak): string {
  const given = Object.keys(params).length > 0 ? ` Parameters: ${JSON.stringify(params)}.` : "";
  if (failure !== undefined) {
    return `Look-ahead: the strategy works on the true market, but not once the values that are unknown when ${formatTime(knownUntil)} trades are altered or missing. So it depends on them, as it does if it keeps only the assets that are alive on the last bar. There, ${failure}${given}`;
  }
  const digits = weight.toPrecision(4) === alteredWeight.toPrecision(4) ? 12 : 4;
  const [before, after] = [weight, alteredWeight].map((value) => Number(value.toPrecision(digits)));
  const data = fields.length > 0 ? `values of ${fields.join(" or ")}` : "values";
  const when = knownUntil === time ? "it trades" : `${formatTime(knownUntil)} trades`;
  return `Look-ahead: the ${part} of ${asset} at ${formatTime(time)} moves from ${before} to ${after} on altering ${data} that are not yet known when ${when}.${given}`;
}

/**
 * Tests a weights function for look-ahead. At several bars it alters all the data that is not yet
 * known, and names the first weight up to that bar that moves.
 */
export async function checkLookAhead<
  // A strategy that is spread into the options has undefined for the one that it lacks.
  const G extends Grid | undefined = never,
  const Gs extends Grids | undefined = never,
  Base extends Params = Record<never, never>,
  Own extends Params = Record<never, never>,
>(options: LookAheadOptions<G, Gs, Base, Own>): Promise<LookAheadCheck>;
export async function checkLookAhead(input: unknown): Promise<LookAheadCheck> {
  const options = parseOptions(schema, input, "checkLookAhead");
  const prober = new Prober(setUp(options), options.market, options.weights, options.signal);
  let [checked, failure] = [0, undefined as unknown];
  for (const candidates of samplesOf(options)) {
    for (const params of candidates) {
      // As in a search, a combination that throws is passed over unless they all do.
      const truth = await prober.weigh(params).catch((error: HindcastError) => {
        if (error.code === "ABORTED") throw error;
        failure ??= error;
      });
      if (!truth) continue;
      const leak = await prober.probe(params, truth, options.bars);
      if (leak) return { passed: false, leak, message: describe(leak), warnings: [] };
      checked++;
      break;
    }
  }
  if (checked === 0) {
    const message =
      "weights skipped every combination that was tried, so there is nothing to check.";
    throw failure ?? new HindcastError("INVALID_STRATEGY", message);
  }
  const deaf =
    "No weight changed at all when the market was altered. Data that does not come from the market argument of weights was not checked, and neither was anything that the strategy keeps in a cache.";
  return {
    passed: true,
    leak: null,
    message: `No look-ahead was found in ${counted(prober.checks, "test")} of ${counted(checked, "combination")}.`,
    warnings: [
      ...(prober.hasReacted ? [] : [deaf]),
      ...(prober.refusesHoles
        ? [
            "The strategy fails on any missing value, so it was not checked for relying on an asset's later survival.",
          ]
        : []),
    ],
  };
}
