// Written by `npm run generate`. Do not edit.
import type { Arguments, Each, Form } from "./member.js";
import type { OptionsOf } from "./registry.js";

// prettier-ignore
export interface StatisticMembers<F extends Form> {
  /**
   * The compounded return of the whole sample.
   *
   * `Wn - 1`, with n the count of returns, Wn what 1 grows to.
   */
  totalReturn(...args: Arguments<F>): Each<F, number>;
  /**
   * The constant annual rate that compounds to the total return, or -1 after ruin. A year is a
   * count of periods.
   *
   * `Wn^(P/n) - 1`, with n the count of returns, Wn what 1 grows to, P the periods in a year.
   *
   * Options: `compounded: true`.
   */
  cagr(...args: Arguments<F, OptionsOf<"cagr">>): Each<F, number>;
  /**
   * The constant return per period that compounds to the total return.
   *
   * `Wn^(1/n) - 1`, with n the count of returns, Wn what 1 grows to.
   *
   * Options: `period`.
   */
  geometricMean(...args: Arguments<F, OptionsOf<"geometricMean">>): Each<F, number>;
  /**
   * The arithmetic mean return of one period.
   *
   * `mean(r)`, with r the returns.
   */
  meanReturn(...args: Arguments<F>): Each<F, number>;
  /**
   * The mean return of the periods that were not flat.
   *
   * `mean(r != 0)`, with r the returns.
   */
  meanNonZeroReturn(...args: Arguments<F>): Each<F, number>;
  /**
   * The highest return.
   *
   * `max(r)`, with r the returns.
   *
   * Options: `period`.
   */
  best(...args: Arguments<F, OptionsOf<"best">>): Each<F, number>;
  /**
   * The lowest return.
   *
   * `min(r)`, with r the returns.
   *
   * Options: `period`.
   */
  worst(...args: Arguments<F, OptionsOf<"worst">>): Each<F, number>;
  /**
   * The share of periods that were not flat, as a measure of time in the market.
   *
   * `count(r != 0) / n`, with r the returns, n the count of returns.
   */
  exposure(...args: Arguments<F>): Each<F, number>;
  /**
   * The CAGR divided by the share of time in the market.
   *
   * `cagr / exposure`.
   */
  exposureAdjustedReturn(...args: Arguments<F>): Each<F, number>;
  /**
   * The mean excess return divided by its standard deviation.
   *
   * `mean(x) / sd(x) * sqrt(P)`, with x the excess returns, P the periods in a year, sd the sample
   * standard deviation.
   *
   * Options: `annualize: true`.
   */
  sharpe(...args: Arguments<F, OptionsOf<"sharpe">>): Each<F, number>;
  /**
   * A Sharpe ratio that uses the CAGR in place of the mean return.
   *
   * `(cagr - rf) / volatility`, with rf the annual risk-free rate.
   */
  geometricSharpe(...args: Arguments<F>): Each<F, number>;
  /**
   * A Sharpe ratio that uses the CAGR of the excess returns in place of their mean.
   *
   * `cagr(x) / volatility`, with x the excess returns.
   */
  excessCagrSharpe(...args: Arguments<F>): Each<F, number>;
  /**
   * The Sharpe ratio of one period, with no risk-free rate.
   *
   * `mean(r) / sd(r)`, with r the returns, sd the sample standard deviation.
   */
  riskReturnRatio(...args: Arguments<F>): Each<F, number>;
  /**
   * The mean return above the target, divided by the downside deviation.
   *
   * `mean(r - target) * P / downsideDeviation`, with r the returns, P the periods in a year.
   *
   * Options: `annualize: true`, `target`, `divisor: "all"`.
   */
  sortino(...args: Arguments<F, OptionsOf<"sortino">>): Each<F, number>;
  /**
   * The Sortino ratio, scaled to be comparable with a Sharpe ratio.
   *
   * `sortino / sqrt(2)`.
   *
   * Options: `annualize: true`, `target`, `divisor: "all"`.
   */
  adjustedSortino(...args: Arguments<F, OptionsOf<"adjustedSortino">>): Each<F, number>;
  /**
   * A Sortino ratio whose mean return is compounded over a year.
   *
   * `((1 + mean(r - target))^P - 1) / downsideDeviation`, with r the returns, P the periods in a
   * year.
   *
   * Options: `target`, `divisor: "below"`.
   */
  compoundedSortino(...args: Arguments<F, OptionsOf<"compoundedSortino">>): Each<F, number>;
  /**
   * The Sortino ratio against the risk-free return. It needs 30 returns. It is Infinity if the mean
   * excess return is positive and none is negative.
   *
   * `mean(x) * P / downsideDeviation`, with x the excess returns, P the periods in a year.
   *
   * Options: `annualize: true`, `divisor: "below"`, `logReturns: false`.
   */
  simpleSortino(...args: Arguments<F, OptionsOf<"simpleSortino">>): Each<F, number>;
  /**
   * The Sharpe ratio, reduced to allow for autocorrelation.
   *
   * `sharpe / autocorrPenalty`.
   *
   * Options: `annualize: true`.
   */
  smartSharpe(...args: Arguments<F, OptionsOf<"smartSharpe">>): Each<F, number>;
  /**
   * The Sortino ratio, reduced to allow for autocorrelation.
   *
   * `sortino / autocorrPenalty`.
   *
   * Options: `annualize: true`, `target`, `divisor: "all"`.
   */
  smartSortino(...args: Arguments<F, OptionsOf<"smartSortino">>): Each<F, number>;
  /**
   * The sampling variance of the annual Sharpe ratio, allowing for skew and fat tails.
   *
   * `P * v(S) / (n - 1), S = sharpe of one period`, with n the count of returns, P the periods in a
   * year, v(S) = 1 - skew S + (kurtosis + 2) S^2 / 4.
   */
  sharpeVariance(...args: Arguments<F>): Each<F, number>;
  /**
   * The probability that the true Sharpe ratio is above the threshold.
   *
   * `Phi((S - threshold / sqrt(P)) * sqrt((n - 1) / v(S))), S = sharpe of one period`, with n the
   * count of returns, P the periods in a year, v(S) = 1 - skew S + (kurtosis + 2) S^2 / 4.
   *
   * Options: `threshold: 0`.
   */
  probabilisticSharpe(...args: Arguments<F, OptionsOf<"probabilisticSharpe">>): Each<F, number>;
  /**
   * The probability that the true Sortino ratio is above the threshold.
   *
   * `probabilisticSharpe with S = sortino of one period`.
   *
   * Options: `threshold: 0`, `target`, `divisor: "all"`.
   */
  probabilisticSortino(...args: Arguments<F, OptionsOf<"probabilisticSortino">>): Each<F, number>;
  /**
   * The probability that the true adjusted Sortino ratio is above the threshold.
   *
   * `probabilisticSharpe with S = adjustedSortino of one period`.
   *
   * Options: `threshold: 0`, `target`, `divisor: "all"`.
   */
  probabilisticAdjustedSortino(...args: Arguments<F, OptionsOf<"probabilisticAdjustedSortino">>): Each<F, number>;
  /**
   * The sum of the gains above the required return, divided by the sum of the shortfalls below it.
   *
   * `sum(y > 0) / -sum(y < 0), y = x - ((1 + requiredReturn)^(1/P) - 1)`, with x the excess
   * returns, P the periods in a year.
   *
   * Options: `requiredReturn: 0`.
   */
  omega(...args: Arguments<F, OptionsOf<"omega">>): Each<F, number>;
  /**
   * The CAGR divided by the depth of the sample's deepest drawdown.
   *
   * `cagr / -maxDrawdown`.
   */
  calmar(...args: Arguments<F>): Each<F, number>;
  /**
   * The total return divided by the depth of the deepest drawdown. It is negative for a loss.
   *
   * `totalReturn / -maxDrawdown`.
   *
   * Options: `compounded: true`.
   */
  recoveryFactor(...args: Arguments<F, OptionsOf<"recoveryFactor">>): Each<F, number>;
  /**
   * The Martin ratio: the excess CAGR divided by the ulcer index. `annualize: false` uses the total
   * excess return instead.
   *
   * `(cagr - rf) / ulcerIndex`, with rf the annual risk-free rate.
   *
   * Options: `annualize: true`, `ddof: 0`.
   */
  ulcerPerformanceIndex(...args: Arguments<F, OptionsOf<"ulcerPerformanceIndex">>): Each<F, number>;
  /**
   * The excess return relative to both typical and extreme drawdowns.
   *
   * `sum(x) * sd(r) / (ulcerIndex with ddof 1 * -gaussianConditionalValueAtRisk(D))`, with r the
   * returns, x the excess returns, D the drawdowns, sd the sample standard deviation.
   */
  serenityIndex(...args: Arguments<F>): Each<F, number>;
  /**
   * The deepest fall of wealth from a peak. The starting wealth counts as a peak.
   *
   * `min(D)`, with D the drawdowns.
   */
  maxDrawdown(...args: Arguments<F>): Each<F, number>;
  /**
   * The mean drawdown of the rows that are below a peak, or 0 if there are none.
   *
   * `mean(D < 0)`, with D the drawdowns.
   */
  avgDrawdown(...args: Arguments<F>): Each<F, number>;
  /**
   * The longest time from a peak to its recovery, or to the last row if there is none. It is 0 with
   * no drawdown.
   *
   * `max(days) of drawdownDetails`.
   *
   * Options: `unit: "days"`.
   */
  maxDrawdownDuration(...args: Arguments<F, OptionsOf<"maxDrawdownDuration">>): Each<F, number>;
  /**
   * The root mean square drawdown, which grows with both depth and length.
   *
   * `sqrt(sum(D^2) / (n - ddof))`, with n the count of returns, D the drawdowns.
   *
   * Options: `ddof: 0`.
   */
  ulcerIndex(...args: Arguments<F, OptionsOf<"ulcerIndex">>): Each<F, number>;
  /**
   * The mean of the gains.
   *
   * `mean(r > 0)`, with r the returns.
   */
  avgWin(...args: Arguments<F>): Each<F, number>;
  /**
   * The mean of the losses.
   *
   * `mean(r < 0)`, with r the returns.
   */
  avgLoss(...args: Arguments<F>): Each<F, number>;
  /**
   * The share of gains among the periods that were not flat.
   *
   * `count(r > 0) / count(r != 0)`, with r the returns.
   *
   * Options: `period`.
   */
  winRate(...args: Arguments<F, OptionsOf<"winRate">>): Each<F, number>;
  /**
   * The share of calendar months that gained. A flat month is not a gain.
   *
   * `count(months > 0) / count(months)`.
   */
  monthlyWinRate(...args: Arguments<F>): Each<F, number>;
  /**
   * The longest run of gains. A flat period ends a run.
   *
   * `longest run of r > 0`, with r the returns.
   */
  consecutiveWins(...args: Arguments<F>): Each<F, number>;
  /**
   * The longest run of losses. A flat period ends a run.
   *
   * `longest run of r < 0`, with r the returns.
   */
  consecutiveLosses(...args: Arguments<F>): Each<F, number>;
  /**
   * The mean gain divided by the size of the mean loss.
   *
   * `avgWin / -avgLoss`.
   */
  payoffRatio(...args: Arguments<F>): Each<F, number>;
  /**
   * The sum of the gains divided by the size of the sum of the losses.
   *
   * `sum(r > 0) / -sum(r < 0)`, with r the returns.
   */
  profitFactor(...args: Arguments<F>): Each<F, number>;
  /**
   * The ratio of the mean gain to the mean loss, after each is divided by its count. Flat periods
   * count as gains.
   *
   * `(mean(r >= 0) / count(r >= 0)) / (-mean(r < 0) / count(r < 0))`, with r the returns.
   */
  profitRatio(...args: Arguments<F>): Each<F, number>;
  /**
   * The sum of all returns divided by the size of the sum of the losses.
   *
   * `sum(r) / -sum(r < 0)`, with r the returns.
   *
   * Options: `period`.
   */
  gainToPain(...args: Arguments<F, OptionsOf<"gainToPain">>): Each<F, number>;
  /**
   * The size of an extreme gain divided by the size of an equally rare loss.
   *
   * `abs(q(cutoff) / q(1 - cutoff))`, with q the linear quantile.
   *
   * Options: `cutoff: 0.95`.
   */
  tailRatio(...args: Arguments<F, OptionsOf<"tailRatio">>): Each<F, number>;
  /**
   * An extreme gain divided by the mean of the returns that are not losses.
   *
   * `q(quantile) / mean(r >= 0)`, with r the returns, q the linear quantile.
   *
   * Options: `quantile: 0.99`.
   */
  outlierWinRatio(...args: Arguments<F, OptionsOf<"outlierWinRatio">>): Each<F, number>;
  /**
   * An extreme loss divided by the mean loss.
   *
   * `q(quantile) / avgLoss`, with q the linear quantile.
   *
   * Options: `quantile: 0.01`.
   */
  outlierLossRatio(...args: Arguments<F, OptionsOf<"outlierLossRatio">>): Each<F, number>;
  /**
   * The profit factor times the tail ratio.
   *
   * `profitFactor * tailRatio`.
   *
   * Options: `cutoff: 0.95`.
   */
  commonSenseRatio(...args: Arguments<F, OptionsOf<"commonSenseRatio">>): Each<F, number>;
  /**
   * The profit factor times the win rate and the payoff ratio.
   *
   * `profitFactor * winRate * payoffRatio`.
   */
  cpcIndex(...args: Arguments<F>): Each<F, number>;
  /**
   * The share of capital to stake for the fastest growth, in a bet with this win rate and payoff
   * ratio.
   *
   * `winRate - (1 - winRate) / payoffRatio`.
   */
  kellyCriterion(...args: Arguments<F>): Each<F, number>;
  /**
   * The chance that a gambler loses n equal stakes, if the gambler's edge equals the win rate.
   *
   * `((1 - winRate) / (1 + winRate))^n`, with n the count of returns.
   */
  riskOfRuin(...args: Arguments<F>): Each<F, number>;
  /**
   * The annual standard deviation of the returns.
   *
   * `sd(r) * sqrt(P)`, with r the returns, P the periods in a year, sd the sample standard
   * deviation.
   *
   * Options: `annualize: true`.
   */
  volatility(...args: Arguments<F, OptionsOf<"volatility">>): Each<F, number>;
  /**
   * The annual standard deviation of the log returns.
   *
   * `sd(ln(1 + r)) * sqrt(P)`, with r the returns, P the periods in a year, sd the sample standard
   * deviation.
   *
   * Options: `annualize: true`.
   */
  logVolatility(...args: Arguments<F, OptionsOf<"logVolatility">>): Each<F, number>;
  /**
   * The annual root mean square of the shortfalls below the target, or 0 if there are none.
   *
   * `sqrt(sum(min(r - target, 0)^2) / n) * sqrt(P)`, with r the returns, n the count of returns, P
   * the periods in a year.
   *
   * Options: `annualize: true`, `target`, `divisor: "all"`.
   */
  downsideDeviation(...args: Arguments<F, OptionsOf<"downsideDeviation">>): Each<F, number>;
  /**
   * The asymmetry of the returns, with no correction for sample size.
   *
   * `m3 / m2^1.5`, with m2, m3 and m4 the central moments.
   */
  populationSkew(...args: Arguments<F>): Each<F, number>;
  /**
   * The weight of the tails, with no correction for sample size. It is 3 for normal returns.
   *
   * `m4 / m2^2`, with m2, m3 and m4 the central moments.
   */
  populationKurtosis(...args: Arguments<F>): Each<F, number>;
  /**
   * The asymmetry of the returns, corrected for sample size. It needs 3 returns.
   *
   * `populationSkew * sqrt(n * (n - 1)) / (n - 2)`, with n the count of returns.
   */
  skew(...args: Arguments<F>): Each<F, number>;
  /**
   * The weight of the tails, corrected for sample size. It is 0 for normal returns, and needs 4
   * returns.
   *
   * `((n + 1) * (populationKurtosis - 3) + 6) * (n - 1) / ((n - 2) * (n - 3))`, with n the count of
   * returns.
   */
  kurtosis(...args: Arguments<F>): Each<F, number>;
  /**
   * The return that the worst periods fell below. By default these are the worst 5%.
   *
   * `q(a)`, with q the linear quantile, a = 1 - confidence.
   *
   * Options: `confidence: 0.95`.
   */
  valueAtRisk(...args: Arguments<F, OptionsOf<"valueAtRisk">>): Each<F, number>;
  /**
   * The expected shortfall: the mean return of the worst periods, by default the worst 5%.
   *
   * `mean of the lowest floor((n - 1) * a) + 1 returns`, with n the count of returns, a = 1 -
   * confidence.
   *
   * Options: `confidence: 0.95`, `includeTies: false`.
   */
  conditionalValueAtRisk(...args: Arguments<F, OptionsOf<"conditionalValueAtRisk">>): Each<F, number>;
  /**
   * The value at risk of one period, if returns were normal.
   *
   * `mean(r) + z * sd(r) * sigma`, with r the returns, sd the sample standard deviation, z the
   * normal quantile of 1 - confidence.
   *
   * Options: `confidence: 0.95`, `ddof: 1`, `sigma: 1`.
   */
  gaussianValueAtRisk(...args: Arguments<F, OptionsOf<"gaussianValueAtRisk">>): Each<F, number>;
  /**
   * The expected shortfall of one period, if returns were normal.
   *
   * `mean(r) - sd(r) * sigma * phi(z) / a`, with r the returns, sd the sample standard deviation, a
   * = 1 - confidence, z the normal quantile of 1 - confidence.
   *
   * Options: `confidence: 0.95`, `ddof: 1`, `sigma: 1`.
   */
  gaussianConditionalValueAtRisk(...args: Arguments<F, OptionsOf<"gaussianConditionalValueAtRisk">>): Each<F, number>;
  /**
   * The Gaussian value at risk, corrected for skew and kurtosis by the Cornish-Fisher expansion.
   *
   * `mean(r) + sqrt(m2) * (z + (z^2 - 1) s / 6 + (z^3 - 3z) (k - 3) / 24 - (2z^3 - 5z) s^2 / 36), s
   * = populationSkew, k = populationKurtosis`, with r the returns, m2, m3 and m4 the central
   * moments, z the normal quantile of 1 - confidence.
   *
   * Options: `confidence: 0.95`.
   */
  modifiedValueAtRisk(...args: Arguments<F, OptionsOf<"modifiedValueAtRisk">>): Each<F, number>;
  /**
   * The correlation of each return with the return `lag` rows earlier.
   *
   * `corr(r[t], r[t - lag])`, with r the returns.
   *
   * Options: `lag: 1`.
   */
  autocorr(...args: Arguments<F, OptionsOf<"autocorr">>): Each<F, number>;
  /**
   * The factor by which autocorrelation widens the standard error of the mean return.
   *
   * `sqrt(1 + 2 * sum((1 - j/n) * abs(autocorr)^j for j = 1..n-1))`, with n the count of returns.
   */
  autocorrPenalty(...args: Arguments<F>): Each<F, number>;
  /**
   * How concentrated the gains are: 0 if all are equal, and near 1 if one dominates. It needs 3
   * gains.
   *
   * `(c * sum(u^2) - 1) / (c - 1), u = each of the c gains over their sum`.
   */
  hhiPositive(...args: Arguments<F>): Each<F, number>;
  /**
   * How concentrated the losses are: 0 if all are equal, and near 1 if one dominates. It needs 3
   * losses.
   *
   * `(c * sum(u^2) - 1) / (c - 1), u = each of the c losses over their sum`.
   */
  hhiNegative(...args: Arguments<F>): Each<F, number>;
  /**
   * How far the excess return moves when the benchmark's excess return moves by 1.
   *
   * `cov(x, b - f) / var(b - f)`, with x the excess returns, b the benchmark's returns, f the
   * risk-free return of a period.
   */
  beta(...args: Arguments<F>): Each<F, number>;
  /**
   * The return that beta does not explain, added up over a year.
   *
   * `(mean(x) - beta * mean(b - f)) * P`, with x the excess returns, b the benchmark's returns, f
   * the risk-free return of a period, P the periods in a year.
   */
  arithmeticAlpha(...args: Arguments<F>): Each<F, number>;
  /**
   * The return that beta does not explain, compounded over a year.
   *
   * `(1 + mean(x) - beta * mean(b - f))^P - 1`, with x the excess returns, b the benchmark's
   * returns, f the risk-free return of a period, P the periods in a year.
   */
  alpha(...args: Arguments<F>): Each<F, number>;
  /**
   * Pearson's correlation with the benchmark.
   *
   * `corr(r, b)`, with r the returns, b the benchmark's returns.
   */
  correlation(...args: Arguments<F>): Each<F, number>;
  /**
   * The share of the variance that the benchmark explains.
   *
   * `correlation^2`.
   */
  rSquared(...args: Arguments<F>): Each<F, number>;
  /**
   * The annual standard deviation of the return less the benchmark's return.
   *
   * `sd(r - b) * sqrt(P)`, with r the returns, b the benchmark's returns, P the periods in a year,
   * sd the sample standard deviation.
   *
   * Options: `annualize: true`.
   */
  trackingError(...args: Arguments<F, OptionsOf<"trackingError">>): Each<F, number>;
  /**
   * The mean return above the benchmark's, divided by the tracking error.
   *
   * `mean(r - b) / sd(r - b) * sqrt(P)`, with r the returns, b the benchmark's returns, P the
   * periods in a year, sd the sample standard deviation.
   *
   * Options: `annualize: true`.
   */
  informationRatio(...args: Arguments<F, OptionsOf<"informationRatio">>): Each<F, number>;
  /**
   * The CAGR above the risk-free rate, divided by beta.
   *
   * `(cagr - rf) / beta`, with rf the annual risk-free rate.
   */
  treynor(...args: Arguments<F>): Each<F, number>;
  /**
   * The growth rate relative to the benchmark's, in periods when the benchmark rose. For daily
   * data, prefer `annualize: false`.
   *
   * `cagr(r) / cagr(b), on the rows with b > 0`, with r the returns, b the benchmark's returns.
   *
   * Options: `annualize: true`.
   */
  upCapture(...args: Arguments<F, OptionsOf<"upCapture">>): Each<F, number>;
  /**
   * The growth rate relative to the benchmark's, in periods when the benchmark fell. For daily
   * data, prefer `annualize: false`.
   *
   * `cagr(r) / cagr(b), on the rows with b < 0`, with r the returns, b the benchmark's returns.
   *
   * Options: `annualize: true`.
   */
  downCapture(...args: Arguments<F, OptionsOf<"downCapture">>): Each<F, number>;
}
