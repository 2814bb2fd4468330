import type { SeriesOption } from "echarts";
import type { Axis, Numbers, XySpec } from "../../chart/spec.js";
import {
  type Hovered,
  LEFT,
  levelLines,
  logAxis,
  markerSeries,
  type Plan,
  points,
  RIGHT,
  tooltip,
  valueAxis,
  type View,
} from "./parts.js";
import { tooltipHtml } from "./text.js";
import { colorOf, dashOf } from "./theme.js";

export function planXy(spec: XySpec, { theme }: View): Plan {
  const { x, y, markers = [] } = spec;
  const drawn = spec.series.map((one, index): SeriesOption => {
    const { name, style = "line", color: role = index } = one;
    const base = {
      name,
      data: points(one.x, one.values, y.logScale),
      symbol: "circle",
      itemStyle: { color: colorOf(theme, role) },
      ...(index === 0 && { markLine: levelLines(theme, spec.levels) }),
    };
    const many = one.values.length > 60;
    if (style === "dots") return { ...base, type: "scatter", symbolSize: many ? 5 : 9 };
    const type = style === "dashed" ? "dashed" : dashOf(theme, role);
    return { ...base, type: "line", showSymbol: !many, symbolSize: 6, lineStyle: { type } };
  });
  const axis = ({ label, unit, logScale }: Axis, lists: Numbers[]) => ({
    ...(logScale ? logAxis(theme, unit, lists, label) : valueAxis(theme, unit, label)),
    scale: true,
  });
  const scatter = spec.series.some(({ style }) => style === "dots");

  const describe = (hovered: Hovered[]): string => {
    const [{ seriesIndex = 0, seriesName = "", dataIndex, value }] = hovered;
    const heading = spec.series[seriesIndex]?.labels?.[dataIndex] ?? (scatter ? seriesName : "");
    const rows = hovered.map((one) => ({
      name: scatter ? y.label : (one.seriesName ?? ""),
      value: (one.value as number[])[1],
      unit: y.unit,
      color: scatter ? undefined : one.color,
    }));
    return tooltipHtml(heading, [
      { name: x.label, value: (value as number[])[0], unit: x.unit },
      ...rows,
    ]);
  };

  return {
    height: 286,
    legend: [...spec.series, ...markers].map(({ name }) => name),
    place: (top) => ({
      grid: { left: LEFT + 10, right: RIGHT, top, bottom: 46 },
      xAxis: axis(
        x,
        spec.series.map((one) => one.x),
      ),
      yAxis: {
        ...axis(
          y,
          spec.series.map((one) => one.values),
        ),
        nameGap: 48,
      },
      series: [...drawn, ...markerSeries(theme, markers)],
      tooltip: tooltip(theme, scatter ? "item" : "axis", describe),
    }),
  };
}
