// The five pictures in a backtest's folder.
import { escapeHtml } from "../escape.js";
import type { Chart } from "../kit.js";
import { backtestPlots } from "./plots.js";
import { summaryLines } from "./summary.js";
import type { BacktestView } from "./view.js";

const [WIDTH, MARGIN, ROW, TOP] = [560, 24, 30, 76];
const LONGEST_TITLE = 52;

const titleOf = ({ result: { label } }: BacktestView): string =>
  label.length > LONGEST_TITLE ? `${label.slice(0, LONGEST_TITLE - 1)}…` : label;

/** A table is no chart, so it is drawn here, in the colours of the light theme. */
function summarySvg(view: BacktestView): string {
  const text = (x: number, y: number, style: string, content: string): string => {
    const legal = content.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, " ");
    return `<text x="${x}" y="${y}" ${style}>${escapeHtml(legal)}</text>`;
  };
  const rows = summaryLines(view.metrics).map(([label, value], i) => {
    const y = TOP + i * ROW;
    const weight = i === 0 ? 'font-weight="600"' : "";
    return [
      `<path d="M${MARGIN} ${y}H${WIDTH - MARGIN}" stroke="#e2e5ea"/>`,
      text(MARGIN, y + 20, weight, label),
      text(WIDTH - MARGIN, y + 20, `text-anchor="end" ${weight}`, value),
    ].join("");
  });
  const { startDate, endDate, spanDays } = view.result;
  const dates = `${startDate} to ${endDate}, in windows of ${spanDays} days`;
  const height = TOP + rows.length * ROW + MARGIN / 2;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" font-family="-apple-system, Segoe UI, Roboto, Helvetica, Arial, sans-serif" font-size="14" fill="#1a2330">`,
    `<rect width="${WIDTH}" height="${height}" fill="#ffffff"/>`,
    text(MARGIN, 36, 'font-size="16" font-weight="600"', titleOf(view)),
    text(MARGIN, 57, 'font-size="12" fill="#5b6675"', dates),
    ...rows,
    "</svg>\n",
  ].join("\n");
}

/** By file name. */
export function backtestSvgs(view: BacktestView): Record<string, string> {
  const plots = backtestPlots(view);
  // A file is seen alone, so each says whose it is.
  const named = (chart: Chart): string =>
    chart.toSvg({ title: `${chart.title}: ${titleOf(view)}` });
  return {
    "performance_comparison.svg": named(plots.performanceComparison()),
    "excess_percentile_distribution.svg": named(plots.excessDistribution()),
    "win_loss_comparison.svg": named(plots.winLoss()),
    "cumulative_performance.svg": named(plots.cumulativeExcess()),
    "metrics_summary.svg": summarySvg(view),
  };
}
