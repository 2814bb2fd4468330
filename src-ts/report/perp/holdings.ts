// What the account held over time, as shares of its equity.
import { columnView } from "../../data/panel-data.js";
import { Panel } from "../../data/panel.js";
import { wallClock } from "../clock.js";
import { type Chart, type TimeSeries, heatmap, timeChart } from "../kit.js";
import { display } from "../phrases.js";
import { type SimulationView, clockOf } from "./view.js";

/** More assets than the palette has colours go in a heatmap, with a row for each of the largest. */
const [MOST_STACKED, MOST_ROWS] = [7, 30];
const [MOST_POINTS, MOST_COLUMNS] = [1500, 80];

const size = (shares: Float64Array): number => shares.reduce((sum, x) => sum + Math.abs(x), 0);

export function holdingsChart(result: SimulationView, title: string): Chart {
  const { output, account } = result.simulated;
  const positions = Panel.dataOf(result.trace.panel("positions") as Panel);
  const [{ time, timeZone }, equity] = [clockOf(result), result.equity.column()];
  const held = [...output.assets.keys()].filter((at) => columnView(positions, at).some(Boolean));
  const isStacked = held.length <= MOST_STACKED;
  const step = Math.ceil(time.length / (isStacked ? MOST_POINTS : MOST_COLUMNS));
  const stamps = time.filter((_, bar) => bar % step === 0);

  const assets = held.map((place) => {
    const [name, units] = [output.assets[place], columnView(positions, place)];
    const closes = account.setup.prepared.close.column(name).subarray(output.firstBar);
    const shares = new Float64Array(stamps.length);
    for (let bar = 0, price = 0; bar < time.length; bar++) {
      price = closes[bar] || price;
      const group = Math.floor(bar / step);
      const bars = Math.min(step, time.length - group * step);
      if (units[bar] !== 0) shares[group] += (units[bar] * price) / equity[bar] / bars;
    }
    return { name, shares };
  });
  const shown = assets.sort((a, b) => size(b.shares) - size(a.shares)).slice(0, MOST_ROWS);
  const caption = { title, empty: "Nothing was held.", unit: "percent" } as const;
  const averaged = step > 1 ? `, averaged over ${display(step, "count")} bars at a time` : "";
  const note = `Each asset's share of equity at the close${averaged}.`;

  if (isStacked) {
    const sides = shown.flatMap(({ name, shares }, color): TimeSeries[] => [
      { name, color, style: "area", stack: "long", values: shares.map((x) => Math.max(x, 0)) },
      { name, color, style: "area", stack: "short", values: shares.map((x) => Math.min(x, 0)) },
    ]);
    return timeChart({
      ...caption,
      note: `${note} Longs are stacked above zero, and shorts below.`,
      height: 200,
      time: stamps,
      timeZone,
      series: sides.filter(({ values }) => Array.from(values).some(Boolean)),
    });
  }
  const clock = wallClock(timeZone);
  const labels = Array.from(stamps, (stamp) => display(clock(stamp), "time"));
  const dates = labels.map((label) => label.slice(0, 10));
  const largest =
    shown.length < held.length ? ` These are the largest ${shown.length} of ${held.length}.` : "";
  const sizes = Float64Array.from(
    shown.flatMap(({ shares }) => [...shares].filter(Boolean)),
    Math.abs,
  ).sort();
  return heatmap({
    ...caption,
    note: `${note} Blue is long and orange is short.${largest}`,
    rows: shown.map(({ name }) => name),
    columns: new Set(dates).size === dates.length ? dates : labels,
    values: shown.map(({ shares }) => shares),
    plain: true,
    // One large position would wash the colour out of all the rest.
    limit: sizes[Math.floor(sizes.length * 0.95)],
  });
}
