import { z } from "zod";
import { count } from "../../analytics/options.js";
import { formatMetric } from "../../base/metric.js";
import { matching } from "../../base/options.js";
import { firstFew } from "../../base/words.js";
import { METRICS } from "../../perp/metrics.js";
import { episodeTable } from "../analytics/report.js";
import {
  type Banner,
  banner,
  type Block,
  figures,
  growsSteeply,
  metricGroups,
  type Outline,
  Report,
  row,
  type Section,
  table,
} from "../kit.js";
import { counted, dateRange } from "../phrases.js";
import {
  drawdownChart,
  type EquityLook,
  equityChart,
  rollingSharpeChart,
  type Run,
} from "./curves.js";
import { DEFAULT_NAME, simulationPlots } from "./plots.js";
import { decileTable, hasDeciles } from "./signal.js";
import type { SimulationView } from "./view.js";

const simulation = matching<SimulationView>(
  (value) => typeof value === "object" && value !== null && "metricsTable" in value,
  "the result of simulate",
);

export const TEARSHEET_OPTIONS = {
  rollingSharpeWindow: count.min(2).optional(),
  signalSmoothWindow: count.optional(),
  logScale: z.boolean().optional(),
  name: z.string().min(1).optional(),
  compare: z.record(z.string(), simulation).optional(),
};

/** `TearsheetOptions`, once they are checked. */
export type TearsheetChoices = z.output<z.ZodObject<typeof TEARSHEET_OPTIONS>>;

export function runsOf(result: SimulationView, options: TearsheetChoices): Run[] {
  const { name = DEFAULT_NAME, compare = {} } = options;
  const others = Object.entries(compare).map(([other, run]) => ({ name: other, result: run }));
  return [{ name, result }, ...others];
}

const HEADLINE = ["totalReturn", "cagr", "volatility", "sharpe", "maxDrawdown"] as const;

function headline(runs: readonly Run[]): Block {
  if (runs.length > 1) {
    const names = [...HEADLINE, "annualTurnover", "finalEquity"] as const;
    return table({
      title: "Side by side",
      note: "Each is measured over its own bars. Click a heading to sort.",
      columns: [{ label: "Name", unit: "text" }, ...names.map((name) => METRICS[name])],
      rows: runs.map(({ name, result }) => [name, ...names.map((key) => result.metrics[key])]),
    });
  }
  const [{ result }] = runs;
  const { metrics, stats } = result;
  const { benchmarkName } = result.toReturns();
  const cards = HEADLINE.map((name) => {
    const other = benchmarkName && formatMetric(stats[name]()[benchmarkName], METRICS[name].unit);
    return { ...METRICS[name], value: metrics[name], detail: other && `${benchmarkName} ${other}` };
  });
  const detail = `from ${formatMetric(metrics.initCash, "money")}`;
  return figures([...cards, { ...METRICS.finalEquity, value: metrics.finalEquity, detail }]);
}

function scaleOf(runs: readonly Run[], { logScale }: TearsheetChoices): boolean {
  return (
    logScale ??
    growsSteeply(runs.flatMap(({ result }) => Object.values(result.stats.totalReturn())))
  );
}

const MOST_LIQUIDATIONS = 100;

function liquidationTable({ liquidations }: SimulationView): Block[] {
  if (liquidations.length === 0) return [];
  const cut = liquidations.length > MOST_LIQUIDATIONS;
  const rows = liquidations.slice(0, MOST_LIQUIDATIONS).map(({ time, prices, loss, fee }) => {
    const closed = Object.entries(prices).map(
      ([asset, at]) => `${asset} at ${Number(at.toPrecision(6))}`,
    );
    return [time, firstFew(closed, 3), loss, fee];
  });
  return [
    table({
      title: cut
        ? `The first ${rows.length} of ${liquidations.length} liquidations`
        : "Liquidations",
      note: "Equity fell to the maintenance margin and every position was closed. The loss is since the close before, fee included.",
      columns: [
        { label: "Bar", unit: "time" },
        { label: "Closed", unit: "text" },
        { label: "Loss", unit: "money" },
        { label: "Fee", unit: "money" },
      ],
      rows,
    }),
  ];
}

function metricsBlock(runs: readonly Run[]): Block {
  const entries = Object.entries(METRICS) as [keyof typeof METRICS, (typeof METRICS)["sharpe"]][];
  const rows = entries
    .map(([key, info]) => ({ ...info, values: runs.map(({ result }) => result.metrics[key]) }))
    // A setting that was not used is null, where a figure that is undefined is NaN.
    .filter(({ values }) => values.some((value) => value !== null));
  const compared = runs.some(({ result }) => result.metrics.benchmark !== null);
  const categories = [...new Set(rows.map(({ category }) => category))].filter(
    (category) => category !== "Meta" && (compared || category !== "Benchmark"),
  );
  const groups = [...categories, "Meta"].map((category) => ({
    title: category === "Meta" ? "Settings" : category,
    rows: rows.filter((one) => one.category === category),
  }));
  return metricGroups(
    groups,
    runs.map(({ name }) => name),
  );
}

/** Every section after the summary. */
export function detailSections(runs: readonly Run[], options: TearsheetChoices): Section[] {
  const [{ name, result }] = runs;
  const plots = simulationPlots(result);
  const { rollingSharpeWindow = 30, signalSmoothWindow: window } = options;
  const own = (title: string): string => (runs.length > 1 ? `${title} (${name})` : title);
  const deciles = (): Block[] =>
    hasDeciles(result)
      ? [
          plots.decileSpread(),
          row(plots.alphaDecay(), plots.decileReturns()),
          row(plots.decileSharpe(), plots.decileContribution()),
          decileTable(result),
        ]
      : [plots.alphaDecay(), decileTable(result)];
  return [
    {
      id: "returns",
      title: own("Returns"),
      blocks: () => [
        rollingSharpeChart(runs, "Rolling Sharpe ratio", rollingSharpeWindow),
        plots.monthlyHeatmap(),
        row(plots.histogram(), episodeTable(result.toReturns())),
      ],
    },
    {
      id: "exposure",
      title: own("Exposure"),
      blocks: () => [plots.exposure(), ...liquidationTable(result)],
    },
    {
      id: "profit",
      title: own("Where the money went"),
      blocks: () => [row(plots.profitBySource(), plots.profitByAsset()), plots.costs()],
    },
    {
      id: "signal",
      title: own("Signal"),
      blocks: () => [plots.ic({ window }), plots.selection(), ...deciles()],
    },
    { id: "metrics", title: "Metrics", blocks: () => [metricsBlock(runs)] },
  ];
}

/** A result lists ruin first among its warnings. */
export function bannersOf(runs: readonly Run[]): Banner[] {
  return runs.flatMap(({ name, result: { warnings, metrics } }) =>
    warnings.map((warning, place) => {
      const isRuin = place === 0 && metrics.ruinedAt !== null;
      const title = isRuin ? "Ruined." : "Warning.";
      return banner(isRuin ? "bad" : "warning", runs.length > 1 ? `${name}:` : title, warning);
    }),
  );
}

export function factsOf({ metrics, equity, profitByAsset }: SimulationView): string[] {
  const rate = (name: string, value: number): string => {
    if (Number.isNaN(value)) return `${name} by asset`;
    return value === 0 ? `no ${name}` : `${name} ${Number((value * 100).toPrecision(4))}%`;
  };
  return [
    dateRange([metrics.start, metrics.end]),
    counted(equity.rowCount, "bar") +
      (metrics.frequency === null ? "" : ` of ${metrics.frequency}`),
    counted(profitByAsset.asset.length, "asset"),
    rate("fees", metrics.feeRate),
    rate("slippage", metrics.slippageRate),
  ];
}

export function summaryBlocks(
  runs: readonly Run[],
  options: TearsheetChoices,
  look: Omit<EquityLook, "logScale"> = { title: "Equity" },
): Block[] {
  const equity = equityChart(runs, { ...look, logScale: scaleOf(runs, options) });
  return [headline(runs), equity, drawdownChart(runs, "Drawdown")];
}

export function simulationReport(result: SimulationView): Report<TearsheetChoices> {
  return new Report<TearsheetChoices>((options): Outline => {
    const runs = runsOf(result, options);
    return {
      title: options.name === undefined ? "Tearsheet" : `Tearsheet: ${options.name}`,
      facts: factsOf(result),
      banners: bannersOf(runs),
      sections: [
        { id: "summary", title: "Summary", blocks: () => summaryBlocks(runs, options) },
        ...detailSections(runs, options),
      ],
    };
  }, TEARSHEET_OPTIONS);
}
