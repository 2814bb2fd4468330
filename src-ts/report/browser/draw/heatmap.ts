import type { HeatmapSeriesOption } from "echarts";
import { extent, type HeatmapSpec } from "../../chart/spec.js";
import { axisStyle, type Hovered, type Plan, tooltip, type View } from "./parts.js";
import { clip, formatLabel, tooltipHtml, widest } from "./text.js";
import type { Theme } from "./theme.js";

function colorScale({ values, scale = "signed", limit }: HeatmapSpec, { heat }: Theme) {
  const [low, high] = extent(values);
  if (scale === "signed") {
    const size = limit || Math.max(-low, high) || 1;
    return { min: -size, max: size, inRange: { color: [...heat] } };
  }
  const color = scale === "high" ? [heat[1], heat[2]] : [heat[2], heat[1]];
  return { min: low, max: high > low ? high : low + 1, inRange: { color } };
}

export function planHeatmap(spec: HeatmapSpec, { theme, width }: View): Plan {
  const { unit, marked, rowLabel, columnLabel } = spec;
  const cells = spec.values.flatMap((values, row) =>
    Array.from(values, (value, column) => [column, row, value]).filter(([, , value]) =>
      Number.isFinite(value),
    ),
  );
  const [columns, rows] = [spec.columns, spec.rows].map((names) =>
    names.map((name) => clip(name, width < 500 ? 10 : 20)),
  );
  const left = widest(rows, 11) + 20;
  const head = rowLabel ? 12 : -6;
  const cellWidth = (width - left - 8) / columns.length;
  const cellHeight = Math.min(rows.length > 12 ? 22 : 32, Math.max(4, 900 / rows.length));
  const needed = widest(
    cells.map(([, , value]) => formatLabel(value, unit)),
    1,
  );
  const fontSize = Math.min(12, Math.floor((cellWidth - 2) / needed));
  const labelled = fontSize >= 9 && cellHeight >= 14;
  const slanted = columns.length <= 30 && widest(columns, 11) > Math.max(cellWidth, 36);
  const labelsHeight = slanted ? widest(columns, 11) * 0.72 + 16 : 24;
  const foot = labelsHeight + (columnLabel ? 20 : 0) + (labelled ? 4 : 34);

  const label = {
    show: labelled,
    color: theme.text,
    fontSize,
    formatter: ({ value }: Hovered) => formatLabel((value as number[])[2], unit),
  };
  const border = Math.min(cellWidth, cellHeight) < 10 ? 0 : 2;
  const series: HeatmapSeriesOption[] = [
    {
      type: "heatmap",
      name: spec.title,
      data: cells,
      label,
      itemStyle: { borderColor: theme.card, borderWidth: border },
      emphasis: { itemStyle: { borderColor: theme.soft, borderWidth: 1 } },
    },
  ];
  if (marked) {
    // A series of its own is drawn last, so that no neighbour covers its outline.
    series.push({
      type: "heatmap",
      name: marked.label,
      data: cells.filter(([column, row]) => column === marked.column && row === marked.row),
      label: { ...label, fontWeight: "bold" },
      itemStyle: { borderColor: theme.text, borderWidth: 2.5 },
      z: 5,
    });
  }
  const describe = ([{ value: cell, seriesIndex }]: Hovered[]): string => {
    const [column, row, value] = cell as number[];
    const across = `${columnLabel ?? ""} ${spec.columns[column]}`.trim();
    const down = `${rowLabel ?? ""} ${spec.rows[row]}`.trim();
    const name = seriesIndex === 1 && marked ? marked.label : "Value";
    return tooltipHtml(`${down}, ${across}`, [{ name, value, unit }]);
  };
  const colors = colorScale(spec, theme);
  const [across, down] = [axisStyle(theme, columnLabel), axisStyle(theme, rowLabel)];

  return {
    height: head + rows.length * cellHeight + foot,
    legend: [],
    place: (top) => ({
      grid: { left, right: 8, top: top + head, bottom: foot },
      xAxis: {
        ...across,
        type: "category",
        data: columns,
        nameGap: labelsHeight + 4,
        axisLabel: { ...across.axisLabel, ...(slanted && { rotate: 45, interval: 0 }) },
      },
      yAxis: {
        ...down,
        type: "category",
        data: rows,
        inverse: true,
        nameLocation: "start",
        nameGap: 6,
        nameMoveOverlap: false,
        nameTextStyle: { ...down.nameTextStyle, align: "left", padding: [0, 0, 0, 12 - left] },
      },
      visualMap: {
        ...colors,
        type: "continuous",
        show: !labelled,
        orient: "horizontal",
        left: "center",
        bottom: 0,
        padding: 6,
        itemWidth: 10,
        itemHeight: 140,
        hoverLink: false,
        text: [colors.max, colors.min].map((end) => formatLabel(end, unit)),
        textStyle: { color: theme.soft, fontSize: 11 },
      },
      series,
      tooltip: tooltip(theme, "item", describe),
    }),
  };
}
