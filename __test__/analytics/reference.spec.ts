// Values from empyrical, jQuantStats, quantstats, scipy and numpy, and from Bacon's book.
import { Returns, stats } from "hindcast";
import { dataTest, near, reference } from "../support/index.ts";
import { csv, date, matches, matchesRows, panel, valuesOn } from "./helpers.ts";

function returnsOf({ file, column, benchmarkFile, benchmarkColumn, riskFreeRate }) {
  const benchmarks = csv(`data/${benchmarkFile}`);
  const benchmark = benchmarkColumn ? benchmarks.select([benchmarkColumn]) : benchmarks;
  return Returns.from(csv(`data/${file}`).select([column]), { benchmark, riskFreeRate });
}

dataTest("every statistic equals its reference, alone, in a summary and as a function", (t) => {
  for (const sample of reference("analytics/returns.json").cases) {
    const { column, riskFreeRate } = sample;
    const returns = returnsOf(sample);
    t.is(returns.periodsPerYear, sample.periodsPerYear);
    const extents = returns.describe();
    const { start, end, count } = extents[column];
    t.deepEqual([date(start), date(end), count], [sample.from, sample.to, sample.count]);
    t.is(extents[sample.benchmarkColumn].count, sample.pairedCount);

    const summary = returns.stats.summary()[column];
    t.deepEqual(Object.keys(summary).sort(), Object.keys(sample.stats).sort());
    const values = returns.panel.column(column);
    const benchmark = returns.panel.column(sample.benchmarkColumn);
    const shared = { time: returns.panel.time, benchmark, riskFreeRate };
    const defaults = Object.entries(sample.stats).map(([name, { value }]) => ({ name, value }));
    for (const { name, value } of defaults) matches(t, summary[name], value, `${column} ${name}`);
    for (const { name, options, value } of [...defaults, ...sample.withOptions]) {
      const label = `${column} ${name} ${JSON.stringify(options)}`;
      matches(t, returns.stats[name](options)[column], value, label);
      matches(t, stats[name](values, { ...shared, ...options }), value, label);
    }
  }
});

dataTest("tables equal their references", (t) => {
  for (const sample of reference("analytics/returns.json").cases.filter(({ tables }) => tables)) {
    const { column, tables } = sample;
    const all = returnsOf(sample).stats;
    const of = (name, options) => all[name](options)[column];

    const episodes = of("drawdownDetails");
    t.is(episodes.depth.length, tables.episodeCount.value);
    const order = [...episodes.depth.keys()].sort((a, b) => episodes.depth[a] - episodes.depth[b]);
    const deepest = Object.entries(episodes).map(([key, cells]) => {
      const picked = order.slice(0, 5).map((row) => cells[row]);
      return [
        key,
        ["peak", "start", "valley", "recovery"].includes(key) ? picked.map(date) : picked,
      ];
    });
    matchesRows(t, Object.fromEntries(deepest), tables.deepestEpisodes.value, column);

    const trailing = tables.trailingReturns.value;
    t.deepEqual(Object.keys(of("trailingReturns")), Object.keys(trailing));
    matches(t, Object.values(of("trailingReturns")), Object.values(trailing), "trailing");
    matches(t, of("acf", { lags: 5 }), tables.acf.value, "acf");
    matches(t, of("worstPeriods"), tables.worstPeriods.value, "worst");
    const counts = [of("outliers").return.length, of("removeOutliers").return.length];
    t.deepEqual(counts, tables.outliersAndRemainingCounts.value);
    matches(
      t,
      of("aggregate", { period: "month" }).return.slice(-16),
      tables.lastSixteenMonths.value,
    );
    matches(t, of("aggregate", { period: "year" }).return, tables.years.value, "years");
    matches(t, of("monthlyReturns").total, tables.years.value, "totals");
    for (const [period, { value }] of Object.entries(tables.distributionCounts)) {
      const { values, outliers } = of("distribution")[period];
      t.deepEqual([values.length, outliers.length], value, period);
    }
  }
});

dataTest("rolling statistics equal their references", (t) => {
  for (const sample of reference("analytics/rolling.json").cases) {
    const { column, window, dates } = sample;
    const { rolling } = returnsOf(sample);
    const special = {
      ewmVolatilitySpan: () => rolling.ewmVolatility({ span: window }),
      ewmVolatilityHalfLife: () => rolling.ewmVolatility({ halfLife: window }),
    };
    for (const [name, { value }] of Object.entries(sample.series)) {
      const series = special[name]?.() ?? rolling[name]({ window });
      matches(t, valuesOn(series, dates, column), value, `${column} ${name} ${window}`);
    }
  }
});

dataTest("annual returns and portfolio statistics equal their references", (t) => {
  const expected = reference("analytics/annual.json");
  const valuesOf = (file, column) => {
    const returns = csv(`data/equities/${file}.csv`).slice("2012-05-18");
    let value = 1000;
    const values = returns.column(column).map((r, row) => (row === 0 ? value : (value *= 1 + r)));
    return panel({ values }, returns.time);
  };
  const [meta, spy] = [valuesOf("aapl_meta_returns", "META"), valuesOf("spy_returns")];
  for (const { options, rows } of expected.annualReturns) {
    matchesRows(t, stats.annualReturns(meta, options).values, rows, JSON.stringify(options));
  }
  matchesRows(t, stats.compareAnnualReturns(meta, spy), expected.compareAnnualReturns.rows);

  const { small } = expected;
  const few = panel({ values: small.values }, small.dates);
  matchesRows(t, stats.annualReturns(few).values, small.default);
  matchesRows(t, stats.annualReturns(few, { base: "withinYear" }).values, small.withinYear);

  const { source: _, ...figures } = expected.portfolioStatistics;
  const actual = stats.portfolioStatistics(meta, { initialCapital: figures.initialCapital });
  for (const [name, value] of Object.entries(figures)) matches(t, actual[name], value, name);
});

dataTest("Bacon's published figures are reproduced", (t) => {
  const data = csv("data/bacon/portfolio_bacon.csv");
  const all = Returns.from(data.select(["portfolio"]), {
    benchmark: data.select(["benchmark"]),
  }).stats;
  const of = (name, options) => all[name](options).portfolio;
  const monthly = { target: 0.005, annualize: false };
  const [skew, kurtosis, sharpe] = ["populationSkew", "populationKurtosis", "geometricSharpe"].map(
    (name) => of(name),
  );
  const benchmarkCagr = all.cagr().benchmark;
  const figures = [
    ["annual return", of("cagr"), 0.1036783],
    ["benchmark's annual return", benchmarkCagr, 0.1179834],
    ["beta", of("beta"), 0.9988502],
    ["monthly intercept", of("arithmeticAlpha") / 12, -0.0010301],
    ["kurtosis", kurtosis, 2.4324538],
    ["sample excess kurtosis", of("kurtosis"), -0.4076603],
    ["sample skewness", of("skew"), -0.0881717],
    ["skewness-kurtosis ratio", skew / kurtosis, -0.033942],
    ["downside deviation", of("downsideDeviation", monthly), 0.0255367],
    ["kappa of order 2", of("sortino", monthly), 0.1566371],
    ["omega-Sharpe ratio", of("omega", { requiredReturn: 1.005 ** 12 - 1 }) - 1, 0.2917933],
    ["Bernardo-Ledoit ratio", of("profitFactor"), 1.7797834],
    ["pain index", -stats.meanReturn(all.drawdown().column("portfolio")), 0.0399897],
    ["ulcer index", of("ulcerIndex"), 0.0611843],
    ["Martin ratio", of("ulcerPerformanceIndex"), 1.6945248],
    [
      "adjusted Sharpe ratio",
      sharpe * (1 + (skew * sharpe) / 6 - ((kurtosis - 3) * sharpe ** 2) / 24),
      0.7591435,
    ],
    ["Jensen's alpha", of("cagr") - of("beta") * benchmarkCagr, -0.0141694],
    ["Fama beta", of("volatility") / all.volatility().benchmark, 1.0303949],
    ["M squared", sharpe * all.volatility().benchmark, 0.10062],
  ];
  for (const [label, actual, expected] of figures)
    near(t, actual, expected, { absolute: 5e-8, label });
  near(t, of("probabilisticSharpe"), 0.8577, { absolute: 5e-5 });
});

dataTest("a late listing and a shorter benchmark cut nobody's history", (t) => {
  const data = csv("data/equities/aapl_meta_returns.csv");
  const alone = Returns.from(data);
  const { AAPL, META } = Returns.from(data, {
    benchmark: csv("data/equities/spy_returns.csv"),
  }).stats.cagr();
  t.is(alone.periodsPerYear, 252);
  t.deepEqual({ AAPL, META }, alone.stats.cagr());
  near(t, [AAPL, META], [0.1884, 0.2295], { absolute: 5e-5 });
  const meta = data.column("META").filter((value) => !Number.isNaN(value));
  near(t, alone.stats.exposure().META, meta.filter((value) => value !== 0).length / 3252);
});
