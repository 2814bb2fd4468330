// A DCA backtest as one page.
import { dollars } from "../../dca/money.js";
import type { Params } from "../../sweep/grid.js";
import type { Rows } from "../../sweep/rows.js";
import {
  type Block,
  type Figure,
  type Outline,
  Report,
  banner,
  figures,
  metricGroups,
  paragraph,
  row,
  table,
  warningBanners,
} from "../kit.js";
import { capitalized, counted } from "../phrases.js";
import { rankingSections } from "../search/sections.js";
import { gridTraits, paramsText, titled, trait } from "../subject.js";
import { backtestPlots, withoutNoise } from "./plots.js";
import { NAMED_WINDOWS } from "./purchases.js";
import { MONEY_HEAD, SCORE_CAVEAT, moneyLines, summaryLines } from "./summary.js";
import { type BacktestView, EXAMPLE_BUDGET } from "./view.js";

function headline({ result, metrics }: BacktestView): Block {
  const share = (label: string, value: number | null, detail: string): Figure => {
    return { label, value: value === null ? null : value / 100, unit: "percent", detail };
  };
  const uniform = result.uniformExpDecayPercentile?.toFixed(2).concat("%") ?? "n/a";
  const counts = [metrics.wins, metrics.wins + metrics.losses].map((n) =>
    n.toLocaleString("en-US"),
  );
  return figures([
    share("Score", result.score, "Mean of win rate and percentile"),
    share("Win rate", result.winRate, `${counts.join(" of ")} windows`),
    share("Exp-decay percentile", result.expDecayPercentile, `Uniform buying: ${uniform}`),
    {
      label: "Exp-decay multiple",
      value: result.expDecayMultipleVsUniform,
      unit: "ratio",
      detail: "Against uniform buying",
    },
    {
      label: "Median gain in bitcoin",
      value: withoutNoise(result.money(EXAMPLE_BUDGET).medianGain),
      unit: "percent",
      detail: "Over all windows",
    },
  ]);
}

function money({ result, budget = EXAMPLE_BUDGET }: BacktestView): Block {
  return table({
    title: `What ${dollars(budget)} buys in one window`,
    note: "Average cost is dollars paid for each bitcoin, before fees.",
    columns: MONEY_HEAD.map((label, i) => ({ label, unit: i < 2 ? "text" : "ratio" })),
    rows: moneyLines(result.money(budget)),
  });
}

function byYear({ starts, scores, gains }: BacktestView): Block {
  const years = Array.from(starts, (start) => new Date(start).getUTCFullYear());
  const rows = [...new Set(years)].map((year) => {
    const [from, to] = [years.indexOf(year), years.lastIndexOf(year) + 1];
    const mean = (values: Float64Array): number => {
      const scored = values.subarray(from, to).filter(Number.isFinite);
      return withoutNoise(scored.reduce((sum, value) => sum + value, 0) / scored.length);
    };
    return [String(year), to - from, mean(scores.won), mean(scores.excessPercentile), mean(gains)];
  });
  return table({
    title: "By the year a window starts",
    columns: [
      { label: "Year", unit: "text" },
      { label: "Windows", unit: "count" },
      { label: "Win rate", unit: "percent" },
      { label: "Mean excess, in points", unit: "ratio" },
      { label: "Mean gain in bitcoin", unit: "percent" },
    ],
    rows,
  });
}

function allFigures({ metrics }: BacktestView): Block {
  const lines = summaryLines(metrics).map(([label, value]) => {
    return { label, unit: "ratio" as const, values: [value] };
  });
  return metricGroups([
    { title: "Scores", rows: lines.slice(0, 5) },
    { title: "Against uniform buying", rows: lines.slice(5, 11) },
    { title: "Windows", rows: lines.slice(11) },
  ]);
}

function outline(view: BacktestView): Outline {
  const { result } = view;
  const { strategyId, version } = result.provenance;
  const plots = backtestPlots(view);
  const purchases = (): Block => ({
    label: "Window",
    choices: NAMED_WINDOWS.map((window) => ({
      name: `${capitalized(window)} window`,
      spec: plots.purchases({ window }).spec,
    })),
  });
  const apart = Math.floor((result.windows - 1) / result.spanDays) + 1;
  const overlap = `Windows start a day apart, so they overlap. The evidence is only as strong as the ${counted(apart, "window")} that fit end to end.`;
  return {
    title: `DCA backtest: ${result.label}`,
    facts: [
      `${strategyId} ${version}`,
      `${result.startDate} to ${result.endDate}`,
      `${counted(result.windows, "window")} of ${result.spanDays} days`,
    ],
    subject: trait("Parameters", paramsText(view.params as Params)),
    banners: [banner("info", "Reading the score.", SCORE_CAVEAT)],
    sections: [
      {
        id: "summary",
        title: "Summary",
        blocks: () => [headline(view), plots.performanceComparison()],
      },
      {
        id: "money",
        title: "Purchases",
        blocks: () => [purchases(), money(view), plots.bitcoinGained()],
      },
      {
        id: "consistency",
        title: "Consistency",
        blocks: () => [
          paragraph(overlap),
          row(plots.excessDistribution(), plots.winLoss()),
          plots.cumulativeExcess(),
          byYear(view),
        ],
      },
      { id: "metrics", title: "All figures", blocks: () => [allFigures(view)] },
    ],
  };
}

export const backtestReport = (view: BacktestView): Report => new Report(() => outline(view));

export const SEARCH_CAVEAT =
  "The best of many runs is partly lucky, so check it on dates that the search has not seen.";

/** A search's ranking, between the summary and the details of its winner. */
export function gridReport(
  rows: Rows,
  warnings: readonly string[],
  best: { params: Params; view: BacktestView } | null,
): Report {
  return new Report(() => {
    const { facts = [], banners = [], sections = [] } = best ? outline(best.view) : {};
    const verdict = best
      ? banner("info", `The winner: ${paramsText(best.params)}.`, SEARCH_CAVEAT)
      : banner("bad", "No winner.", "No run has a value for the objective.");
    return {
      title: titled("DCA parameter search", best?.view.result.provenance.strategyId),
      subject: gridTraits(rows.sweep.combinations),
      facts: [`${counted(rows.length, "run")} ranked by ${rows.sweep.objective.label}`, ...facts],
      banners: [verdict, ...warningBanners(warnings), ...banners],
      sections: [...sections.slice(0, 1), ...rankingSections(rows), ...sections.slice(1)],
    };
  });
}
