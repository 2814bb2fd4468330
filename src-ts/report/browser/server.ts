// Draws charts in Node, with no browser.
import type { ChartOption, Painter } from "../chart/painter.js";
import { draw } from "./draw/index.js";
import { THEMES } from "./draw/theme.js";
import { init } from "./echarts.js";

/** XML has no way to write these, even escaped. */
const NOT_IN_XML = /[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

export const toOption: Painter["toOption"] = (spec) =>
  draw(spec, { theme: THEMES.light, width: 900, titled: true, zoom: "slider" })
    .option as ChartOption;

export const toSvg: Painter["toSvg"] = (spec, { theme = "light", ...size }) => {
  const { option, height } = draw(spec, { ...size, theme: THEMES[theme], titled: true });
  const chart = init(null, null, { renderer: "svg", ssr: true, locale: "EN", ...size, height });
  try {
    chart.setOption(option);
    return chart.renderToSVGString().replace(NOT_IN_XML, "\ufffd");
  } finally {
    chart.dispose();
  }
};
