// The panel that says how likely a search's winner is to be luck.
import { formatMetric, type Unit } from "../../base/metric.js";
import type { Overfitting } from "../../validate/verdict/types.js";
import { chance } from "../../validate/verdict/words.js";
import { banner, type Block, figures, histogram, metricGroups, paragraph } from "../kit.js";
import { counted } from "../phrases.js";
import type { SearchView } from "./view.js";

const TONES = { passes: "good", mixed: "warning", fails: "bad" } as const;

const ratio = (value: number): string => formatMetric(value, "ratio");

function headline(tests: Overfitting): Block {
  const { confidence, deflatedSharpe, luckySharpe, sharpe, pbo, spa, against } = tests;
  return figures([
    {
      label: "Deflated Sharpe",
      value: chance(deflatedSharpe),
      unit: "text",
      detail: `passes at ${chance(confidence)} or more`,
    },
    {
      label: "Sharpe ratio from luck alone",
      value: luckySharpe,
      unit: "ratio",
      detail: `the winner has ${ratio(sharpe)}`,
    },
    {
      label: `Chance of such a lead over ${against ?? "cash"}`,
      value: spa > 0 ? chance(spa) : `under ${Number((100 / tests.resamples).toPrecision(2))}%`,
      unit: "text",
      detail: `with no edge; passes at ${chance(1 - confidence)} or less`,
    },
    {
      label: "Probability of overfitting",
      value: chance(pbo),
      unit: "text",
      detail: "a pick at random gives 50%",
    },
  ]);
}

function details(tests: Overfitting): Block {
  const line = (label: string, unit: Unit, value: unknown, note: string) => ({
    label,
    unit,
    note,
    values: [value],
  });
  const bars = (needed: number): unknown => (needed === Infinity ? "no number" : Math.ceil(needed));
  const has = `It has ${formatMetric(tests.bars, "count")}.`;
  const level = chance(tests.confidence);
  const own = [
    line(
      `${level} interval`,
      "text",
      tests.sharpeInterval.map(ratio).join(" to "),
      "For its Sharpe ratio, by bootstrap. It does not allow for the search.",
    ),
    line(
      "Probabilistic Sharpe",
      "text",
      chance(tests.probabilisticSharpe),
      "The confidence that its true Sharpe ratio is above 0, had nothing else been tried.",
    ),
    line(
      "Bars needed to show a profit",
      "bars",
      bars(tests.minTrackRecord),
      `The shortest record on which that confidence reaches ${level}. ${has}`,
    ),
    line(
      "Bars needed to outlast luck",
      "bars",
      bars(tests.minBacktestLength),
      `On fewer, luck alone would give some run this Sharpe ratio. ${has}`,
    ),
  ];
  const all = [
    line(
      "Independent trials",
      "count",
      tests.trials,
      `What the deflation assumed. The runs' returns have a mean correlation of ${ratio(tests.meanCorrelation)}.`,
    ),
    line(
      "Reality Check p-value",
      "ratio",
      tests.realityCheck,
      `White's test. Near 0, some run truly beats ${tests.against ?? "cash"}.`,
    ),
    line(
      "SPA p-value",
      "ratio",
      tests.spa,
      `Hansen's test, which poor runs dilute less. From ${counted(tests.resamples, "resample")}, with seed ${tests.seed}.`,
    ),
    line(
      "Losses out of sample",
      "percent",
      tests.probabilityOfLoss,
      `How often the best run on half of the data loses on the other half, in ${counted(tests.splits, "split")}.`,
    ),
  ];
  return metricGroups([
    { title: "The winner alone", rows: own },
    { title: "The search as a whole", rows: all },
  ]);
}

export function luckBlocks({ columns: rows }: SearchView, tests: Overfitting): Block[] {
  const { verdict, summary, warnings, sharpe, luckySharpe } = tests;
  const [opening] = summary.split(/(?<=\.) /);
  const sharpes = rows.column("sharpe");
  const spread = histogram({
    title: "The Sharpe ratio of every run",
    note: "Luck marks the best to expect of this many tries with no edge. A real edge puts the winner well to its right.",
    unit: "ratio",
    bins: Math.min(50, Math.max(10, Math.ceil(2 * Math.sqrt(rows.length)))),
    series: [{ name: "Runs", values: sharpes }],
    levels: [
      { value: luckySharpe, label: `Luck ${ratio(luckySharpe)}` },
      { value: sharpe, label: `Winner ${ratio(sharpe)}` },
    ],
  });
  return [
    { top: banner(TONES[verdict], "Verdict:", opening) },
    paragraph(summary),
    ...warnings.map((warning) => banner("warning", "Warning.", warning)),
    headline(tests),
    spread,
    details(tests),
  ];
}
