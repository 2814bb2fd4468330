// What holds of any script, on seeded markets with holes.
import test from "ava";
import { field, gridSearch, script, signals, simulateSync } from "hindcast";
import { near, random } from "../support/index.ts";
import { marketOf, randomColumns, randomMarket, sum } from "../support/markets.ts";

const COSTS = { feeRate: 0.001, makerFeeRate: 0.0002, slippageRate: 0.0005, impact: 1e-5 };
const MARGIN = { maintenanceRate: 0.05, liquidationFee: 0.01 };

/** Places orders of every kind at random. `watch` is called first on each bar. */
function restless(seed, size, watch) {
  return script({
    shared: () => random(seed),
    onBar(bar) {
      watch?.(bar);
      const { shared: next, close } = bar;
      const maybe = (value) => (next() < 0.4 ? value : undefined);
      const level = () => maybe(close * (0.94 + 0.12 * next()));
      const common = { id: maybe(`${Math.floor(3 * next())}`), group: maybe("g"), bars: maybe(3) };
      const choice = next();
      if (choice < 0.2) {
        const levels = { limit: level(), stop: level(), stopLoss: level(), takeProfit: level() };
        bar[next() < 0.5 ? "buy" : "sell"]({ ...common, ...levels, notional: size * next() });
      } else if (choice < 0.3) {
        bar.exit({
          ...common,
          share: maybe(0.5),
          limit: level(),
          stop: level(),
          trailing: maybe(0.04),
        });
      } else if (choice < 0.31) bar.cancel();
    },
  });
}

test("profits add up, by trade, by asset and by fill", (t) => {
  let liquidations = 0;
  for (let seed = 1; seed <= 40; seed++) {
    const config = { ...COSTS, cashRate: 0.05, margin: seed % 2 ? MARGIN : undefined };
    let realised = 0;
    const weights = restless(seed, seed % 4 < 2 ? 300 : 5000, ({ fills }) => {
      realised += sum(fills.map(({ profit }) => profit));
    });
    const result = simulateSync({ market: randomMarket(seed, 150, 3), weights, config });
    const { metrics, trades, profitByAsset, orders } = result;
    const made = metrics.finalEquity - metrics.shortfall - 1000 - metrics.interest;
    const close = { absolute: 1e-7, label: `seed ${seed}` };
    near(t, sum(trades.profit), made, close);
    near(t, sum(profitByAsset.total), made, close);
    near(t, [sum(trades.fees), sum(orders.fee)], [metrics.fees, metrics.fees], close);
    near(t, sum(trades.funding), metrics.funding, close);
    if (metrics.finalEquity > 0 && metrics.liquidationCount === 0)
      near(t, realised + metrics.openProfit, made, close);
    liquidations += metrics.liquidationCount;
  }
  t.true(liquidations > 3);
});

test("reading the account changes nothing, and gives what the result has", (t) => {
  for (let seed = 1; seed <= 30; seed++) {
    const options = {
      market: randomMarket(seed, 150, 1 + (seed % 3)),
      config: {
        ...COSTS,
        cashRate: 0.5,
        margin: seed % 2 ? MARGIN : undefined,
        deposits: { amount: seed % 5 ? 50 : -200, every: "month" },
      },
    };
    const [read, held] = [[], [[], []]];
    const hold = (list, bar) => list.push(bar.position.units, bar.orders.length);
    const curious = restless(seed, 4000, (bar) => {
      read.push([bar.index, bar.account.equity]);
      hold(held[0], bar);
    });
    const { equity, metrics } = simulateSync({ ...options, weights: curious });
    const blind = restless(seed, 4000, (bar) => hold(held[1], bar));
    t.deepEqual(simulateSync({ ...options, weights: blind }).metrics, metrics);
    t.deepEqual(held[1], held[0]);
    t.deepEqual(
      read,
      read.map(([bar]) => [bar, equity.column()[bar]]),
    );
  }
});

test("an asset alone, which glides through idle bars, trades as it does beside another", async (t) => {
  for (let seed = 1; seed <= 10; seed++) {
    const { weights: _none, ...fields } = randomColumns(seed, 1500, 2, { holes: 0.01 });
    const alone = Object.entries(fields).map(([name, { A0 }]) => [name, { A0 }]);
    const weights = script({
      series: { top: field("close").rollingMax(40) },
      onBar(bar) {
        if (bar.asset !== "A0") return;
        if (bar.position.bars > 9) bar.exit();
        else if (bar.position.units === 0) bar.buy({ id: "in", units: 1, stop: bar.series.top });
      },
    });
    const config = { feeRate: 0.001, initCash: 1e4 };
    const market = marketOf(Object.fromEntries(alone));
    const search = await gridSearch({ market, config, grid: { n: [1] }, weights: () => weights });
    const { metrics } = simulateSync({ market: marketOf(fields), config, weights });
    t.true(metrics.tradeCount > 0);
    for (const name of ["totalReturn", "sharpe", "maxDrawdown"])
      near(t, search.rows[0].metrics[name], metrics[name], { label: `${name} of seed ${seed}` });
  }
});

test("no later bar changes an earlier order", (t) => {
  for (let seed = 1; seed <= 10; seed++) {
    const { weights: _, ...panels } = randomColumns(seed, 120, 2);
    const other = randomColumns(seed + 100, 120, 2);
    const spliced = Object.entries(panels).map(([name, columns]) => [
      name,
      Object.fromEntries(
        Object.entries(columns).map(([asset, values]) => [
          asset,
          [...values.slice(0, 60), ...other[name][asset].slice(60)],
        ]),
      ),
    ]);
    const [whole, changed] = [panels, Object.fromEntries(spliced)].map((own) => {
      const seen = [];
      const watch = ({ index, fills, orders, position, account }) =>
        index < 60 && seen.push([fills, orders, { ...position }, { ...account }]);
      simulateSync({ market: marketOf(own), weights: restless(seed, 500, watch), config: COSTS });
      return seen;
    });
    t.true(whole.some(([fills]) => fills.length > 0));
    t.deepEqual(changed, whole);
  }
});

test("a rule gives the same account as signals and as a script", (t) => {
  const close = field("close");
  const [entry, exit] = [close.gt(close.lag(2)), close.lt(close.lag(3).mul(0.98))];
  const isIn = entry.and(exit.not());
  for (let seed = 1; seed <= 12; seed++) {
    const { weights: _, ...panels } = randomColumns(seed, 200, 1 + (seed % 3), { holes: 0 });
    // A script is sized at the close and a plan at the open, so here those are one price.
    for (const [asset, closes] of Object.entries(panels.close)) {
      panels.order[asset] = [closes[0], ...closes.slice(0, -1)];
      panels.high[asset] = closes.map((own, bar) => 1.01 * Math.max(own, panels.order[asset][bar]));
      panels.low[asset] = closes.map((own, bar) => 0.99 * Math.min(own, panels.order[asset][bar]));
    }
    const size = seed % 2 ? 0.3 : 12;
    const config = { ...COSTS, cashRate: 0.04, margin: MARGIN, deposits: undefined };
    const loss = seed % 4 < 2 ? 0.03 : undefined;
    const market = marketOf(panels);
    const plan = signals({ entry: isIn, exit, size, stops: { loss } }).lag(1);
    const code = script({
      series: { isIn, exit },
      onBar(bar) {
        if (bar.series.exit) bar.exit();
        else if (bar.series.isIn && bar.position.units === 0)
          bar.buy({ weight: size, stopLoss: loss && bar.close * (1 - loss) });
      },
    });
    const [planned, scripted] = [plan, code].map((weights) =>
      simulateSync({ market, weights, config }),
    );
    t.true(planned.metrics.tradeCount > 0);
    near(t, scripted.equity.column(), planned.equity.column(), { label: `seed ${seed}` });
    t.deepEqual(scripted.trades.reason, planned.trades.reason);
    for (const [name, value] of Object.entries(planned.metrics)) {
      if (typeof value === "number" && name !== "ambiguousTradeCount")
        near(t, scripted.metrics[name], value, {
          relative: 1e-7,
          absolute: 1e-9,
          label: `${seed} ${name}`,
        });
    }
  }
});
