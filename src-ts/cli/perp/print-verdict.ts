// The tests for overfitting and walk-forwards, as tables for people.
import { formatMetric, formatTime } from "../../base/metric.js";
import { counted } from "../../report/phrases.js";
import type { Overfitting } from "../../search/overfitting/types.js";
import { chance } from "../../search/overfitting/words.js";
import { paramCell } from "../../search/rows.js";
import type { WalkForwardResult } from "../../search/walk-forward/result.js";
import { printJson, printTable, printWarnings } from "../output.js";
import { printSimulation } from "./print.js";

const ratio = (value: number): string => formatMetric(value, "ratio");

const bars = (count: number): string =>
  count === Infinity
    ? "never enough"
    : Number.isNaN(count)
      ? "n/a"
      : counted(Math.ceil(count), "bar");

export function printOverfitting(tests: Overfitting): void {
  const against = tests.against ?? "cash";
  printTable(
    ["Test of the winner", "Value"],
    [
      ["Sharpe", ratio(tests.sharpe)],
      [`${chance(tests.confidence)} interval`, tests.sharpeInterval.map(ratio).join(" to ")],
      ["Best Sharpe by luck", ratio(tests.luckySharpe)],
      ["Probabilistic Sharpe", chance(tests.probabilisticSharpe)],
      ["Deflated Sharpe", chance(tests.deflatedSharpe)],
      ["Minimum track record", bars(tests.minTrackRecord)],
      ["Probability of overfitting", chance(tests.pbo)],
      [`Reality Check p-value, against ${against}`, tests.realityCheck.toFixed(3)],
      [`SPA p-value, against ${against}`, tests.spa.toFixed(3)],
    ],
  );
  console.log(tests.summary.replaceAll(/(?<=\.) (?=[A-Z])/g, "\n"));
}

export function printWalkForward(walk: WalkForwardResult, { json }: { json?: boolean }): void {
  const { folds, inSample, outOfSample, result, info } = walk;
  const { grids, objective } = info;
  if (json) {
    printJson({ folds, inSample, outOfSample, metrics: result.metrics });
  } else {
    const params = [...new Set(grids.flatMap(({ axes }) => axes.map(({ name }) => name)))];
    const ofGrids = (cell: string): string[] => (grids.length > 1 ? [cell] : []);
    const score = (value: number): string => formatMetric(value, objective.unit);
    printTable(
      [
        "#",
        "Test from",
        "To",
        ...ofGrids("Grid"),
        ...params,
        "In sample",
        "Out of sample",
        "Return",
      ],
      folds.map((fold, place) => [
        String(place + 1),
        formatTime(fold.testStart),
        formatTime(fold.testEnd),
        ...ofGrids(String(fold.grid ?? "")),
        ...params.map((name) => String(paramCell(fold.params?.[name]) ?? "")),
        score(fold.inSample.objective),
        score(fold.outOfSample.objective),
        formatMetric(fold.accountReturn, "percent"),
      ]),
      0,
    );
    console.log(
      `${objective.label}, averaged over ${counted(folds.length, "fold")}: ${score(inSample)} in sample, ${score(outOfSample)} out of sample.\n` +
        "The one account that traded every test period:",
    );
    printSimulation(result);
  }
  printWarnings([...walk.warnings, ...result.warnings]);
}
