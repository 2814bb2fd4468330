// Keeps the time charts of a page on the same dates, and offers buttons for the usual ranges.
import { withRange } from "../chart/range.js";
import type { ChartSpec, TimeSpec } from "../chart/spec.js";
import { display } from "../phrases.js";
import { timeExtent } from "./draw/time.js";
import type { EChartsType } from "./echarts.js";

interface Zoom {
  startValue: number;
  endValue: number;
}

const DAY = 86_400_000;
const RANGES = { "1D": 1, "1W": 7, "1M": 30, "6M": 182, "1Y": 365, "3Y": 1096, "10Y": 3652 };

export const isOnTimeline = (spec: ChartSpec): spec is TimeSpec =>
  spec.kind === "time" && !spec.ownDates;

export class Timeline {
  readonly #charts: EChartsType[] = [];
  #range: [number, number] | undefined;
  #zoom: Zoom | undefined;
  /** Counts the presses of a range button, after each of which the charts are drawn anew. */
  presses = 0;

  constructor(mounted: readonly { spec: ChartSpec; chart: EChartsType }[], redraw: () => void) {
    let [first, last, isRebased] = [Infinity, -Infinity, false];
    for (const { spec, chart } of mounted) {
      if (!isOnTimeline(spec)) continue;
      const [start, end] = timeExtent(spec);
      [first, last] = [Math.min(first, start), Math.max(last, end)];
      isRebased ||= spec.panes.some(({ rebase }) => rebase);
      this.#charts.push(chart);
      chart.on("datazoom", () => this.#follow(chart));
    }
    if (this.#charts.length === 0) return;

    const scope = (from: number): string =>
      `Time charts start on ${display(from, "time")}${isRebased ? ", and curves are rebased there" : ""}. ` +
      "Everything else, drawdowns included, is measured over the whole period.";
    const fitting = Object.entries(RANGES).filter(([, days]) => days * DAY < last - first);
    const buttons = [...fitting.slice(-3), ["All", 0] as const].map(([label, days]) => {
      const button = document.createElement("button");
      button.textContent = label;
      button.ariaPressed = String(days === 0);
      button.addEventListener("click", () => {
        for (const other of buttons) other.ariaPressed = String(other === button);
        this.#range = days > 0 ? [last - days * DAY, last] : undefined;
        this.#zoom = undefined;
        this.presses++;
        document.getElementById("scope")!.textContent = this.#range ? scope(this.#range[0]) : "";
        redraw();
      });
      return button;
    });
    document.getElementById("ranges")!.append(...buttons);
  }

  /** A chart as the chosen range shows it. */
  inRange(spec: ChartSpec): ChartSpec {
    return this.#range && isOnTimeline(spec) ? withRange(spec, this.#range) : spec;
  }

  /** Puts a chart that was drawn anew back on the dates in view. */
  restore(chart: EChartsType): void {
    if (this.#zoom && this.#charts.includes(chart)) this.#apply(chart);
  }

  #follow(leader: EChartsType): void {
    const [zoom] = leader.getOption().dataZoom as (Zoom & { start: number; end: number })[];
    const { startValue, endValue } = zoom;
    this.#zoom = zoom.start > 0 || zoom.end < 100 ? { startValue, endValue } : undefined;
    for (const chart of this.#charts) if (chart !== leader) this.#apply(chart);
  }

  #apply(chart: EChartsType): void {
    const range = this.#zoom ?? { start: 0, end: 100 };
    chart.dispatchAction({ type: "dataZoom", ...range }, { silent: true });
  }
}
