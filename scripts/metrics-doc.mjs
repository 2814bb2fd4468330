// Prints docs/metrics.md from the registry: `node scripts/metrics-doc.mjs > docs/metrics.md`.
import { METRICS } from "../dist/perp/metrics.js";

const BETTER = { higher: "higher", lower: "lower", loss: "nearer 0", neither: "" };

console.log(`# Metrics of a simulation

These are the keys of \`result.metrics\`. Any outside Meta can be a search's \`objective\`, or be added to its rows with \`metrics\`. Percentages are held as fractions and times as epoch milliseconds. A figure that is undefined, such as the Sharpe ratio of a flat account, is NaN. [Statistics](statistics.md) gives the formulas of those that describe returns, and [Simulation](simulation.md#signal-diagnostics) those of the signal.`);

let last;
for (const [name, { category, unit, better, note }] of Object.entries(METRICS)) {
  if (category !== last) {
    console.log(
      `\n## ${category}\n\n| Name | Unit | Better | Meaning |\n| --- | --- | --- | --- |`,
    );
  }
  last = category;
  console.log(`| \`${name}\` | ${unit} | ${BETTER[better]} | ${note.replaceAll("|", "\\|")} |`);
}
