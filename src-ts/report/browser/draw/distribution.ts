// Histograms and boxes.
import type { SeriesOption } from "echarts";
import { display } from "../../phrases.js";
import type { BoxSpec, HistogramSpec } from "../../chart/spec.js";
import {
  axisStyle,
  type Hovered,
  LEFT,
  levelLines,
  type Plan,
  points,
  RIGHT,
  tooltip,
  valueAxis,
  type View,
  yOf,
} from "./parts.js";
import { clip, tooltipHtml } from "./text.js";
import { colorOf } from "./theme.js";

export function planHistogram(spec: HistogramSpec, { theme, width }: View): Plan {
  const { unit, edges } = spec;
  const middles = Array.from({ length: edges.length - 1 }, (_, i) => (edges[i] + edges[i + 1]) / 2);
  const [min, max] = [edges[0], edges[edges.length - 1]];
  // Each label has a line of its own, and leans away from the nearer edge.
  const markLine = levelLines(theme, spec.levels, "xAxis", (value, index) => {
    const share = (value - min) / (max - min);
    return {
      align: share > 0.7 ? "right" : share < 0.15 ? "left" : "center",
      distance: 3 + 14 * index,
    };
  });
  const head = 12 * (markLine.data?.length ?? 0);
  // The first series is solid and the others are outlines, so that none hides another.
  const series = spec.series.map(({ name, values, color }, index): SeriesOption => {
    const itemStyle = { color: colorOf(theme, color ?? index) };
    const base = { name, data: points(middles, values), itemStyle };
    if (index > 0) {
      return { ...base, type: "line", step: "middle", symbol: "none", lineStyle: { width: 1.5 } };
    }
    return { ...base, type: "bar", barCategoryGap: "8%", markLine };
  });
  const describe = (hovered: Hovered[]): string => {
    const bin = hovered[0].dataIndex;
    const rows = hovered.map((one) => ({
      name: one.seriesName ?? "",
      value: yOf(one),
      unit: "count" as const,
      color: one.color,
    }));
    const [from, to] = [edges[bin], edges[bin + 1]].map((edge) => display(edge, unit));
    return tooltipHtml(`${from} to ${to}`, rows);
  };
  const amounts = valueAxis(theme, unit);

  return {
    height: 248,
    legend: spec.series.map(({ name }) => name),
    place: (top) => ({
      grid: { left: LEFT, right: RIGHT, top: top + head, bottom: 28 },
      xAxis: {
        ...amounts,
        min,
        max,
        splitNumber: width < 500 ? 4 : 6,
        splitLine: { show: false },
        axisLabel: { ...amounts.axisLabel, showMinLabel: false, showMaxLabel: false },
      },
      yAxis: valueAxis(theme, "count"),
      series,
      tooltip: tooltip(theme, "axis", describe),
    }),
  };
}

const FIVE = ["Lower whisker", "First quartile", "Median", "Third quartile", "Upper whisker"];

export function planBoxes({ boxes, unit }: BoxSpec, { theme }: View): Plan {
  const groups = [...new Set(boxes.map(({ group }) => group))];
  const colors = groups.map((name, index) =>
    colorOf(theme, boxes.find(({ group }) => group === name)?.color ?? index),
  );
  const outliers = groups.map((name, index): SeriesOption => ({
    type: "scatter",
    name,
    data: boxes.flatMap((box, place) =>
      box.group === name ? Array.from(box.outliers, (value) => [place, value]) : [],
    ),
    symbolSize: 4,
    itemStyle: { color: colors[index], opacity: 0.7 },
  }));
  const bodies: SeriesOption = {
    type: "boxplot",
    boxWidth: [3, 44],
    data: boxes.map(({ values, group }) => {
      const color = colors[groups.indexOf(group)];
      const itemStyle = { color: `${color}33`, borderColor: color, borderWidth: 1.4 };
      return { value: Array.from(values), itemStyle };
    }),
  };
  const describe = ([one]: Hovered[]): string => {
    const isBox = one.seriesType === "boxplot";
    const { label, group, values } = boxes[isBox ? one.dataIndex : (one.value as number[])[0]];
    const rows = isBox
      ? FIVE.map((name, i) => ({ name, value: values[i], unit })).reverse()
      : [{ name: "Outlier", value: yOf(one), unit }];
    return tooltipHtml(`${group}: ${label}`, rows);
  };
  const style = axisStyle(theme);
  const isFirstOfLabel = (index: number): boolean => boxes[index - 1]?.label !== boxes[index].label;

  return {
    height: 248,
    legend: groups,
    place: (top) => ({
      grid: { left: LEFT, right: RIGHT, top, bottom: 28 },
      xAxis: {
        ...style,
        type: "category",
        data: boxes.map(({ label }) => clip(label, 16)),
        axisLabel: { ...style.axisLabel, interval: isFirstOfLabel },
        splitLine: { ...style.splitLine, show: groups.length > 1, interval: isFirstOfLabel },
      },
      yAxis: { ...valueAxis(theme, unit), scale: true },
      series: [bodies, ...outliers],
      tooltip: tooltip(theme, "item", describe),
    }),
  };
}
