// RSI, ATR, ADX, MACD and Bollinger's bands on 2,000 bars of 256 assets, against TA-Lib.
import { field, ta } from "hindcast";
import { ASSETS, race } from "./panels.mjs";
import { report } from "./support.mjs";

const close = field("close");
const lines = {
  rsi: ta.rsi(close, 14),
  atr: ta.atr(14),
  adx: ta.adx(14),
  ...ta.macd(close, 12, 26, 9),
  ...ta.bbands(close, 20, 2),
};

const { ours, theirs } = await race(lines, ["talib"], () => ({ tolerance: 1e-9 }));
const perColumn = (seconds) => `${((1e6 * seconds) / ASSETS).toPrecision(3)} µs`;
report("five indicators, against TA-Lib", theirs / ours, "x", {
  atLeast: 1,
  detail: `${perColumn(ours)} a column; TA-Lib ${perColumn(theirs)}`,
});
