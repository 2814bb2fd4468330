// StackSats' lower-level calls, for weights that come from a plain function and skip the kernel.
import { z } from "zod";
import { HindcastError, callbackError } from "../base/errors.js";
import { functionOption, matching, parseOptions } from "../base/options.js";
import { show } from "../base/words.js";
import { isList } from "../data/panel-data.js";
import type { Panel } from "../data/panel.js";
import type { Table } from "../data/table.js";
import { type TimeLike, toMilliseconds } from "../data/time.js";
import { mvrv } from "./builtins.js";
import { contractOf } from "./contract.js";
import { DcaData, type TableOptions, isTable, requireCoverage, tableOption } from "./data.js";
import { dayOf, rangeLabel } from "./days.js";
import { FeatureLender, type Features, featureFrame, standardFeatures } from "./features.js";
import { pacer } from "./pace.js";
import { sum } from "./sample.js";
import { type WindowTable, summarize, windowTable } from "./scores.js";
import { scoreWeights, weighAll } from "./scoring.js";
import { type DataSource, type RangeConfig, openWindows, rangeShape } from "./source.js";
import { Weigher } from "./weigher.js";
import { spanOption } from "./windows.js";

/** The features of every day from 2010-07-18 on. Without MVRV, its features are neutral. */
export function precomputeFeatures(
  data: DcaData | Table | Panel,
  options?: TableOptions,
): Features {
  const checked = DcaData.fromTable(data instanceof DcaData ? data.toTable() : data, options);
  return Object.fromEntries(standardFeatures(DcaData.frameOf(checked))) as Features;
}

/** From one window's features to a weight for each of its days, in any scale. */
export type WeightFunction = (features: Features) => ArrayLike<number>;

const schema = z.strictObject({
  ...rangeShape,
  weightsOf: functionOption<WeightFunction>(),
});

function shares(weights: unknown, span: number, window: string): Float64Array {
  const usable = (weight: unknown): boolean => typeof weight === "number" && weight >= 0;
  if (isList(weights) && weights.length === span && Array.from(weights).every(usable)) {
    const values = new Float64Array(weights as ArrayLike<number>);
    const total = sum(values);
    if (total > 0 && total < Infinity) return values.map((weight) => weight / total);
  }
  const message = `The weight function returned ${show(weights)} for ${window}; expected ${span} finite numbers, none negative and not all 0.`;
  throw new HindcastError("INVALID_STRATEGY", message, { window });
}

/** The window table of a weight function, and the two decayed means. */
export async function backtestDynamicDca(
  data: DataSource,
  weightsOf: WeightFunction,
  config: Omit<RangeConfig, "data"> = {},
): Promise<{
  table: WindowTable;
  expDecayPercentile: number | null;
  uniformExpDecayPercentile: number | null;
}> {
  const run = parseOptions(schema, { ...config, data, weightsOf }, "backtestDynamicDca");
  const { data: frame, range } = await openWindows(run);
  const lender = new FeatureLender(featureFrame(frame));
  const weights = await weighAll(range, pacer(run.signal), (start, out) => {
    const window = rangeLabel(start, start + range.span - 1);
    try {
      out.set(shares(weightsOf(lender.lend(start, range.span)), range.span, window));
    } catch (thrown) {
      throw callbackError(`In ${window}, the weight function`, thrown);
    }
  });
  const scores = scoreWeights(frame, range, weights);
  const { expDecayPercentile, uniformExpDecayPercentile } = summarize(scores);
  return { table: windowTable(range, scores), expDecayPercentile, uniformExpDecayPercentile };
}

/** The window table of a weight function. Its weights are rescaled to sum to 1, and not bounded. */
export async function computeCycleSpd(
  data: DataSource,
  weightsOf: WeightFunction,
  config?: Omit<RangeConfig, "data">,
): Promise<WindowTable> {
  return (await backtestDynamicDca(data, weightsOf, config)).table;
}

const windowSchema = z.strictObject({
  window: matching<{ date: ArrayLike<TimeLike> }>(
    (value) => isTable(value) && "date" in value,
    "a table with a date column",
  ),
  features: tableOption.refine(
    (table) => "date" in table && Object.values(table).every((c) => c instanceof Float64Array),
    "expected what precomputeFeatures gives",
  ),
  windowLength: spanOption,
});

/** The `mvrv` strategy's weights for the days of `window`, from what `precomputeFeatures` gave. */
export function computeWeightsWithFeatures(
  window: { readonly date: ArrayLike<TimeLike> },
  features: Features,
): Float64Array {
  const input = { window, features, windowLength: window?.date?.length };
  parseOptions(windowSchema, input, "computeWeightsWithFeatures");
  const days = Array.from(window.date, (date) => dayOf(toMilliseconds(date, "A window's date")));
  const [start, span] = [days[0], days.length];
  const first = dayOf(features.date[0]);
  const { length } = features.date;
  if (
    days.some((day, i) => day !== start + i) ||
    dayOf(features.date[length - 1]) !== first + length - 1
  ) {
    const message = "computeWeightsWithFeatures needs consecutive days, oldest first.";
    throw new HindcastError("INVALID_TIME", message);
  }
  const frame = { first, length, columns: new Map(Object.entries(features)) };
  requireCoverage(frame, start, start + span - 1);
  return new Weigher(contractOf(mvrv), frame).weigh({ start, span });
}
