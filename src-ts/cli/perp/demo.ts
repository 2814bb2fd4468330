// `hindcast demo`: one search on a market with an edge, and the same search on noise.
import { join } from "node:path";
import { formatMetric } from "../../base/metric.js";
import { simdLevel } from "../../base/native.js";
import { field } from "../../expr/index.js";
import type { Market } from "../../market/market.js";
import { type SearchResult, gridSearch } from "../../results/search.js";
import type { Overfitting } from "../../validate/verdict/types.js";
import { chance, rarity } from "../../validate/verdict/words.js";
import { printJsonRows, printTable, printWarnings } from "../output.js";
import type { OutputFlags } from "./flags.js";
import { say, searchJson, searchWarnings } from "./print.js";
import { requireReportPath, writeReport } from "./report.js";
import { syntheticMarket } from "./synthetic.js";

interface Tested {
  readonly search: SearchResult;
  readonly tests: Overfitting;
}

/** Chosen for a clear picture: both winners lie inside the grid, and the one on noise looks tempting. */
const SEED = 22;

const steps = (first: number, step: number): number[] =>
  Array.from({ length: 32 }, (_, i) => first + i * step);

async function searchAndTest(market: Market): Promise<Tested> {
  const search = await gridSearch({
    market,
    name: "Momentum on synthetic data",
    config: { initCash: 10_000, feeRate: 0.00025, slippageRate: 0.0005 },
    start: market.time[165],
    grid: { lookback: steps(5, 5), smooth: steps(2, 1) },
    weights: ({ lookback, smooth }) =>
      field("close").pctChange(lookback).rank().demean().ewmMean(smooth).scaleToGross(1).lag(1),
  });
  return { search, tests: await search.overfitting() };
}

const LINES: Record<string, (tested: Tested) => string> = {
  "Best lookback, of 5 to 160": ({ search }) => String(search.best?.params.lookback),
  "Best smoothing, of 2 to 33": ({ search }) => String(search.best?.params.smooth),
  Sharpe: ({ tests }) => formatMetric(tests.sharpe, "ratio"),
  "Growth a year": ({ search }) => formatMetric(search.best?.metrics.cagr, "percent"),
  "Max drawdown": ({ search }) => formatMetric(search.best?.metrics.maxDrawdown, "percent"),
  "Probability of overfitting": ({ tests }) => chance(tests.pbo),
  "How often luck does as well": ({ tests }) => rarity(tests.pValue),
  Verdict: ({ tests }) => tests.verdict,
};

export async function runDemo(given: OutputFlags, subject: string): Promise<void> {
  if (subject === "dca") return (await import("../dca/demo.js")).runDcaDemo(given);
  const flags = { report: join("output", "demo.html"), ...given };
  requireReportPath(flags);
  const markets = [true, false].map((hasTrend) => syntheticMarket({ seed: SEED, hasTrend }));
  say(
    flags,
    `SYNTHETIC DATA: two markets of ${markets[0].assets.length} assets and ${formatMetric(markets[0].time.length, "count")} made-up days.\n` +
      "One has a trend planted in it, and the other is pure noise.\n" +
      "One momentum strategy is searched on both, after fees, slippage and funding.",
  );
  const started = performance.now();
  const both = [await searchAndTest(markets[0]), await searchAndTest(markets[1])];
  const [[planted, noise], seconds] = [both, (performance.now() - started) / 1000];
  if (flags.json) {
    await printJsonRows(planted.search.columns, {
      ...searchJson(planted.search, planted.tests),
      noise: searchJson(noise.search, noise.tests),
    });
  } else {
    printTable(
      ["The winner", "Planted trend", "Noise"],
      Object.entries(LINES).map(([label, cell]) => [label, ...both.map(cell)]),
    );
    console.log(
      `${formatMetric(planted.tests.runs, "count")} runs on each market, searched and tested in ${seconds.toFixed(2)} s (${simdLevel()}).\n` +
        "A search always finds a winner. The verdict says whether luck would do as well.\n" +
        "To try a strategy of your own, run: hindcast init --sample market",
    );
  }
  printWarnings(both.flatMap(({ search, tests }) => searchWarnings(search, tests)));
  await writeReport(flags, {
    report: {
      save: (path, page) =>
        planted.search.report.save(path, { ...page, overfitting: planted.tests }),
    },
  });
}
