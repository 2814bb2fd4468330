// The tests' figures in plain words.
import { formatMetric } from "../../base/metric.js";
import { CONFIDENCE } from "./deflation.js";
import type { Deflation, Overfitting } from "./types.js";

const ratio = (value: number): string => value.toFixed(2);

/** Rounded down, so that a figure just short of the confidence never seems to reach it. */
export function chance(probability: number): string {
  if (Number.isNaN(probability)) return "n/a";
  return probability > 0.999 ? "over 99.9%" : `${Math.floor(probability * 1000 + 1e-9) / 10}%`;
}

/** One sentence. */
export function deflationSentence(deflation: Deflation, confidence: number = CONFIDENCE): string {
  const { sharpe, trials, luckySharpe, deflatedSharpe } = deflation;
  if (Number.isNaN(deflatedSharpe)) {
    return "The deflated Sharpe is undefined, as there are too few bars or too few runs whose returns vary.";
  }
  const hurdle =
    trials > 1
      ? `the ${ratio(luckySharpe)} that luck gives the best of ${formatMetric(Math.round(trials * 10) / 10, "count")} trials`
      : "0";
  const reading =
    deflatedSharpe >= confidence
      ? "so luck is an unlikely explanation"
      : `short of the ${chance(confidence)} needed to rule luck out`;
  return `The deflated Sharpe is ${chance(deflatedSharpe)}: that is the confidence that the winner's Sharpe of ${ratio(sharpe)} is truly above ${hurdle}, ${reading}.`;
}

type Figures = Omit<Overfitting, "verdict" | "summary">;

const OPENINGS = {
  passes: "The winner is unlikely to be luck alone.",
  mixed: "The evidence is mixed, and the winner may be luck.",
  fails: "The winner cannot be told from luck.",
};

export function judge(figures: Figures): Pick<Overfitting, "verdict" | "summary"> {
  const { deflatedSharpe, spa, pbo, confidence, against } = figures;
  const [isHigh, leads] = [deflatedSharpe >= confidence, 1 - spa >= confidence - 1e-12];
  const verdict = isHigh && leads ? "passes" : isHigh || leads ? "mixed" : "fails";
  const often = spa > 0 ? chance(spa) : "none";
  const summary = [
    OPENINGS[verdict],
    deflationSentence(figures, confidence),
    `If no run were better than ${against === null ? "cash" : `holding ${against}`}, the best would lead by this much in ${often} of ${formatMetric(figures.resamples, "count")} resampled histories${leads ? "" : ", which is too often to rule luck out"}.`,
    `The best run on half of the data is no better than the median on the other half in ${pbo > 0 ? chance(pbo) : "none"} of the splits, where a pick at random gives 50%.`,
  ];
  return { verdict, summary: summary.join(" ") };
}
