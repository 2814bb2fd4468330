import type { BarSeriesOption } from "echarts";
import { type BarSpec, extent } from "../../chart/spec.js";
import {
  axisStyle,
  barColor,
  finiteOrNull,
  type Hovered,
  LEFT,
  levelLines,
  type Plan,
  RIGHT,
  tooltip,
  valueAxis,
  type View,
} from "./parts.js";
import { clip, labeller, tooltipHtml, widest } from "./text.js";

export function planBars(spec: BarSpec, { theme, width }: View): Plan {
  const { categories, unit, horizontal = false, stacked, marked } = spec;
  const abreast = stacked ? 1 : spec.series.length;
  const room = (width - LEFT - RIGHT) / (categories.length * abreast);
  const lists = spec.series.map(({ values }) => Array.from(values));
  const format = labeller(lists, unit);
  const labels = lists.flat().filter(Number.isFinite).map(format);
  const labelled = !stacked && (horizontal || room * (abreast > 1 ? 0.7 : 1) > widest(labels, 10));
  const [low, high] = extent(lists);

  const series = spec.series.map(({ name }, index): BarSeriesOption => {
    const levels = levelLines(theme, spec.levels, horizontal ? "xAxis" : "yAxis");
    if (marked) {
      const label = { position: "end", formatter: () => marked.label } as const;
      levels.data?.push({ [horizontal ? "yAxis" : "xAxis"]: marked.index, label });
    }
    return {
      type: "bar",
      name,
      data: lists[index].map(finiteOrNull),
      stack: stacked ? "all" : undefined,
      barMaxWidth: 48,
      barGap: "8%",
      barCategoryGap: "25%",
      itemStyle: { color: barColor(theme, spec.series, index) },
      label: {
        show: labelled,
        // ECharts puts "outside" at the end of the bar, whichever its sign.
        position: "outside",
        color: theme.soft,
        fontSize: 11,
        backgroundColor: theme.card,
        formatter: ({ value }) => (typeof value === "number" ? format(value) : ""),
      },
      ...(index === 0 && { markLine: levels }),
    };
  });

  const style = axisStyle(theme, horizontal ? undefined : spec.categoryLabel);
  const letters = width < 500 ? 14 : 24;
  const categoryAxis = {
    ...style,
    type: "category",
    data: categories.map((name) => clip(name, letters)),
    inverse: horizontal,
    axisLine: { ...style.axisLine, show: true },
    axisLabel: { ...style.axisLabel, interval: horizontal ? 0 : "auto" },
  } as const;
  const gap = labelled ? (horizontal ? (widest(labels, 11) * 2) / width : 0.08) : 0;
  const amountAxis = {
    ...valueAxis(theme, unit),
    splitNumber: horizontal && width < 700 ? 3 : 5,
    boundaryGap: [low < 0 ? gap : 0, high > 0 ? gap : 0] as [number, number],
  };
  const describe = (hovered: Hovered[]): string => {
    const { dataIndex } = hovered[0];
    const rows = hovered.map(({ seriesName = "", value, color }) => ({
      name: seriesName,
      value,
      unit,
      color,
    }));
    const heading = `${spec.categoryLabel ?? ""} ${categories[dataIndex]}`.trim();
    return tooltipHtml(heading, rows, spec.details?.[dataIndex]);
  };
  const foot = spec.categoryLabel && !horizontal ? 46 : 28;

  return {
    height: foot + (horizontal ? Math.max(200, categories.length * (8 + 14 * abreast)) : 220),
    legend: spec.series.map(({ name }) => name),
    place: (top) => ({
      grid: {
        left: horizontal ? widest(categoryAxis.data, 11) + 16 : LEFT,
        right: RIGHT,
        top: top + (marked ? 12 : 0),
        bottom: foot,
      },
      xAxis: horizontal ? amountAxis : categoryAxis,
      yAxis: horizontal ? categoryAxis : amountAxis,
      series,
      tooltip: tooltip(theme, "axis", describe, "shadow"),
    }),
  };
}
