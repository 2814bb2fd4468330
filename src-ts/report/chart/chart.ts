import { extname } from "node:path";
import { z } from "zod";
import { writeWhole } from "../../base/files.js";
import { parseOptions } from "../../base/options.js";
import { painter } from "../bundles.js";
import { chartPage, type PageOptions, pageOptions } from "../page/document.js";
import { openInBrowser, requireExtension } from "../page/output.js";
import type { ChartOption, ThemeName } from "./painter.js";
import type { ChartSpec } from "./spec.js";

export interface SvgOptions {
  /** Replaces the chart's own title. */
  title?: string;
  /** Light by default. */
  theme?: ThemeName;
  /** Pixels; 900 by default. */
  width?: number;
  /** Pixels; by default, what suits the chart. */
  height?: number;
}

const pixels = z.number().min(240).max(10_000);
const svgOptions = pageOptions.extend({ width: pixels.default(900), height: pixels.optional() });

/** A picture of a result, to save as SVG or as an interactive page, or to embed in an app. */
export class Chart {
  readonly title: string;
  /** A line on how to read the chart. */
  readonly note: string;
  readonly #spec: ChartSpec;

  /** @internal */
  constructor(spec: ChartSpec) {
    this.title = spec.title;
    // A report names its time zone once, but a chart on its own has to say it.
    const zone = spec.kind === "time" && spec.timeZone;
    this.note = zone ? `${spec.note} Times are in ${zone}.` : spec.note;
    this.#spec = spec;
  }

  /** @internal */
  get spec(): ChartSpec {
    return this.#spec;
  }

  /** A fresh option for `setOption` of ECharts 6. Its formatters are functions, so it is not JSON. */
  get option(): ChartOption {
    return painter().toOption({ ...this.#spec, note: this.note });
  }

  /** A still picture. It needs no browser. */
  toSvg(options: SvgOptions = {}): string {
    const { title = this.title, ...view } = parseOptions(svgOptions, options, "Chart.toSvg");
    return painter().toSvg({ ...this.#spec, title, note: this.note }, view);
  }

  /** A page with zoom and tooltips that needs no network. */
  toHtml(options: PageOptions = {}): string {
    const { title = this.title, theme } = parseOptions(pageOptions, options, "Chart.toHtml");
    return chartPage({ ...this.#spec, title, note: this.note }, theme);
  }

  /** Writes a `.svg` or `.html` file. Only SVG takes a size. */
  async save(path: string, options: SvgOptions = {}): Promise<void> {
    requireExtension(path, [".svg", ".html", ".htm"], "A chart");
    const isSvg = extname(path).toLowerCase() === ".svg";
    await writeWhole(path, isSvg ? this.toSvg(options) : this.toHtml(options));
  }

  /** Opens the chart in the user's browser, and gives the path of its temporary file. */
  async show(options: PageOptions = {}): Promise<string> {
    return openInBrowser(this.toHtml(options));
  }
}
