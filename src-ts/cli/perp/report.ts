// `--report`.
import { requireExtension } from "../../report/page/output.js";
import type { OutputFlags } from "./flags.js";
import { say } from "./print.js";

/** So that a bad path is refused before the work and not after it. */
export function requireReportPath({ report }: OutputFlags): void {
  if (report !== undefined) requireExtension(report, [".html", ".htm"], "A report");
}

export async function writeReport(
  flags: OutputFlags,
  result: { readonly report: { save(path: string, options: { title?: string }): Promise<void> } },
): Promise<void> {
  if (flags.report === undefined) return;
  await result.report.save(flags.report, { title: flags.title });
  say(flags, `Report: ${flags.report}`);
}
