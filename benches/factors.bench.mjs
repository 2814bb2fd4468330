// Some of Kakushadze's 101 Formulaic Alphas on 2,000 bars of 256 assets, against KunQuant in double.
//
// Each is written as KunQuant computes it: an undefined correlation has a value, a rank in time
// counts from 1 to the window's length, and the first alpha squares with no sign.
import { formula } from "hindcast";
import { race } from "./panels.mjs";
import { duration, report } from "./support.mjs";

const PARTS =
  "vwap = amount / (volume + 1e-7); returns = close.pctChange(1); adv20 = volume.rollingMean(20);";

const TWENTY = {
  2: "-rollingCorr(rank(log(volume).diff(2)), rank((close - open) / open), 6).fillMissing(0)",
  3: "-rollingCorr(rank(open), rank(volume), 10).fillMissing(0)",
  5: "rank(open - vwap.rollingMean(10)) * -abs(rank(close - vwap))",
  6: "-rollingCorr(open, volume, 10).fillMissing(0)",
  8: "-rank((open.rollingSum(5) * returns.rollingSum(5)).diff(10))",
  11: "lead = vwap - close; (rank(lead.rollingMax(3)) + rank(lead.rollingMin(3))) * rank(volume.diff(3))",
  12: "sign(volume.diff(1)) * -close.diff(1)",
  14: "-(rank(returns.diff(3)) * rollingCorr(open, volume, 10).fillMissing(0))",
  18: "body = close - open; -rank(abs(body).rollingStd(5) + body + rollingCorr(close, open, 10).fillMissing(0))",
  20: "-(rank(open - high.lag(1)) * rank(open - close.lag(1)) * rank(open - low.lag(1)))",
  22: "-(rollingCorr(high, volume, 5).fillMissing(0).diff(5) * rank(close.rollingStd(20)))",
  25: "rank(-returns * adv20 * vwap * (high - close))",
  28: "(rollingCorr(adv20, low, 5).fillMissing(0) + (high + low) / 2 - close).scaleToGross(1)",
  33: "rank(open / close - 1)",
  37: "rank(rollingCorr((open - close).lag(1), close, 200)) + rank(open - close)",
  40: "-(rank(high.rollingStd(10)) * rollingCorr(high, volume, 10).fillMissing(1))",
  41: "sqrt(high * low) - vwap",
  42: "rank(vwap - close) / rank(vwap + close)",
  44: "-rollingCorr(high, rank(volume), 5).fillMissing(0)",
  101: "(close - open) / (high - low + 0.001)",
};

/** These need ranks in time, linear decay, argmax and covariance. */
const TEN = {
  1: "rank(5 - ((returns < 0 ? returns.rollingStd(20) : close) ^ 2).rollingArgmax(5))",
  4: "-9 * rank(low).rollingRank(9)",
  7: "adv20 < volume ? -60 * abs(close.diff(7)).rollingRank(60) * sign(close.diff(7)) : -1",
  13: "-rank(rollingCov(rank(close), rank(volume), 5))",
  16: "-rank(rollingCov(rank(high), rank(volume), 5))",
  17: "-rank(close.rollingRank(10)) * rank(close.diff(1).diff(1)) * rank((volume / adv20).rollingRank(5))",
  35: "32 * volume.rollingRank(32) * (1 - 16 * (close + high - low).rollingRank(16)) * (1 - 32 * returns.rollingRank(32))",
  39: "-rank(close.diff(7) * (1 - rank((volume / adv20).decayLinear(9)))) * (1 + rank(returns.rollingMean(250)))",
  43: "20 * (volume / adv20).rollingRank(20) * 8 * (-close.diff(7)).rollingRank(8)",
  57: "(vwap - close) / rank(30 - close.rollingArgmax(30)).decayLinear(2)",
};

/** The sides fill a window in different ways, and the longest is full by bar 251. */
const checkOf = (number) => ({
  firstBar: 251,
  // KunQuant's running sums lose digits where the rank of a price hardly moves.
  tolerance: number === "3" ? 1e-5 : 1e-7,
  // Covariances of ranks are often equal, and its rounding tells them apart.
  breaksTies: number === "13" || number === "16",
});

for (const [label, texts, atLeast] of [
  ["20 factors", TWENTY, 6],
  ["10 more", TEN, 2],
]) {
  const alphas = Object.entries(texts).map(([number, text]) => [number, formula(PARTS + text)]);
  const { ours, theirs } = await race(
    Object.fromEntries(alphas),
    ["kunquant", ...Object.keys(texts)],
    checkOf,
  );
  report(`${label}, against KunQuant`, theirs / ours, "x", {
    atLeast,
    detail: `${duration(ours)}; KunQuant ${duration(theirs)}`,
  });
}
