// Turns the description of a chart into an ECharts option, for one theme and width.
import type { EChartsOption } from "echarts";
import { type ChartSpec, whyEmpty } from "../../chart/spec.js";
import { planBars } from "./bars.js";
import { planBoxes, planHistogram } from "./distribution.js";
import { planHeatmap } from "./heatmap.js";
import type { Plan, View } from "./parts.js";
import { clip, textWidth, withSafeWords, wrapText } from "./text.js";
import { FONT } from "./theme.js";
import { planTime } from "./time.js";
import { planXy } from "./xy.js";

const LEGEND_LINE = 22;
const LEGEND_LETTERS = 36;

function planOf(spec: ChartSpec, view: View): Plan {
  switch (spec.kind) {
    case "time":
      return planTime(spec, view);
    case "bars":
      return planBars(spec, view);
    case "xy":
      return planXy(spec, view);
    case "histogram":
      return planHistogram(spec, view);
    case "boxes":
      return planBoxes(spec, view);
    case "heatmap":
      return planHeatmap(spec, view);
  }
}

function legendLines(names: readonly string[], width: number): number {
  let [lines, used] = [0, Infinity];
  for (const name of names) {
    const size = textWidth(clip(name, LEGEND_LETTERS)) + 33;
    if (used + size > width) [lines, used] = [lines + 1, 0];
    used += size;
  }
  return lines;
}

export function draw(chart: ChartSpec, view: View): { option: EChartsOption; height: number } {
  const spec = withSafeWords(chart);
  const { theme, width, titled } = view;
  const reason = whyEmpty(spec);
  const plan: Plan =
    reason === undefined
      ? planOf(spec, view)
      : { height: 20, legend: [], place: () => ({ series: [] }) };

  const margin = titled ? 12 : 0;
  const title = titled ? wrapText(spec.title, width - 2 * margin, 16) : [];
  const note = titled ? wrapText(reason ?? spec.note, width - 2 * margin, 11) : [];
  const legendTop = titled ? margin + title.length * 20 + note.length * 16 + 14 : 4;
  const names = [...new Set(plan.legend)];
  const legend = names.length > 1 ? names : [];
  const top = legendTop + legendLines(legend, width - 2 * margin) * LEGEND_LINE + 10;
  const height = view.height ?? Math.round(Math.max(top + plan.height, view.least ?? 0));

  const option: EChartsOption = {
    animation: false,
    useUTC: true,
    backgroundColor: theme.card,
    textStyle: { fontFamily: FONT },
    title: {
      show: titled === true,
      text: title.join("\n"),
      subtext: note.join("\n"),
      left: margin,
      top: margin,
      padding: 0,
      itemGap: 4,
      textStyle: { color: theme.text, fontSize: 16, lineHeight: 20 },
      subtextStyle: { color: theme.soft, fontSize: 12, lineHeight: 16 },
    },
    legend: {
      show: legend.length > 0,
      data: legend.map((name) => ({ name, icon: plan.icons?.get(name) })),
      left: margin,
      top: legendTop,
      padding: 0,
      itemWidth: 18,
      itemHeight: 10,
      itemGap: 10,
      inactiveColor: theme.rule,
      textStyle: { color: theme.text },
      formatter: (name) => clip(name, LEGEND_LETTERS),
    },
    ...plan.place(top, height),
  };
  return { option, height };
}
