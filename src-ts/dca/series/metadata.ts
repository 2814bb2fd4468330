import { z } from "zod";
import { HindcastError } from "../../base/errors.js";
import { parseOptions } from "../../base/options.js";
import { type TimeLike, timeOption } from "../../data/time.js";
import { nonBlank } from "../contract.js";
import { dayOption, endOption, isoDay } from "../days.js";
import { SCHEMA_VERSION } from "../schemas.js";

/** The run that a series comes from. */
export interface SeriesProvenance {
  strategyId: string;
  strategyVersion: string;
  runId: string;
  configHash: string;
  /** By default `1.0.0`. */
  schemaVersion?: string;
  /** By default now. */
  generatedAt?: TimeLike;
}

export interface SeriesMetadataInput extends SeriesProvenance {
  windowStart?: TimeLike | undefined;
  windowEnd?: TimeLike | undefined;
}

export const provenanceShape = {
  strategyId: nonBlank,
  strategyVersion: nonBlank,
  runId: nonBlank,
  configHash: nonBlank,
  schemaVersion: nonBlank.default(SCHEMA_VERSION),
  generatedAt: timeOption,
};

const schema = z.strictObject({ ...provenanceShape, windowStart: dayOption, windowEnd: endOption });

/** Where a window of weights comes from, and which days it covers. It is immutable. */
export class StrategySeriesMetadata implements SeriesMetadataInput {
  declare readonly strategyId: string;
  declare readonly strategyVersion: string;
  declare readonly runId: string;
  declare readonly configHash: string;
  declare readonly schemaVersion: string;
  /** ISO 8601, in UTC. */
  readonly generatedAt: string;
  /** An ISO day. */
  readonly windowStart: string | undefined;
  /** An ISO day. */
  readonly windowEnd: string | undefined;

  constructor(input: SeriesMetadataInput) {
    const parsed = parseOptions(schema, input, "StrategySeriesMetadata");
    const { generatedAt = Date.now(), windowStart, windowEnd, ...ids } = parsed;
    this.generatedAt = new Date(generatedAt).toISOString();
    this.windowStart = windowStart === undefined ? undefined : isoDay(windowStart);
    this.windowEnd = windowEnd === undefined ? undefined : isoDay(windowEnd);
    if (windowStart !== undefined && windowEnd !== undefined && windowStart > windowEnd) {
      const message = `windowStart, ${this.windowStart}, is after windowEnd, ${this.windowEnd}.`;
      throw new HindcastError("INVALID_OPTION", message, { option: "windowStart" });
    }
    Object.freeze(Object.assign(this, ids));
  }
}
