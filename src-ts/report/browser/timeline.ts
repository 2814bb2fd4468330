// Keeps every time chart of a page on the same dates, and offers buttons for the usual ranges.
import type { ChartSpec } from "../chart/spec.js";
import { timeExtent } from "./draw/time.js";
import type { EChartsType } from "./echarts.js";

interface Window {
  startValue: number;
  endValue: number;
}

const DAY = 86_400_000;
const RANGES = { "1D": 1, "1W": 7, "1M": 30, "6M": 182, "1Y": 365, "3Y": 1096, "10Y": 3652 };

export class Timeline {
  readonly #charts: EChartsType[] = [];
  readonly #buttons: HTMLButtonElement[] = [];
  #window: Window | undefined;

  constructor(mounted: readonly { spec: ChartSpec; chart: EChartsType }[], toolbar: HTMLElement) {
    let [first, last] = [Infinity, -Infinity];
    for (const { spec, chart } of mounted) {
      if (spec.kind !== "time") continue;
      const [start, end] = timeExtent(spec);
      [first, last] = [Math.min(first, start), Math.max(last, end)];
      this.#charts.push(chart);
      chart.on("datazoom", () => this.#follow(chart));
    }
    if (this.#charts.length === 0) return;

    const fitting = Object.entries(RANGES).filter(([, days]) => days * DAY < last - first);
    for (const [label, days] of fitting.slice(-3)) {
      this.#addButton(label, { startValue: last - days * DAY, endValue: last });
    }
    this.#addButton("All", undefined).ariaPressed = "true";
    toolbar.append(...this.#buttons);
  }

  /** Puts a chart that was drawn anew back on the dates in view. */
  restore(chart: EChartsType): void {
    if (this.#window && this.#charts.includes(chart)) this.#zoom(chart);
  }

  #addButton(label: string, window: Window | undefined): HTMLButtonElement {
    const button = document.createElement("button");
    button.textContent = label;
    button.addEventListener("click", () => this.#show(window, button));
    this.#buttons.push(button);
    return button;
  }

  #follow(leader: EChartsType): void {
    const [zoom] = leader.getOption().dataZoom as (Window & { start: number; end: number })[];
    const { startValue, endValue } = zoom;
    if (zoom.start > 0 || zoom.end < 100) this.#show({ startValue, endValue }, undefined, leader);
    else this.#show(undefined, this.#buttons.at(-1), leader);
  }

  #show(window: Window | undefined, pressed?: HTMLButtonElement, leader?: EChartsType): void {
    this.#window = window;
    for (const button of this.#buttons) button.ariaPressed = String(button === pressed);
    for (const chart of this.#charts) if (chart !== leader) this.#zoom(chart);
  }

  #zoom(chart: EChartsType): void {
    const range = this.#window ?? { start: 0, end: 100 };
    chart.dispatchAction({ type: "dataZoom", ...range }, { silent: true });
  }
}
