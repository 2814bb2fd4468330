// Brings a page to life: draws its charts, and redraws them for the theme, the width and print.
import { DataZoomComponent, TooltipComponent } from "echarts/components";
import type { ChartSpec } from "../chart/spec.js";
import { unpackCharts } from "../page/payload.js";
import { draw } from "./draw/index.js";
import { THEMES } from "./draw/theme.js";
import { type EChartsType, getInstanceByDom, init, use } from "./echarts.js";
import { connectMenu, fit } from "./fit.js";
import { makeSortable } from "./sort.js";
import { Timeline, isOnTimeline } from "./timeline.js";

use([DataZoomComponent, TooltipComponent]);

interface Mounted {
  spec: ChartSpec;
  element: HTMLElement;
  chart: EChartsType;
  /** The width, theme and range that it was last drawn for. */
  drawn?: string;
}

const root = document.documentElement;
const systemIsDark = matchMedia("(prefers-color-scheme: dark)");
const isLone = document.querySelector("main.lone") !== null;
const specs = unpackCharts(document.getElementById("charts")!.textContent);
const mounted = [...document.querySelectorAll<HTMLElement>(".chart")].map((element): Mounted => {
  const chart = init(element, null, { renderer: "svg", locale: "EN", width: 600, height: 300 });
  const figure = element.parentElement!;
  const picker = figure.querySelector("select");
  const choices = specs.splice(0, picker?.length ?? 1);
  const one: Mounted = { spec: choices[0], element, chart };
  picker?.addEventListener("change", () => {
    [one.spec, one.drawn] = [choices[picker.selectedIndex], undefined];
    figure.querySelector("h3")!.textContent = element.ariaLabel = one.spec.title;
    figure.querySelector("p")!.textContent = one.spec.note;
    paint();
  });
  return one;
});
const timeline = new Timeline(mounted, paint);
const withSlider = mounted.find(({ spec }) => isOnTimeline(spec));
let theme = root.dataset.theme ?? (systemIsDark.matches ? "dark" : "light");
let printing = false;

function paint(): void {
  const shown = theme === "dark" && !printing ? "dark" : "light";
  root.dataset.theme = shown;
  root.classList.toggle("printing", printing);
  fit(printing);
  const widths = mounted.map(({ element }) => element.clientWidth);
  for (const [index, one] of mounted.entries()) {
    const { spec, element, chart } = one;
    const width = widths[index];
    const state = `${width} ${shown} ${printing} ${isOnTimeline(spec) && timeline.presses}`;
    if (width === 0 || one.drawn === state) continue;
    one.drawn = state;
    const zoom = (one === withSlider || !isOnTimeline(spec)) && !printing ? "slider" : "inside";
    const least = isLone && !printing ? Math.min(innerHeight - 190, width * 0.6) : 0;
    const { option, height } = draw(timeline.inRange(spec), {
      theme: THEMES[shown],
      width,
      zoom,
      least,
    });
    const [legend] = (chart.getOption()?.legend ?? []) as { selected?: object }[];
    element.style.height = `${height}px`;
    chart.clear();
    chart.resize({ width, height });
    chart.setOption({ ...option, legend: { ...option.legend, selected: legend?.selected ?? {} } });
    timeline.restore(chart);
    chart.getZr().flush();
  }
}

function repaintOn(target: EventTarget, event: string, change: () => void): void {
  target.addEventListener(event, () => {
    change();
    paint();
  });
}

repaintOn(document.getElementById("theme")!, "click", () => {
  theme = theme === "dark" ? "light" : "dark";
});
repaintOn(systemIsDark, "change", () => (theme = systemIsDark.matches ? "dark" : "light"));
repaintOn(window, "beforeprint", () => (printing = true));
repaintOn(window, "afterprint", () => (printing = false));
// A phone's address bar changes the height as the reader scrolls, which needs no new layout.
let pageWidth = innerWidth;
addEventListener("resize", () => {
  if (innerWidth !== pageWidth) paint();
  pageWidth = innerWidth;
});

// ECharts swallows every turn of the wheel, which would trap a reader who is scrolling past.
for (const { element, spec } of mounted) {
  const letScroll = (event: Event): void => {
    const { ctrlKey, metaKey } = event as WheelEvent;
    if (spec.kind !== "time" || !(isLone || ctrlKey || metaKey)) event.stopPropagation();
  };
  for (const name of ["wheel", "mousewheel"]) {
    element.addEventListener(name, letScroll, { capture: true, passive: true });
  }
}

document.querySelectorAll<HTMLTableElement>("table.sortable").forEach(makeSortable);
document.querySelectorAll<HTMLSelectElement>("#menu").forEach(connectMenu);
Object.assign(window, { echarts: { getInstanceByDom } });
paint();
// Drawing can bring a scroll bar, which narrows the page.
paint();
