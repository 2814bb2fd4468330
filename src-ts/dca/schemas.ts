// The JSON artifacts, in StackSats' format. The files of schemas/ are generated from these.
import { z } from "zod";

export const SCHEMA_VERSION = "1.0.0";

const text = z.string().min(1);
const figure = z.number().nullable();
const count = z.int().min(0);
const schemaVersion = z.literal(SCHEMA_VERSION);

const provenance = {
  strategy_id: text,
  version: text,
  config_hash: z.string().regex(/^[0-9a-f]{12}$/),
  run_id: z.uuid(),
};

const scores = {
  score: figure,
  win_rate: figure,
  exp_decay_percentile: figure,
  uniform_exp_decay_percentile: figure,
  exp_decay_multiple_vs_uniform: figure,
};

const windowRow = z.object({
  window: text,
  min_sats_per_dollar: z.number(),
  max_sats_per_dollar: z.number(),
  uniform_sats_per_dollar: z.number(),
  dynamic_sats_per_dollar: z.number(),
  uniform_percentile: figure,
  dynamic_percentile: figure,
  excess_percentile: figure,
});

const localTime = z.iso.datetime({ local: true });

const backtestResult = z
  .object({
    schema_version: schemaVersion,
    provenance: z.object(provenance),
    summary_metrics: z.object({ ...scores, windows: count }),
    window_level_data: z.array(windowRow),
  })
  .meta({ title: "backtest_result.json", description: "The scores of a DCA backtest." });

const metrics = z
  .object({
    schema_version: schemaVersion,
    timestamp: localTime,
    summary_metrics: z.object({
      ...scores,
      mean_excess: figure,
      median_excess: figure,
      relative_improvement_pct_mean: figure,
      relative_improvement_pct_median: figure,
      mean_ratio: figure,
      median_ratio: figure,
      total_windows: count,
      wins: count,
      losses: count,
    }),
    window_level_data: z.array(windowRow.extend({ start_date: localTime })),
  })
  .meta({ title: "metrics.json", description: "The figures behind a DCA backtest's charts." });

const artifacts = z
  .object({
    schema_version: schemaVersion,
    ...provenance,
    output_dir: text,
    files: z.object({ weights_csv: text, timeseries_schema_md: text }),
  })
  .meta({ title: "artifacts.json", description: "The index of a folder of exported weights." });

/** zod schemas of the JSON files that a backtest and an export write. */
export const schemas = Object.freeze({ backtestResult, metrics, artifacts });

export type BacktestJson = z.infer<typeof backtestResult>;
export type MetricsJson = z.infer<typeof metrics>;
export type ArtifactsJson = z.infer<typeof artifacts>;

/** The least that a folder's index must say to be read, whoever wrote it. */
export const artifactsToRead = z.object({
  schema_version: text.default(SCHEMA_VERSION),
  strategy_id: text,
  version: text,
  run_id: text,
  config_hash: text,
  files: z.object({ weights_csv: text }),
});
