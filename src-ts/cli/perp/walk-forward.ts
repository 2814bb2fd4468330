import type { Command } from "commander";
import type { FoldOptions } from "../../search/walk-forward/folds.js";
import { walkForward } from "../../search/walk-forward/index.js";
import { withProgress } from "../output.js";
import { flagsOf } from "./config-file.js";
import type { SearchFlags } from "./flags.js";
import { badFlag, searchOptionsOf } from "./inputs.js";
import { type CheckFlags, checkSearch } from "./look-ahead.js";
import { printWalkForward } from "./print-verdict.js";
import { requireReportPath, writeReport } from "./report.js";

export async function runWalkForward(file: string, command: Command): Promise<void> {
  const flags = await flagsOf<SearchFlags & CheckFlags & Partial<FoldOptions>>(command);
  const { train, test, anchored, gap } = flags;
  if (train === undefined || test === undefined) {
    const missing = train === undefined ? "train" : "test";
    throw badFlag(missing, "Give the folds' lengths in bars, as in --train 365 --test 90.");
  }
  requireReportPath(flags);
  const options = await searchOptionsOf(file, flags);
  const checkWinners = await checkSearch(file, options, flags);
  if (!checkWinners) return;
  const walk = await withProgress("runs", (onProgress) =>
    walkForward({ ...options, train, test, anchored, gap, onProgress }),
  );
  if (!(await checkWinners(walk.folds.map(({ params }) => params)))) return;

  printWalkForward(walk, flags);
  if (flags.out !== undefined) await walk.save(flags.out);
  await writeReport(flags, walk);
}
