import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { formatMetric } from "../../base/metric.js";
import type { RangeFlags } from "./flags.js";
import { runOf, strategyOf } from "./inputs.js";

interface ExportFlags extends RangeFlags {
  currentDate?: string;
  outputDir: string;
}

export async function runExport(flags: ExportFlags): Promise<void> {
  const { startDate: rangeStart, endDate: rangeEnd, currentDate, outputDir } = flags;
  const strategy = await strategyOf(flags);
  const batch = await strategy.export({
    ...runOf(flags),
    rangeStart,
    rangeEnd,
    currentDate,
    outputDir,
  });
  const folder = batch.artifactDir!;
  if (flags.json) {
    process.stdout.write(await readFile(join(folder, "artifacts.json")));
    return;
  }
  const [windows, rows] = [batch.windowCount, batch.rowCount].map((n) => formatMetric(n, "count"));
  console.log(`${batch.dateSpan().join(" to ")} | Windows: ${windows} | Rows: ${rows}`);
  console.log(`Wrote ${folder}`);
}
