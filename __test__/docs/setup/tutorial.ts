import { DAY, random } from "../../support/index.ts";
import setUpFetching from "./fetching.ts";

const SYMBOLS = ["BTCUSDT", "ETHUSDT", "BNBUSDT", "XRPUSDT", "ADAUSDT", "SOLUSDT"];
const FIRST = Date.UTC(2021, 0);

/** Seeded daily bars with slow trends. A day's bar does not depend on how many days there are. */
function barsOf(seed, days) {
  const next = random(seed);
  let [price, trend] = [100, 0];
  return Array.from({ length: days }, () => {
    const open = price;
    trend = 0.95 * trend + 0.008 * (next() - 0.5);
    price *= Math.exp(trend + 0.08 * (next() - 0.5));
    const [high, low] = [Math.max(open, price), Math.min(open, price)];
    return [open, high * (1 + next() / 50), low * (1 - next() / 50), price, 1000];
  });
}

/** An archive that reaches yesterday, as the real one does. */
export default function setUp(folder, t) {
  const now = new Date();
  const today = now.getTime() - (now.getTime() % DAY);
  const bars = SYMBOLS.map((_, place) => barsOf(1 + 1000 * place, (today - FIRST) / DAY));
  return setUpFetching(folder, t, {
    listed: Object.fromEntries(SYMBOLS.map((symbol) => [symbol, FIRST])),
    monthlyUntil: Date.UTC(now.getUTCFullYear(), now.getUTCMonth()),
    dailyUntil: today,
    barAt: (symbol, time) => bars[SYMBOLS.indexOf(symbol)][(time - FIRST) / DAY],
  });
}
