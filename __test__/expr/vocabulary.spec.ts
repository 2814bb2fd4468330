// Results that rounding or a missing value must not decide, and the words that other tools have.
import test from "ava";
import {
  calendar,
  evaluate,
  field,
  formula,
  gridSearch,
  signals,
  simulateSync,
  ta,
} from "hindcast";
import { fails, near, random } from "../support/index.ts";
import { marketOf, randomMarket } from "../support/markets.ts";

const _ = NaN;
const close = field("close");
const valuesOf = (text, market, options) => [...evaluate(formula(text, options), market).column()];

test("true or NaN is true, and every other case with NaN is NaN", (t) => {
  const [x, y] = [
    [2, 0, _, _, _],
    [_, _, -1, 0, _],
  ];
  const market = marketOf({ close: x.map(() => 1), x, y });
  near(t, valuesOf("x || y", market), [1, _, 1, _, _]);
  near(t, valuesOf("x && y", market), [_, _, _, _, _]);
  near(t, valuesOf("(x || 1).lag(1)", market), [_, 1, 1, 1, 1]);
  near(t, valuesOf("NaN || 1", market), [1, 1, 1, 1, 1]);
});

test("an exit fires while its other condition is still warming up", (t) => {
  const market = marketOf({ close: [100, 90, 90, 80, 70] });
  const exit = formula("close < 95 || close < ta.sma(close, 50)");
  const weights = signals({ entry: calendar.barIndex().eq(0), exit, size: 1 });
  const { equity } = simulateSync({ market, weights, config: { initCash: 1000 } });
  near(t, equity.column(), [1000, 900, 900, 900, 900]);
});

test("a ratio of Wilder's means is constant over flat bars", (t) => {
  const next = random(1);
  const moves = Array.from({ length: 40 }, () => 100 + 9 * next());
  const prices = [...moves, ...Array(12_000).fill(moves.at(-1))];
  const market = marketOf({ close: prices, high: prices, low: prices });
  for (const text of ["ta.rsi(close, 14)", "ta.cmo(close, 3)", "ta.plusDi()", "ta.minusDi()"]) {
    const values = valuesOf(text, market);
    t.deepEqual([...new Set(values.slice(39))], [values[39]], text);
  }
  t.deepEqual([...new Set(valuesOf("ta.stochRsi(close).k", market).slice(43))], [0]);
  const settled = valuesOf("ta.adx(3)", market).slice(200);
  t.true(settled[0] > 0 && settled.every((value) => value === settled[0]));
});

test("two bars, and any straight line, give exact figures", (t) => {
  const next = random(2);
  const series = () => Array.from({ length: 200 }, () => 100 * next());
  const market = marketOf({ close: series(), y: series() });
  for (const [text, size] of [
    ["close.rollingCorr(y, 2)", 1],
    ["close.rollingCorr(0.3 - 1.7 * close, 5)", 1],
    ["close.rollingR2(2)", 1],
    ["close.rollingResidual(2)", 0],
    ["close.rollingZscore(2)", Math.SQRT1_2],
  ]) {
    t.deepEqual([...new Set(valuesOf(text, market).slice(4).map(Math.abs))], [size], text);
  }
});

test("halves round up, a remainder has the sign of x, and short powers are exact", (t) => {
  const x = [-2.5, -7, 0.49999999999999994, 2.5, 9];
  const market = marketOf({ close: x.map(() => 1), x });
  t.deepEqual(valuesOf("round(x)", market), [-2, -7, 0, 3, 9]);
  t.deepEqual(valuesOf("floor(x)", market), [-3, -7, 0, 2, 9]);
  t.deepEqual(valuesOf("x % 2", market), [-0.5, -1, x[2], 0.5, 1]);
  t.deepEqual(valuesOf("round(x) ^ 3", market), [-8, -343, 0, 27, 729]);
  t.deepEqual(valuesOf("(x * x) ^ 0.5", market), x.map(Math.abs));
});

test("a fixed exponent gives the bits that a series of it gives", (t) => {
  const next = random(3);
  const x = [0, _, 1e200, 1e-200, ...Array.from({ length: 60 }, () => 9 * next() - 2)];
  const market = marketOf({ close: x.map(() => 1), x });
  for (let power = -2; power <= 8; power += 0.5) {
    const options = { params: { power } };
    t.deepEqual(
      valuesOf("x ^ power", market, options),
      valuesOf("x ^ (close * power)", market, options),
    );
  }
});

test("any fixed exponent agrees with JavaScript's, and a grid of them with single runs", async (t) => {
  const next = random(4);
  const x = [0, _, -2, 1, 1e-40, 1e40, ...Array.from({ length: 200 }, () => 4 * next())];
  const market = marketOf({ close: x.map(() => 1), x });
  const power = [0.3, 1.7, 2, 2.5, 4.9, 6.3];
  for (const y of power) {
    const expected = x.map((value) => value ** y);
    near(t, valuesOf(`x ^ ${y}`, market), expected, { relative: 1e-14, absolute: 0 });
  }
  const options = { market: randomMarket(5, 80, 6) };
  const weights = (params) => close.pctChange(2).abs().pow(params.power).lag(1);
  for (const row of (await gridSearch({ ...options, grid: { power }, weights })).rows) {
    const alone = await gridSearch({ ...options, grid: { power: [row.params.power] }, weights });
    t.deepEqual(row.metrics, alone.rows[0].metrics);
  }
});

test("a share of the assets is rounded to the nearest count", async (t) => {
  const columns = Array.from({ length: 50 }, (_none, a) => [`A${a}`, [a + 1, a < 15 ? a + 1 : _]]);
  const market = marketOf({ close: Object.fromEntries(columns) });
  // 0.29 of 50 is 14.5, though not in floats.
  t.deepEqual([...evaluate(close.top({ share: 0.29 }).sumAcross(), market).column("A0")], [15, 4]);
  await fails(t, () => close.top({ share: 10 }), "INVALID_EXPRESSION", /from 0 to 1/);
  await fails(t, () => close.bottom({ count: 1 }), "INVALID_EXPRESSION", /unknown option "count"/);
});

test("on the market's last bar, lastOf goes by the data's calendar", (t) => {
  // Weekdays from Monday 2024-05-06 to Friday 2024-06-28, the month's last.
  const days = Array.from({ length: 54 }, (_none, day) => Date.UTC(2024, 4, 6 + day));
  const time = days.filter((stamp) => new Date(stamp).getUTCDay() % 6 !== 0);
  const flagged = (stamps) => {
    const flags = valuesOf("calendar.lastOf('month')", marketOf({ close: stamps }, stamps));
    return stamps.filter((_stamp, bar) => flags[bar]).map((stamp) => new Date(stamp).getUTCDate());
  };
  t.deepEqual(flagged(time), [31, 28]);
  t.deepEqual(flagged(time.slice(0, -1)), [31]);
});

function wavyMarket() {
  const column = (value) => Array.from({ length: 120 }, (_none, bar) => value(bar));
  const closes = column((bar) => 100 + 9 * Math.sin(bar / 3) + ((bar * bar) % 7));
  const open = column((bar) => closes[bar] - ((bar % 5) - 2));
  return marketOf({
    close: closes,
    open,
    high: column((bar) => Math.max(open[bar], closes[bar]) + (bar % 3)),
    low: column((bar) => Math.min(open[bar], closes[bar]) - (bar % 4)),
    volume: column((bar) => 100 + ((bar * 37) % 50)),
  });
}

test("indicators have the first bar and the value that TA-Lib 0.8.4 gives", (t) => {
  const market = wavyMarket();
  for (const [text, first, value] of [
    ["ta.tr()", 1, 3.262649551357],
    ["ta.vwma(close)", 29, 101.2900806384],
    ["ta.hma(close, 15)", 16, 109.4896607383],
    ["ta.t3(close)", 24, 105.2825015813],
    ["ta.linreg(close)", 13, 107.6817883396],
    ["ta.cmo(close)", 14, 31.98644402533],
    ["ta.stochRsi(close).d", 20, 100],
    ["ta.cmf()", 19, 0.12964],
    ["ta.vwap('year')", 0, 102.0561348211],
    ["ta.ichimoku().conversion", 51, 101.43132113],
    ["ta.ichimoku().spanA", 51, 102.1289730583],
    ["ta.heikinAshi().open", 0, 107.5939698016],
    ["ta.keltner().upper", 19, 112.3071088284],
    ["ta.supertrend().supertrend", 10, 97.54858767195],
    ["ta.kama(close, 1)", 0, 112.6741584766],
  ]) {
    const values = valuesOf(text, market);
    t.is(values.findIndex(Number.isFinite), first, text);
    near(t, values[117], value, { label: text });
  }
  near(t, valuesOf("ta.natr(1)", market)[117], (100 * 3.262649551357) / 112.6741584766);
});

test("a pivot appears on the bar that confirms it, and a tie is none", (t) => {
  const market = marketOf({ close: [1, 2, 5, 4, 3, 6, 6, 2, 3, 4] });
  near(t, evaluate(ta.pivotHigh(close, 2, 2), market).column(), [_, _, _, _, 5, _, _, _, _, _]);
  near(t, evaluate(ta.pivotLow(close, 2, 1), market).column(), [_, _, _, _, _, 3, _, _, 2, _]);
});

const small = marketOf({
  close: [3, 1, 3, 1, 2],
  open: [2, 2, 1, 3, 4],
  high: [4, 3, 5, 3, 5],
  low: [1, 1, 1, 1, 0.5],
  volume: [1, 2, 3, 4, 5],
  gappy: [1, _, 2, _, 4],
});

test("gtja reads the report's words, signs and misprints", async (t) => {
  // The last four closes are 1, 3, 1, 2, and their slope on time is 0.1.
  for (const [text, expected] of Object.entries({
    "CLOSE=DELAY(CLOSE,4)–1？7：8": 7,
    "(CLOSE>9)OR(VOL=5) and L<1": 1,
    // It goes 3, 2.5, 2.625 and 2.21875, a quarter of the way to each close.
    "SMA(CLOSE,4,1)": (2 + 3 * 2.21875) / 4,
    "WMA(CLOSE,3)": (2 + 0.9 + 0.81 * 3) / 2.71,
    "WMA(CLOSE,4)": (2 + 0.9 + 0.81 * 3 + 0.729) / 3.439,
    "SUMIF(VOLUME,4,CLOSE<DELAY(CLOSE))": 2 + 4,
    "COUNT(CLOSE-1,4)": 2,
    "HIGHDAY(CLOSE,4) + 10 * LOWDAY(CLOSE,4)": 12,
    "REGBETA(CLOSE,SEQUENCE(4))": 0.1,
    "REGBETA(CLOSE,SEQUENCE,4)": 0.1,
    "RegBeta(close,2*Volume,4)": 0.05,
    "REGRESI(CLOSE,VOLUME,4)": 2 - (1.75 + 1.5 * 0.1),
    "COVIANCE(CLOSE,VOLUME,4)": 0.5 / 3,
    "MAX(CLOSE,3) + MAX(DELAT(-CLOSE,1),0)": 3,
    "MA(HGIH,2) + RET": 5,
    AMOUNT: 2.5 * 5,
    "TR + 10 * HD + 100 * LD": 4.5 + 20 + 50,
    "SUM(DTM,3) + 10 * SUM(DBM,3)": 2 + 1,
  })) {
    near(t, valuesOf(text, small, { dialect: "gtja" })[4], expected, { label: text });
  }
  for (const text of ["SMA(CLOSE,2,3)", "WMA(CLOSE,0)", "REGBETA(CLOSE,VOLUME)"])
    await fails(t, () => formula(text, { dialect: "gtja" }), "INVALID_EXPRESSION", /was given/);
});

test("qlib's EMA, WMA and Count are Qlib's", (t) => {
  for (const [text, expected] of Object.entries({
    // Weights halve with each bar, as pandas' do, whether or not it has a value.
    "EMA($gappy, 3)": (4 + 2 / 4 + 1 / 16) / (1 + 1 / 4 + 1 / 16),
    "EMA($gappy, 0.5)": (4 + 2 / 4 + 1 / 16) / (1 + 1 / 4 + 1 / 16),
    "WMA($close, 3)": (3 / 6 + 2 / 6 + 6 / 6) / 3,
    "Count($gappy, 4)": 2,
  })) {
    near(t, valuesOf(text, small, { dialect: "qlib" })[4], expected, { label: text });
  }
});

test("a habit of Pine's is told what to write", async (t) => {
  for (const [text, advice] of [
    ["close > close[2]", /write \.lag\(2\)/],
    ["up = close > open and volume > 0; up", /Write "&&"/],
    ["max(close or open, 1)", /Write "\|\|"/],
    ["not close", /Write "!"/],
    ["a = 1; a := 2; a", /use scan/],
    ["ta.crossover(close, open)", /Write x.crossAbove\(y\)/],
    ["ta.highest(high, 20)", /Write x.rollingMax\(n\)/],
    ["ta.rma(close, 14)", /Write ta.wilder/],
    ["nz(close)", /fillMissing/],
  ]) {
    await fails(t, () => formula(text), "INVALID_EXPRESSION", advice);
  }
  await fails(t, () => formula("hl2", { fields: ["high"] }), "UNKNOWN_COLUMN", /\(high \+ low\)/);
});

test("allocate is a namespace only before one of its functions", (t) => {
  const market = marketOf({ close: [1, 1], allocate: [3, 4] });
  near(t, valuesOf("allocate + allocate.lag(1)", market), [_, 7]);
  near(t, valuesOf("allocate = 2 * close; allocate.cumSum()", market), [2, 4]);
});
