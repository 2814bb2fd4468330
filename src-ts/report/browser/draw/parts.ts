// What the kinds of chart share: axes, reference lines, markers and tooltips.
import type {
  DefaultLabelFormatterCallbackParams,
  EChartsOption,
  MarkLineComponentOption,
  ScatterSeriesOption,
  TooltipComponentOption,
} from "echarts";
import { extent, type Level, type Marker, type Numbers, type Series } from "../../chart/spec.js";
import type { Unit } from "../../phrases.js";
import { clip, formatTick } from "./text.js";
import { colorOf, type Theme } from "./theme.js";

export interface View {
  theme: Theme;
  width: number;
  /** A fixed height, in place of the chart's own. */
  height?: number;
  /** The least height. */
  least?: number;
  /** Draws the title and note, which a page sets as text instead. */
  titled?: boolean;
  /** How a time chart is zoomed. Without it the chart is a still picture. */
  zoom?: "inside" | "slider";
}

/** One kind of chart, ready to be placed under a title and legend. */
export interface Plan {
  /** Its own height in pixels. */
  height: number;
  legend: readonly string[];
  /** By name, where the legend's own would mislead. */
  icons?: ReadonlyMap<string, string | undefined>;
  /** Draws it between `top` and `bottom`, the foot of the picture. */
  place(top: number, bottom: number): EChartsOption;
}

export type Hovered = DefaultLabelFormatterCallbackParams;

export const LEFT = 56;
export const RIGHT = 14;

export const finiteOrNull = (value: number): number | null =>
  Number.isFinite(value) ? value : null;

/** Points for ECharts. A log axis has no place for values of zero or less. */
export function points(x: Numbers, y: Numbers, logScale = false): (number | null)[][] {
  return Array.from(y, (value, i) => [x[i], logScale && value <= 0 ? null : finiteOrNull(value)]);
}

export const yOf = ({ value }: Hovered): unknown => (Array.isArray(value) ? value[1] : value);

export function axisStyle(theme: Theme, name?: string) {
  return {
    name: name && clip(name, 36),
    nameLocation: "middle",
    nameGap: 28,
    nameTextStyle: { color: theme.soft },
    axisLine: { show: false, lineStyle: { color: theme.muted } },
    axisTick: { show: false },
    axisLabel: { color: theme.soft, fontSize: 11, hideOverlap: true },
    splitLine: { show: false, lineStyle: { color: theme.rule } },
  } as const;
}

export function valueAxis(theme: Theme, unit: Unit, name?: string) {
  const style = axisStyle(theme, name);
  return {
    ...style,
    type: "value",
    minInterval: unit === "count" ? 1 : undefined,
    axisLabel: { ...style.axisLabel, formatter: (value: number) => formatTick(value, unit) },
    splitLine: { ...style.splitLine, show: true },
  } as const;
}

/** ECharts ticks only at powers of ten, which leaves most equity curves with one tick or none. */
export function logAxis(theme: Theme, unit: Unit, lists: readonly Numbers[], name?: string) {
  const axis = valueAxis(theme, unit, name);
  const [low, high] = extent(lists, 0);
  if (low > high) return axis;
  const [min, max] = [low / 1.03, high * 1.03];
  const decades = Math.log10(max / min);
  const ticks: number[] = [];
  if (decades < 0.7) {
    const power = 10 ** Math.floor(Math.log10((max - min) / 3));
    const step = [5, 2, 1].map((n) => n * power).find((size) => size <= (max - min) / 3) ?? power;
    for (let i = Math.ceil(min / step); i * step <= max; i++) ticks.push(i * step);
  } else {
    const leads = decades < 2.5 ? [1, 2, 5] : decades < 4 ? [1, 3] : [1];
    const stride = Math.ceil(decades / 8);
    for (let power = Math.floor(Math.log10(min)); 10 ** power <= max; power += stride) {
      ticks.push(...leads.map((lead) => lead * 10 ** power));
    }
  }
  const customValues = ticks.filter((tick) => tick >= min && tick <= max);
  return {
    ...axis,
    type: "log",
    min,
    max,
    axisTick: { show: false, customValues },
    axisLabel: { ...axis.axisLabel, customValues },
  } as const;
}

export function levelLines(
  theme: Theme,
  levels: readonly Level[] = [],
  axis: "xAxis" | "yAxis" = "yAxis",
  place?: (value: number, index: number) => MarkLineComponentOption["label"],
): MarkLineComponentOption {
  const data = levels
    .filter(({ value }) => Number.isFinite(value))
    .map(({ value, label = "" }, index) => ({
      [axis]: value,
      label: { ...place?.(value, index), formatter: () => clip(label, 32) },
    }));
  return {
    silent: true,
    symbol: "none",
    precision: -1,
    lineStyle: { color: theme.soft, type: "dashed", width: 1 },
    label: {
      position: axis === "xAxis" ? "end" : "insideEndTop",
      color: theme.text,
      fontSize: 11,
      textBorderColor: theme.card,
      textBorderWidth: 3,
    },
    data,
  };
}

export function markerSeries(theme: Theme, markers: readonly Marker[] = []): ScatterSeriesOption[] {
  return [...new Set(markers.map(({ name }) => name))].map((name) => {
    const named = markers.filter((marker) => marker.name === name);
    const color = colorOf(theme, named[0].color ?? "loss");
    return {
      type: "scatter",
      name,
      data: named.map(({ x, y }) => [x, finiteOrNull(y)]),
      symbol: "diamond",
      symbolSize: named.length > 20 ? 8 : 14,
      itemStyle: { color, opacity: 1, borderColor: theme.card, borderWidth: 1 },
      z: 5,
    };
  });
}

/** A lone series of bars with no colour of its own shows its sign instead. */
export function barColor(theme: Theme, series: readonly Series[], index: number) {
  const { color } = series[index];
  if (color !== undefined || series.length > 1) return colorOf(theme, color ?? index);
  return (hovered: Hovered): string => (Number(yOf(hovered)) < 0 ? theme.loss : theme.gain);
}

export function tooltip(
  theme: Theme,
  trigger: "axis" | "item",
  html: (hovered: Hovered[]) => string,
  pointer: "line" | "shadow" = "line",
): TooltipComponentOption {
  return {
    trigger,
    confine: true,
    className: "tooltip",
    transitionDuration: 0,
    backgroundColor: theme.card,
    borderColor: theme.rule,
    textStyle: { color: theme.text, fontSize: 12 },
    extraCssText: "z-index:0",
    axisPointer: { type: pointer, lineStyle: { color: theme.muted } },
    formatter: (hovered) => html([hovered].flat()),
  };
}
