import type { HeatmapSeriesOption } from "echarts";
import { extent, type HeatGrid, type HeatmapSpec } from "../../chart/spec.js";
import { axisStyle, type Hovered, type Plan, tooltip, type View } from "./parts.js";
import { clip, labeller, tooltipHtml, widest } from "./text.js";
import type { Theme } from "./theme.js";

const GAP = 16;
const SCALE_HEIGHT = 34;

function colorScale({ values, scale = "signed", limit }: HeatGrid, heat: Theme["heat"]) {
  const [low, high] = extent(values);
  if (scale === "signed" || low > high) {
    const size = limit || Math.max(-low, high, 0) || 1;
    return { min: -size, max: size, inRange: { color: [...heat] } };
  }
  const color = scale === "high" ? [heat[1], heat[2]] : [heat[2], heat[1]];
  return { min: low, max: high > low ? high : low + Math.abs(low || 1), inRange: { color } };
}

function describe(map: HeatGrid, [{ value: cell }]: Hovered[]): string {
  const { unit, marked, rowLabel = "", columnLabel = "" } = map;
  const [column, row, value] = cell as number[];
  const place = [`${rowLabel} ${map.rows[row]}`, `${columnLabel} ${map.columns[column]}`];
  const name = marked?.row === row && marked.column === column ? marked.label : "Value";
  return tooltipHtml(place.map((part) => part.trim()).join(", "), [{ name, value, unit }]);
}

/** One map's parts, and the pixels that it needs above, within and below its cells. */
function layOut(map: HeatGrid, gridIndex: number, { theme, width }: View) {
  const { unit, marked, rowLabel, columnLabel } = map;
  const cells = map.values
    .flatMap((values, row) => Array.from(values, (value, column) => [column, row, value]))
    .filter(([column, , value]) => column < map.columns.length && Number.isFinite(value));
  const [columns, rows] = [map.columns, map.rows].map((names) =>
    names.map((name) => clip(name, width < 420 ? 10 : 20)),
  );
  const format = labeller(map.values, unit);
  const left = widest(rows, 11) + 20;
  const cellWidth = (width - left - 8) / columns.length;
  // Many numbers in a row hide the pattern, so a wide map has low cells, with no room for them.
  const tallest = map.plain
    ? 16
    : columns.length > 24 && rows.length > 12
      ? 12
      : rows.length > 12
        ? 22
        : 32;
  const cellHeight = Math.min(tallest, Math.max(4, 1000 / rows.length));
  const needed = widest(
    cells.map(([, , value]) => format(value)),
    1,
  );
  const fontSize = Math.min(12, Math.floor((cellWidth - 2) / needed));
  const labelled = fontSize >= 9 && cellHeight >= 14 && !map.plain;
  const slanted = columns.length <= 30 && widest(columns, 11) > Math.max(cellWidth, 36);
  // With no name for its axis, a map reads as a table, which has its headings on top.
  const headed = !slanted && !columnLabel && !rowLabel;
  const under = slanted ? widest(columns, 11) * 0.72 + 16 : headed ? 4 : 24;

  const label = {
    show: labelled,
    color: theme.text,
    fontSize,
    formatter: ({ value }: Hovered) => format((value as number[])[2]),
  };
  const base = { type: "heatmap", xAxisIndex: gridIndex, yAxisIndex: gridIndex } as const;
  const borderWidth = Math.min(2, Math.floor(Math.min(cellWidth, cellHeight) / 10));
  const series: HeatmapSeriesOption[] = [
    {
      ...base,
      data: cells,
      label,
      progressive: 0,
      itemStyle: { borderColor: theme.card, borderWidth },
      emphasis: { itemStyle: { borderColor: theme.soft, borderWidth: 1 } },
    },
  ];
  if (marked) {
    // A series of its own is drawn last, so that no neighbour covers its outline.
    series.push({
      ...base,
      name: marked.label,
      data: cells.filter(([column, row]) => column === marked.column && row === marked.row),
      label: { ...label, fontWeight: "bold" },
      itemStyle: { borderColor: theme.text, borderWidth: 2.5 },
      z: 5,
    });
  }
  // With no numbers to be read on them, cells can take the full range of colour.
  const colors = colorScale(map, labelled ? theme.heat : [theme.loss, theme.heat[1], theme.gain]);
  const [across, down] = [axisStyle(theme, columnLabel), axisStyle(theme, rowLabel)];
  const captions = under + (columnLabel ? 20 : 0);
  return {
    left,
    head: rowLabel || headed ? 16 : 0,
    body: rows.length * cellHeight,
    captions,
    foot: captions + (labelled ? 4 : SCALE_HEIGHT),
    series,
    xAxis: {
      ...across,
      type: "category" as const,
      gridIndex,
      data: columns,
      position: headed ? ("top" as const) : ("bottom" as const),
      nameGap: under + 4,
      axisLabel: { ...across.axisLabel, ...(slanted && { rotate: 45, interval: 0 }) },
    },
    yAxis: {
      ...down,
      type: "category" as const,
      gridIndex,
      data: rows,
      inverse: true,
      nameLocation: "start" as const,
      nameGap: 6,
      nameMoveOverlap: false,
      nameTextStyle: { color: theme.soft, align: "left" as const, padding: [0, 0, 0, 12 - left] },
    },
    visualMap: { ...colors, show: !labelled, text: [colors.max, colors.min].map(format) },
  };
}

const MOST_BANDS = 3;

/** A map that is too narrow for its numbers, cut into bands of columns that have room for them. */
function banded(map: HeatGrid, view: View): HeatGrid[] {
  const { length } = map.columns;
  for (let count = 1; count <= MOST_BANDS && map.rows.length <= 30; count++) {
    const size = Math.ceil(length / count);
    // The other columns stay in each band's values, so that all bands share one scale.
    const bands = Array.from({ length: Math.ceil(length / size) }, (_, band): HeatGrid => {
      const first = band * size;
      return {
        ...map,
        columns: Array.from(
          { length: size },
          (__, at) => map.columns[first + at] ?? " ".repeat(at),
        ),
        values: map.values.map((row) => [
          ...Array.from(row).slice(first),
          ...Array<number>(size * count - length).fill(NaN),
          ...Array.from(row).slice(0, first),
        ]),
        marked: map.marked && { ...map.marked, column: map.marked.column - first },
      };
    });
    if (bands.every((band) => !layOut(band, 0, view).visualMap.show)) return bands;
  }
  return [map];
}

export function planHeatmap(spec: HeatmapSpec, view: View): Plan {
  const { theme } = view;
  const maps = spec.maps.flatMap((map) => (view.width < 600 ? banded(map, view) : [map]));
  const parts = maps.map((map, index) => layOut(map, index, view));
  const bodies = parts.reduce((sum, { body }) => sum + body, 0);
  const spare = parts.reduce((sum, { head, foot }) => sum + head + foot + GAP, -GAP);
  const owners = parts.flatMap(({ series }, index) => series.map(() => index));

  return {
    height: bodies + spare,
    legend: [],
    place(top, bottom) {
      const stretch = Math.max(bottom - top - spare, 30) / bodies;
      let edge = top;
      const grid = parts.map(({ left, head, body, foot }) => {
        const place = { left, right: 8, top: edge + head, height: body * stretch };
        edge += head + place.height + foot + GAP;
        return place;
      });
      return {
        grid,
        xAxis: parts.map(({ xAxis }) => xAxis),
        yAxis: parts.map(({ yAxis }) => yAxis),
        visualMap: parts.map(({ visualMap, captions }, index) => ({
          ...visualMap,
          type: "continuous",
          seriesIndex: [...owners.keys()].filter((series) => owners[series] === index),
          orient: "horizontal",
          left: "center",
          top: grid[index].top + grid[index].height + captions + 2,
          padding: 6,
          itemWidth: 10,
          itemHeight: 140,
          hoverLink: false,
          textStyle: { color: theme.soft, fontSize: 11 },
        })),
        series: parts.flatMap(({ series }) => series),
        tooltip: tooltip(theme, "item", (hovered) =>
          describe(maps[owners[hovered[0].seriesIndex!]], hovered),
        ),
      };
    },
  };
}
