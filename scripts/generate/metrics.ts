import { METRICS } from "../../src-ts/perp/metrics.js";
import { type Files, table } from "./text.js";

const BETTER = { higher: "higher", lower: "lower", loss: "nearer 0", neither: "" };

function page(): string {
  const entries = Object.entries(METRICS);
  const sections = [...new Set(entries.map(([, { category }]) => category))].map((title) => {
    const own = entries.filter(([, { category }]) => category === title);
    const rows = own.map(([name, { unit, better, note }]) => [
      `\`${name}\``,
      unit,
      BETTER[better],
      note,
    ]);
    return `## ${title}\n\n${table(["Name", "Unit", "Better", "Meaning"], rows)}\n`;
  });
  return `# Metrics of a simulation

These are the keys of \`result.metrics\`. Any metric outside the table Meta can be a search's \`objective\`, or be added to its rows with \`metrics\`. Percentages are held as fractions, and times as epoch milliseconds. A figure that is undefined, such as the Sharpe ratio of a flat account, is NaN.

[Statistics](statistics.md) has the formulas of the metrics that describe returns, and [Simulation](simulation.md#signal-diagnostics) has the formulas of the Signal metrics.

${sections.join("\n")}`;
}

export const METRICS_FILES: Files = { "docs/metrics.md": page };
