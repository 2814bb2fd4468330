import test from "ava";
import { dca, field } from "hindcast";
import { fails, near } from "../support/index.ts";
import { SHORT, strategyOf, walk } from "./support.ts";

const config = { data: walk(), ...SHORT };
const { momentum, mvrv } = dca.strategies;

test("each row equals the backtest of its parameters, in grid order", async (t) => {
  const options = {
    ...config,
    strategy: mvrv,
    grid: { strength: [1, 5], trendWeight: [0, 0.2, 2] },
    baseParams: { cycleWeight: 0 },
  };
  const search = await dca.gridSearch(options);
  t.deepEqual(
    search.rows.map(({ params }) => `${params.strength} ${params.trendWeight}`),
    ["1 0", "1 0.2", "1 2", "5 0", "5 0.2", "5 2"],
  );
  for (const { params, objective, metrics } of search.rows) {
    t.like(params, { cycleWeight: 0, valueWeight: 0.7 });
    const alone = await mvrv.withParams(params).backtest(config);
    t.deepEqual([objective, metrics.winRate], [alone.score, alone.winRate]);
    near(t, metrics.worstExcess, Math.min(...alone.toTable().excess_percentile));
  }
  const highest = Math.max(...search.rows.map(({ objective }) => objective));
  t.deepEqual(
    [search.top(1)[0].objective, search.best.objective, search.best.result.score],
    [highest, highest, highest],
  );
  t.deepEqual((await dca.gridSearch({ ...options, threads: 1 })).rows, search.rows);
  t.regex(search.plot().toSvg(), /trendWeight/);
});

test("the objective may be a function, minimised", async (t) => {
  const progress = [];
  const search = await dca.gridSearch({
    ...config,
    strategy: momentum,
    grids: { short: { lookback: [2, 5] }, long: { lookback: [60] } },
    objective: ({ meanExcess }) => 2 * meanExcess,
    maximize: false,
    onProgress: ({ done, total }) => progress.push(`${done}/${total}`),
  });
  t.is(
    search.best.objective,
    2 * Math.min(...search.rows.map(({ metrics }) => metrics.meanExcess)),
  );
  t.deepEqual(search.toTable().grid, ["short", "short", "long"]);
  t.deepEqual(progress, ["1/3", "2/3", "3/3"]);
});

test("a failed run is recorded and ranks last, unless all fail", async (t) => {
  const strategy = strategyOf({
    grid: { size: [0, 1] },
    buildTargetProfile: ({ params }) => field("price_vs_ma").div(params.size),
  });
  const search = await dca.gridSearch({ ...config, strategy });
  t.like(search.top(), [
    { params: { size: 1 } },
    { objective: NaN, error: { code: "INVALID_STRATEGY" } },
  ]);
  t.regex(search.warnings[0], /^1 of 2 runs failed/);
  await fails(
    t,
    () => dca.gridSearch({ ...config, strategy, grid: { size: [0] } }),
    "INVALID_STRATEGY",
    /2024-01-01/,
  );
});

test("a misspelt name is refused, and an abort ends the search", async (t) => {
  const search = (more) => () =>
    dca.gridSearch({ ...config, strategy: momentum, grid: { lookback: [5] }, ...more });
  await fails(t, search({ grid: { lookbak: [5] } }), "INVALID_OPTION", /Did you mean "lookback"/);
  await fails(t, search({ objective: "winrate" }), "INVALID_OPTION", /Did you mean "winRate"/);
  const stop = new AbortController();
  await fails(
    t,
    search({
      grid: { lookback: [1, 2, 3, 4, 5] },
      signal: stop.signal,
      onProgress: () => stop.abort(),
    }),
    "ABORTED",
    /aborted/,
  );
});
