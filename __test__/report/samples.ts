import * as kit from "../../dist/report/kit.js";
import { random, stamps } from "../support/index.ts";

export const caption = { title: "Title", note: "How to read it." };

/** Names that a careless page, tooltip or SVG would take for markup, a template or a formula. */
export const AWKWARD = ["=1+1</script><b>\"'&lt;{a}$&", "__proto__"];

/** One chart of each kind, with `name` wherever a name can go. */
export function everyKind(name) {
  const next = random(3);
  const time = stamps(800);
  const values = time.map(() => next() - 0.5);
  const text = { title: name, note: name, unit: "percent" };
  const series = [
    { name, values },
    { name: "other", values: values.map((value) => value / 2), color: "muted" },
  ];
  const few = series.map((one) => ({ ...one, values: one.values.slice(0, 2) }));
  const axis = { label: name, unit: "ratio" };
  return [
    kit.timeChart({
      ...text,
      time,
      series,
      markers: [{ name: `${name}!`, x: time[9], y: values[9] }],
      spans: [{ from: time[200], to: time[400], label: name }],
      levels: [{ value: 0, label: name }],
    }),
    kit.barChart({ ...text, categories: [name, "b"], series: few, details: [name, name] }),
    kit.xyChart({ ...text, x: axis, y: axis, series: few.map((one) => ({ ...one, x: [1, 2] })) }),
    kit.histogram({ ...text, series }),
    kit.boxChart({ ...text, samples: [{ label: name, group: name, values }] }),
    kit.heatmap({ ...text, rows: [name], columns: [name], rowLabel: name, values: [[0.1]] }),
  ];
}

/** The data of each of a chart's series. */
export const plotted = (chart) => chart.option.series.map(({ data }) => data);

/** Each of a panel's columns, as a time chart holds it. */
export const pairsOf = (panel) =>
  panel.columns.map((name) =>
    Array.from(panel.column(name), (value, row) => [
      panel.time[row],
      Number.isNaN(value) ? null : value,
    ]),
  );

/** The same, by the series' name. */
export const seriesOf = (chart) =>
  Object.fromEntries(chart.option.series.map(({ name, data }) => [name, data]));
