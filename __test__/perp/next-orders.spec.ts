import { writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { Market, field, nextOrders, signals, simulate, targets } from "hindcast";
import { DAY, cli, fails, near, random, scratch, stamps } from "../support/index.ts";
import { marketOf, momentum, panel, randomColumns } from "../support/markets.ts";
import { writeSamples } from "../support/samples.ts";

const close = field("close");
const swing = close.pctChange(3);
const STRATEGIES = {
  weights: momentum({ lookback: 5, smooth: 3 }),
  targets: targets(swing.rank().demean(), { rebalance: "week", stops: { loss: 0.05 } }).lag(1),
  signals: signals({
    entry: swing.gt(0.02),
    shortEntry: swing.lt(-0.02),
    maxPositions: 3,
    stops: { trailing: 0.06, profit: 0.1, bars: 6 },
  }).lag(1),
};

const eachColumn = (panels, change) =>
  Object.fromEntries(
    Object.entries(panels).map(([name, columns]) => [
      name,
      Object.fromEntries(
        Object.entries(columns).map(([asset, values]) => [asset, change(values, name, asset)]),
      ),
    ]),
  );

for (const [kind, weights] of Object.entries(STRATEGIES)) {
  test(`the next orders of ${kind} are those that a longer simulation fills`, async (t) => {
    const { weights: _, ...drawn } = randomColumns(11, 150, 5, { holes: 0 });
    // Each bar opens at the close before, so that the units agree as well as the weights.
    const gapless = eachColumn(drawn, (values, name, asset) =>
      name === "order" ? [values[0], ...drawn.close[asset].slice(0, -1)] : values,
    );
    const [config, next] = [{ feeRate: 0.001, slippageRate: 0.001 }, random(4)];
    let traded = 0;
    for (const panels of [gapless, { close: drawn.close, funding: drawn.funding }]) {
      const market = marketOf(panels);
      const { orders: fills } = await simulate({ market, weights, config });
      for (let round = 0; round < 25; round++) {
        const cut = 20 + Math.floor(next() * 125);
        const shorter = marketOf(eachColumn(panels, (values) => values.slice(0, cut)));
        const { time, orders } = await nextOrders({ market: shorter, weights, config });
        t.is(time, market.time[panels.order ? cut : cut - 1]);
        const filled = (asset) =>
          fills.units.reduce((total, units, row) => {
            const isAtTheOpen = fills.price[row] === panels.close[asset][cut - 1];
            return (
              total +
              (fills.time[row] === time && fills.asset[row] === asset && isAtTheOpen ? units : 0)
            );
          }, 0);
        near(t, orders.change, orders.asset.map(filled), { absolute: 1e-9, label: `cut ${cut}` });
        traded += Number(orders.change.some((change) => change !== 0));
        const asOf = await nextOrders({ market, weights, config, end: market.time[cut - 1] });
        t.deepEqual(asOf.orders, orders);
      }
    }
    t.true(traded >= 10);
  });
}

const prices = { A: [100, 100, 100], B: [50, 50, 40] };
const market = marketOf({ order: prices, close: prices, high: prices, low: prices });

test("orders start from the positions and the equity that are given", async (t) => {
  const weights = targets({ A: 0.6, B: 0.4 });
  const { orders } = await nextOrders({ market, weights, equity: 10_000, positions: { A: 70 } });
  t.deepEqual(orders.asset, ["A", "B"]);
  const { weight, price, units, change, notional } = orders;
  near(
    t,
    [weight, price, units, change, notional],
    [
      [0.6, 0.4],
      [100, 40],
      [60, 100],
      [-10, 100],
      [-1000, 4000],
    ],
  );
  await fails(
    t,
    () => nextOrders({ market, weights, positions: { C: 1 } }),
    "UNKNOWN_COLUMN",
    /"C"/,
  );
});

test("orders give the levels in force", async (t) => {
  const weights = signals({ entry: close.gt(60).lag(1), stops: { loss: 0.1, profit: 0.2 } });
  const { orders } = await nextOrders({ market, weights });
  near(
    t,
    [orders.change, orders.stop, orders.profit],
    [
      [0, 0],
      [90, NaN],
      [120, NaN],
    ],
  );
});

test("the next bar follows the data's calendar, and old data gets a warning", async (t) => {
  const weights = targets({ X: 1 });
  const on = (time, more) => {
    const flat = time.map(() => 10);
    return nextOrders({ market: marketOf({ order: flat, close: flat }, time), weights, ...more });
  };
  // Four weeks of weekdays end on Friday, 26 January.
  const weekdays = stamps(26).filter((_, day) => day % 7 < 5);
  const old = await on(weekdays);
  t.is(old.time, Date.UTC(2024, 0, 29));
  t.regex(old.warnings.join(), /stale/);
  t.is((await on(weekdays, { time: "2024-01-30" })).time, Date.UTC(2024, 0, 30));
  await fails(
    t,
    () => on(weekdays, { time: "2024-01-26" }),
    "INVALID_TIME",
    /after the market's last bar/,
  );
  t.deepEqual((await on(stamps(30, DAY, (Math.floor(Date.now() / DAY) - 30) * DAY))).warnings, []);
});

test("a strategy that needs the next bar's own prices is refused", async (t) => {
  const atTheOpen = field("order").div(close.lag(1)).sub(1);
  await fails(t, () => nextOrders({ market, weights: atTheOpen }), "LOOK_AHEAD");
  const strategy = { weights: (_, own) => own.order.map((price) => price / 1000) };
  await fails(t, () => nextOrders({ market, strategy }), "LOOK_AHEAD", /prices of the bar/);
  await fails(
    t,
    () => nextOrders({ market, weights: panel(prices).map(() => 0.1) }),
    "MISSING_DATA",
    /no row for 2024-01-04/,
  );
});

test("hindcast orders gives the API's orders", async (t) => {
  const cwd = scratch(t);
  writeSamples(cwd);
  writeFileSync(join(cwd, "held.json"), '{"BTC": 2}');
  const expected = await nextOrders({
    market: await Market.read(join(cwd, "market")),
    weights: momentum({ lookback: 10, smooth: 5 }),
    equity: 5000,
    positions: { BTC: 2 },
  });
  const line = "orders strategy.ts --market market --param lookback=10 --equity 5000 --positions";
  for (const positions of ["BTC=2", "held.json"]) {
    const { stdout } = await cli([...line.split(" "), positions, "--json"], { cwd });
    t.deepEqual(JSON.parse(stdout).orders, JSON.parse(JSON.stringify(expected.orders)));
  }
  const { stdout, stderr } = await cli([...line.split(" "), "none"], { cwd });
  t.regex(stdout, /Orders for 2024-03-11[^]*BTC +│ (buy|sell)/);
  t.regex(stderr, /stale/);
});
