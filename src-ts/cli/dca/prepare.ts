import { formatMetric } from "../../base/metric.js";
import { firstFew } from "../../base/words.js";
import { prepareData } from "../../dca/prepare.js";
import { printJson, printTable } from "../output.js";
import type { SourceFlags } from "./flags.js";
import { sourceOf } from "./inputs.js";

interface PrepareFlags extends SourceFlags {
  source?: string;
  output?: string;
  overwrite?: boolean;
}

export async function runPrepare(flags: PrepareFlags): Promise<void> {
  const { source, output, overwrite } = flags;
  const prepared = await prepareData({ ...sourceOf(flags), source, output, overwrite });
  if (flags.json) return printJson(prepared);
  const rows = [
    ["From", prepared.source],
    [
      "Days",
      `${formatMetric(prepared.rows, "count")}, ${prepared.startDate} to ${prepared.endDate}`,
    ],
    ["Columns", firstFew(prepared.columns)],
  ];
  printTable(["Wrote", prepared.output], rows, 2);
}
