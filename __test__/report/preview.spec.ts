import assert from "node:assert";
import { inspect } from "node:util";
import test from "ava";
import { Panel, Portfolio, Returns, dca, gridSearch, walkForward } from "hindcast";
import { stamps } from "../support/index.ts";
import { momentum, sampleMarket, stopped } from "./market.ts";

test("a panel prints its first and last rows", (t) => {
  const time = stamps(100);
  const panel = Panel.from({ time, columns: { "a\u001b": time.map((_, row) => row / 3 || NaN) } });
  const lines = inspect(panel).split("\n");
  t.deepEqual(
    [0, 1, 2, 3, 7, 12].map((line) => lines[line]),
    [
      "Panel of 100 rows and 1 column",
      "      time        a ",
      "2024-01-01       NaN",
      "2024-01-02  0.333333",
      "         …         …",
      "2024-04-09        33",
    ],
  );
  t.is(inspect([[panel]]), "[ [ [Panel of 100 rows and 1 column] ] ]");
});

test("a table prints its times as dates, and is still a plain object", (t) => {
  const { trades } = stopped();
  t.regex(inspect(trades), /^Table of 2 rows\nasset +side +entryTime.*\n +X +1 +2024-01-02 +100 /);
  t.notThrows(() => assert.deepStrictEqual(trades, structuredClone(trades)));
});

test("every result prints in a few narrow lines", async (t) => {
  const market = sampleMarket({ assets: 150 });
  const search = { market, weights: momentum, grid: { lookback: [5, 10, 20] } };
  const prices = market.close;
  const buying = { data: dca.syntheticData(), startDate: "2024-06-01" };
  const { momentum: strategy } = dca.strategies;
  const cases = [
    [market, /^Market of 400 bars and 150 assets.*more columns: A/s],
    [stopped(), /finalEquity.*\n +1,045\.00 +4\.50%/],
    [await gridSearch(search), /^SearchResult of 3 runs.*\nlookback +sharpe/],
    [await walkForward({ ...search, train: 100, test: 100 }), /3 folds\n testStart.*\n2024-04-10/],
    [
      Returns.fromPrices(prices, { riskFreeRate: 4 }),
      /maxDrawdown\n +A0 .*\nwarning: riskFreeRate/s,
    ],
    [Returns.fromPrices(prices).stats.drawdownDetails().A0, /peak.*\n.* 2024-/],
    [Portfolio.fromCashPosition({ prices, cashPosition: prices, aum: 1e5 }), /\nportfolio /],
    [buying.data, /^DcaData.*price_usd/s],
    [await strategy.backtest(buying), /^BacktestResult of momentum.*winRate/s],
    [await strategy.validate({ ...buying, strict: false }), /forwardLeakage +passed/],
    [await dca.gridSearch({ ...buying, strategy, grid: { lookback: [5, 9] } }), /lookback +score/],
  ];
  for (const [value, pattern] of cases) {
    const lines = inspect(value)
      .split("\n")
      .filter((line) => !line.startsWith("warning"));
    t.regex(inspect(value), pattern);
    t.true(lines.length <= 18 && lines.every((line) => line.length <= 122), lines.join("\n"));
  }
  market.dispose();
  t.is(inspect(market), "[Market, disposed]");
});
