import { category } from "./entry.js";

export const DRAWDOWN = category("drawdown", {
  maxDrawdown: {
    label: "Max drawdown",
    unit: "percent",
    better: "loss",
    note: "The deepest fall of wealth from a peak. The starting wealth counts as a peak.",
    formula: "min(D)",
    headline: true,
  },
  avgDrawdown: {
    label: "Average drawdown",
    unit: "percent",
    better: "loss",
    note: "The mean drawdown of the rows that are below a peak, or 0 if there are none.",
    formula: "mean(D < 0)",
  },
  maxDrawdownDuration: {
    label: "Longest drawdown",
    unit: "days",
    better: "lower",
    note: "The longest time from a peak to its recovery, or to the last row if there is none. It is 0 with no drawdown.",
    formula: "max(days) of drawdownDetails",
    options: { unit: "days" },
    needs: "time",
    headline: true,
  },
  ulcerIndex: {
    label: "Ulcer index",
    unit: "percent",
    better: "lower",
    note: "The root mean square drawdown, which grows with both depth and length.",
    formula: "sqrt(sum(D^2) / (n - ddof))",
    options: { ddof: 0 },
  },
});
