// Unless the arithmetic is shown, the figures are those of StackSats 1.3.0 on the same 40 days.
import test from "ava";
import { dca } from "hindcast";
import { fails } from "../support/index.ts";
import { isoDays, matches, sum } from "./support.ts";

const metadata = { strategyId: "s", strategyVersion: "1", runId: "r", configHash: "h" };

function seriesOf(price_usd) {
  const raw = price_usd.map((_, i) => 1 + ((i * 5) % 11));
  const data = {
    date: isoDays("2024-01-10", raw.length),
    weight: raw.map((x) => x / sum(raw)),
    price_usd,
  };
  return new dca.WeightTimeSeries({ metadata, data });
}

const series = seriesOf(
  Array.from({ length: 40 }, (_, i) => (i === 25 ? 300 : 100 + ((i * i * 7) % 23) + i)),
);

const rows = (table, ...picks) =>
  Object.fromEntries(
    Object.entries(table).map(([name, cells]) => [name, picks.map((row) => cells[row])]),
  );

test("profile and diagnostics", (t) => {
  const summary = {
    mean: 137.725,
    std: 29.3845090992,
    min: 100,
    p25: 124,
    median: 131.5,
    p75: 146.25,
    max: 300,
  };
  matches(t, series.profile(), {
    rowCount: 40,
    dateEnd: "2024-02-18",
    columns: { price_usd: { nullCount: 0, distinctCount: 26, summary } },
  });
  matches(t, series.weightDiagnostics(2), {
    sum: 1,
    std: 0.013281827765,
    median: 0.0245901639344,
    p10: 0.00819672131148,
    p90: 0.0409836065574,
    hhi: 0.0318798710024,
    effectiveN: 31.3677555321,
    entropyNats: 3.53446462035,
    topWeights: [{ date: "2024-01-12", weight: 11 / 244 }, { date: "2024-01-23" }],
  });
  matches(t, series.returnsDiagnostics(), {
    returnObservations: 39,
    cumulativeReturn: 0.6,
    meanSimpleReturn: 0.0307747612907,
    stdSimpleReturn: 0.229747690601,
    annualizedVolatility: 4.38932346584,
    meanLogReturn: 0.0120513751089,
    stdLogReturn: 0.187156453511,
    maxDrawdown: -0.526666666667,
    maxDrawdownDate: "2024-02-07",
    bestDayReturn: 1.29007633588,
    bestDayDate: "2024-02-04",
    worstDayReturn: -0.523333333333,
    worstDayDate: "2024-02-05",
  });
});

test("outliers and drawdowns", (t) => {
  for (const [method, score] of Object.entries({
    mad: 10.3321136364,
    zscore: 5.45299985216,
    iqr: 5.5,
  })) {
    matches(t, series.outlierReport({ method }), {
      date: ["2024-02-04"],
      column: ["price_usd"],
      value: [300],
      score: [score],
    });
  }
  matches(t, series.drawdownTable(2), {
    peak_date: ["2024-02-04", "2024-01-29"],
    trough_date: ["2024-02-07", "2024-02-02"],
    recovery_date: [null, "2024-02-04"],
    max_drawdown: [-0.526666666667, -0.115107913669],
    days_to_trough: [3, 4],
    days_to_recovery: [null, 2],
    duration_days: [14, 6],
    recovered: [false, true],
  });
  // Coming back to the very same price is a recovery, however the returns round.
  t.deepEqual(seriesOf([49, 1, 49, 48]).drawdownTable().recovery_date, ["2024-01-12", null]);
});

test("rolling statistics and correlations", (t) => {
  matches(t, rows(series.rollingStatistics([7]), 5, 6, 39), {
    price_usd_mean_7: [null, 115.142857143, 151],
    price_usd_std_7: [null, 10.2376522606, 5.59761854125],
    return_mean_7: [null, null, 0.0132130904289],
    vol_annualized_7: [null, null, 0.944955657821],
  });
  matches(t, series.autocorrelation([1, 7, 39]).autocorrelation, {
    1: -0.336590566852,
    7: -0.0408343750704,
    39: null,
  });
  matches(t, rows(series.acfPacf(), 0, 1, 4), {
    acf: [-0.336590566852, -0.0334228786815, 0.0348476000759],
    pacf: [-0.336590566852, -0.164845277437, -0.0410329725686],
  });
  for (const other of ["weight", series.data.weight]) {
    matches(t, series.crossCorrelation(other, { maxLag: 1 }), {
      lag: [-1, 0, 1],
      correlation: [0.263994778754, -0.133896635957, 0.257579605772],
      observations: [38, 39, 39],
    });
  }
});

test("calendars", (t) => {
  matches(t, rows(series.seasonalityProfile(), 0, 6), {
    period_label: ["Mon", "Sun"],
    count: [5, 6],
    mean: [-0.106028837522, 0.244236676879],
    std: [0.236064044923, 0.514522948152],
  });
  matches(t, rows(series.seasonalityProfile({ freq: "month", series: "price" }), 1, 2), {
    count: [18, 0],
    median: [147, null],
  });
  matches(t, rows(series.resample("W"), 0, 1), {
    date: ["2024-01-08", "2024-01-15"],
    price_usd: [111.8, 124],
  });
  matches(t, series.resample("M", "sum"), {
    date: ["2024-01-01", "2024-02-01"],
    price_usd: [2746, 2763],
  });
});

test("trend, season and spectrum", (t) => {
  matches(t, rows(series.decompose({ period: 4 }), 1, 2, 38, 39), {
    trend: [null, 108.75, 151.75, null],
    seasonal: [12.5034722222, -4.28819444444, -4.28819444444, -3.77430555556],
    residual: [null, 2.53819444444, 1.53819444444, null],
  });
  matches(t, rows(series.decompose({ period: 7, model: "multiplicative" }), 2, 3), {
    seasonal: [0.95916937615, 0.965160608158],
    residual: [null, 1.07980331358],
  });
  matches(t, rows(series.detrend(), 0, 39), {
    price_usd_detrended: [-13.5182926829, -1.93170731707],
  });
  matches(t, rows(series.difference(2, { seasonalOrder: 1, seasonalPeriod: 7 }), 8, 9), {
    price_usd_diff: [null, 23],
  });
  matches(t, rows(series.spectralDensity(), 1, 19), {
    frequency: [1 / 39, 19 / 39],
    power: [0.0144859463615, 0.139941374086],
  });
  matches(t, rows(series.spectralDensity({ series: "price" }), 1, 20), {
    power: [7233.84549785, 990.025],
  });
});

test("a parabola needs two differences", (t) => {
  const parabola = seriesOf(Array.from({ length: 30 }, (_, i) => 0.1 * (i + 1) ** 2));
  const order = (maxOrder) =>
    parabola.integrationOrder({ columns: ["price_usd"], maxOrder }).integration_order;
  t.deepEqual([order(2), order(1)], [[2], [null]]);
});

test("with one row, or no prices, results are null and never NaN", (t) => {
  const methods =
    "profile weightDiagnostics returnsDiagnostics outlierReport rollingStatistics autocorrelation acfPacf drawdownTable seasonalityProfile detrend difference spectralDensity integrationOrder";
  for (const bare of [seriesOf([5]), seriesOf([null, null, null]), seriesOf([5, 5, 5, null])]) {
    const results = [
      ...methods.split(" ").map((name) => bare[name]()),
      bare.resample("W"),
      bare.decompose({ period: 2 }),
      bare.crossCorrelation("weight"),
    ];
    t.deepEqual(JSON.parse(JSON.stringify(results)), results);
    t.is(bare.autocorrelation([1]).autocorrelation[1], null);
  }
});

test("bad options are refused", async (t) => {
  await fails(
    t,
    () => series.detrend({ columns: ["price"] }),
    "UNKNOWN_COLUMN",
    /Did you mean "price_usd"/,
  );
  await fails(
    t,
    () => series.difference(1, { seasonalOrder: 1 }),
    "INVALID_OPTION",
    /seasonalPeriod/,
  );
  await fails(t, () => series.rollingStatistics([0]), "INVALID_OPTION", /windows/);
  await fails(t, () => series.crossCorrelation([1, 2]), "INVALID_OPTION", /40 numbers/);
  await fails(
    t,
    () => series.decompose({ period: 2, model: "multiplicative", series: "returns" }),
    "INVALID_VALUE",
    /positive/,
  );
});
