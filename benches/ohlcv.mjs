import { Market, Panel } from "hindcast";

/** A market of seeded hourly bars, drawn exactly as in peers/bars.py. Orders fill at the open. */
export function ohlcv(bars, assets) {
  let state = 42;
  const draw = () => (state = (state * 1664525 + 1013904223) % 2 ** 32) / 2 ** 32;
  const names = ["order", "high", "low", "close", "volume", "amount"];
  const columns = Object.fromEntries(names.map((name) => [name, new Map()]));
  for (let asset = 0; asset < assets; asset++) {
    const series = names.map(() => new Float64Array(bars));
    for (let bar = 0, close = 100; bar < bars; bar++) {
      const open = close * (1 + (draw() - 0.5) * 0.004);
      close = open * (1 + (draw() - 0.5) * 0.02);
      const high = Math.max(open, close) * (1 + draw() * 0.005);
      const low = Math.min(open, close) * (1 - draw() * 0.005);
      const volume = 1e6 * (0.5 + draw());
      const amount = (volume * (open + high + low + close)) / 4;
      [open, high, low, close, volume, amount].forEach((value, i) => (series[i][bar] = value));
    }
    names.forEach((name, i) => columns[name].set(`A${asset}`, series[i]));
  }
  const time = Array.from({ length: bars }, (_, bar) => Date.UTC(2000, 0, 1, bar));
  const panels = names.map((name) => [name, Panel.from({ time, columns: columns[name] })]);
  return Market.from(Object.fromEntries(panels));
}
