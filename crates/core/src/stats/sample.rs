//! One column of returns, with whatever its statistics have in common worked out once.

use std::{borrow::Cow, ops::Range, sync::OnceLock};

use super::{
    describe::{self, Downside, Joint, Shape, Side, Spread, sum_by},
    drawdowns, formulas,
    options::Options,
    statistics,
};
use crate::{
    Code, Error,
    calendar::{Calendar, Period},
};

/// Something that a statistic needs and the sample was not given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lack {
    PeriodsPerYear,
    Stamps,
    Benchmark,
}

impl Lack {
    pub fn error(self, name: &str) -> Error {
        let (option, need) = match self {
            Self::PeriodsPerYear => ("periodsPerYear", "periodsPerYear, or time to infer it from"),
            Self::Stamps => ("time", "the time of each return: pass time"),
            Self::Benchmark => ("benchmark", "a benchmark"),
        };
        Error::new(Code::InvalidOption, format!("{name} needs {need}.")).with("option", option)
    }
}

/// Annual rates.
#[derive(Clone, Copy, Debug)]
pub enum RiskFree<'a> {
    Constant(f64),
    ByRow(&'a [f64]),
}

#[derive(Clone, Copy, Debug)]
pub struct Stamps<'a> {
    pub time: &'a [f64],
    /// The stamp of the row before the first return, if there is such a row.
    pub before: Option<f64>,
    pub calendar: &'a Calendar,
}

impl Stamps<'_> {
    pub fn preceding(&self, row: usize) -> Option<f64> {
        if row == 0 { self.before } else { Some(self.time[row - 1]) }
    }

    pub fn buckets(&self, period: Period) -> Vec<Range<usize>> {
        self.calendar.buckets(self.time, period)
    }
}

#[derive(Debug, Default)]
struct Cache {
    sorted: OnceLock<Vec<f64>>,
    spread: OnceLock<Spread>,
    shape: OnceLock<Shape>,
    wealth: OnceLock<f64>,
    drawdowns: OnceLock<Vec<f64>>,
    excess: OnceLock<Vec<f64>>,
    wins: OnceLock<Side>,
    losses: OnceLock<Side>,
    autocorrelation: OnceLock<f64>,
    downside: OnceLock<Result<Downside, Lack>>,
    regression: OnceLock<Result<Joint, Lack>>,
    correlation: OnceLock<Result<f64, Lack>>,
    active: OnceLock<Result<Spread, Lack>>,
}

#[derive(Debug)]
pub struct Sample<'a> {
    pub(super) returns: &'a [f64],
    benchmark: Option<&'a [f64]>,
    periods_per_year: f64,
    risk_free: RiskFree<'a>,
    stamps: Option<Stamps<'a>>,
    pub(super) short_by: [f64; 2],
    cache: Cache,
}

impl<'a> Sample<'a> {
    /// The returns are finite. The benchmark has their length, and may start or end with NaN on
    /// rows that are unpaired. `periods_per_year` is NaN if it is not known.
    pub fn new(
        returns: &'a [f64],
        benchmark: Option<&'a [f64]>,
        periods_per_year: f64,
        annual_risk_free_rate: f64,
    ) -> Self {
        let risk_free = RiskFree::Constant(annual_risk_free_rate);
        Self::dated(returns, benchmark, periods_per_year, risk_free, None)
    }

    /// As [`Sample::new`], with stamps and a risk-free rate that may vary.
    pub fn dated(
        returns: &'a [f64],
        benchmark: Option<&'a [f64]>,
        periods_per_year: f64,
        risk_free: RiskFree<'a>,
        stamps: Option<Stamps<'a>>,
    ) -> Self {
        let rates = if let RiskFree::ByRow(rates) = risk_free { Some(rates) } else { None };
        for column in [benchmark, rates, stamps.map(|stamps| stamps.time)].into_iter().flatten() {
            assert_eq!(column.len(), returns.len(), "a sample's columns have one length");
        }
        let (short_by, cache) = Default::default();
        Self { returns, benchmark, periods_per_year, risk_free, stamps, short_by, cache }
    }

    /// Says how much of a period the first and the last return lack, from 0 to 1 each. Rates of
    /// growth are then taken over the time that really passed.
    pub fn short_by(self, short_by: [f64; 2]) -> Self {
        Self { short_by, ..self }
    }

    /// A statistic at its defaults; NaN if the sample lacks what it needs, and `None` if there is
    /// no such name.
    pub fn by_name(&self, name: &str) -> Option<f64> {
        let statistic = statistics::find(name)?;
        Some(statistic.evaluate(self, &Options::DEFAULT).unwrap_or(f64::NAN))
    }

    /// The same sample on some of its rows.
    pub fn slice(&self, rows: Range<usize>) -> Self {
        let cut = |column: &'a [f64]| &column[rows.clone()];
        let risk_free = match self.risk_free {
            RiskFree::ByRow(rates) => RiskFree::ByRow(cut(rates)),
            constant @ RiskFree::Constant(_) => constant,
        };
        let stamps = self.stamps.map(|stamps| Stamps {
            time: cut(stamps.time),
            before: stamps.preceding(rows.start),
            ..stamps
        });
        let benchmark = self.benchmark.map(cut);
        let first = if rows.start == 0 { self.short_by[0] } else { 0.0 };
        let last = if rows.end == self.returns.len() { self.short_by[1] } else { 0.0 };
        Self::dated(cut(self.returns), benchmark, self.periods_per_year, risk_free, stamps)
            .short_by([first, last])
    }

    pub(super) fn count(&self) -> f64 {
        self.returns.len() as f64
    }

    /// The time that the returns cover, in periods.
    pub(super) fn elapsed(&self) -> f64 {
        self.count() - self.short_by[0] - self.short_by[1]
    }

    pub(super) fn periods_per_year(&self) -> Result<f64, Lack> {
        if self.periods_per_year.is_nan() {
            return Err(Lack::PeriodsPerYear);
        }
        Ok(self.periods_per_year)
    }

    /// The periods that a figure is scaled to: a year's, or 1.
    pub(super) fn horizon(&self, options: &Options) -> Result<f64, Lack> {
        if options.annualize { self.periods_per_year() } else { Ok(1.0) }
    }

    pub(super) fn per_period(&self, annual: f64) -> Result<f64, Lack> {
        if annual == 0.0 {
            return Ok(0.0);
        }
        Ok(formulas::per_period_rate(annual, self.periods_per_year()?))
    }

    pub(super) fn stamps(&self) -> Result<Stamps<'a>, Lack> {
        self.stamps.ok_or(Lack::Stamps)
    }

    pub(super) fn benchmark(&self) -> Result<&'a [f64], Lack> {
        self.benchmark.ok_or(Lack::Benchmark)
    }

    /// The rows that the benchmark covers, and its returns on them.
    pub(super) fn paired(&self) -> Result<(Self, &'a [f64]), Lack> {
        let benchmark = self.benchmark()?;
        let rows = super::align::span(benchmark);
        Ok((self.slice(rows.clone()), &benchmark[rows]))
    }

    /// The annual rate; for one that varies, the constant one that would earn as much.
    pub(super) fn risk_free_rate(&self) -> f64 {
        match self.risk_free {
            RiskFree::Constant(rate) => rate,
            RiskFree::ByRow(rates) => (sum_by(rates, f64::ln_1p) / self.count()).exp_m1(),
        }
    }

    /// Joins each of `values` with its row's risk-free return.
    pub(super) fn with_risk_free(
        &self,
        values: &[f64],
        join: impl Fn(f64, f64) -> f64,
    ) -> Result<Vec<f64>, Lack> {
        match self.risk_free {
            RiskFree::Constant(annual) => {
                let rate = self.per_period(annual)?;
                Ok(values.iter().map(|&value| join(value, rate)).collect())
            }
            RiskFree::ByRow(rates) => {
                let rows = values.iter().zip(rates);
                rows.map(|(&value, &annual)| Ok(join(value, self.per_period(annual)?))).collect()
            }
        }
    }

    pub(super) fn less_risk_free<'v>(&self, values: &'v [f64]) -> Result<Cow<'v, [f64]>, Lack> {
        if matches!(self.risk_free, RiskFree::Constant(0.0)) {
            return Ok(Cow::Borrowed(values));
        }
        self.with_risk_free(values, |value, rate| value - rate).map(Cow::Owned)
    }

    /// The returns less the risk-free return.
    pub(super) fn excess(&self) -> Result<&[f64], Lack> {
        if let Some(excess) = self.cache.excess.get() {
            return Ok(excess);
        }
        Ok(match self.less_risk_free(self.returns)? {
            Cow::Borrowed(returns) => returns,
            Cow::Owned(excess) => self.cache.excess.get_or_init(|| excess),
        })
    }

    /// The returns less the target of a downside measure, which is by default the risk-free return.
    pub(super) fn over_target(&self, options: &Options) -> Result<Cow<'_, [f64]>, Lack> {
        Ok(match options.target {
            Some(target) => self.returns.iter().map(|value| value - target).collect(),
            None => Cow::Borrowed(self.excess()?),
        })
    }

    pub(super) fn downside(&self, options: &Options) -> Result<Downside, Lack> {
        let measure = || Ok(Downside::of(&self.over_target(options)?));
        if options.target.is_some() { measure() } else { *self.cache.downside.get_or_init(measure) }
    }

    /// Of the excess returns on the benchmark's, over the paired rows.
    pub(super) fn regression(&self) -> Result<Joint, Lack> {
        *self.cache.regression.get_or_init(|| {
            let (paired, benchmark) = self.paired()?;
            Ok(Joint::of(paired.excess()?, &paired.less_risk_free(benchmark)?))
        })
    }

    /// With the benchmark, over the paired rows.
    pub(super) fn correlation(&self) -> Result<f64, Lack> {
        *self.cache.correlation.get_or_init(|| {
            self.paired().map(|(paired, benchmark)| describe::pearson(paired.returns, benchmark))
        })
    }

    /// Of the returns less the benchmark's, over the paired rows.
    pub(super) fn active(&self) -> Result<Spread, Lack> {
        *self.cache.active.get_or_init(|| {
            let (paired, benchmark) = self.paired()?;
            let active: Vec<f64> =
                paired.returns.iter().zip(benchmark).map(|(r, b)| r - b).collect();
            Ok(Spread::of(&active))
        })
    }

    pub(super) fn excess_spread(&self) -> Result<Spread, Lack> {
        Ok(match self.risk_free {
            RiskFree::Constant(annual) => {
                Spread { mean: self.spread().mean - self.per_period(annual)?, ..self.spread() }
            }
            RiskFree::ByRow(_) => Spread::of(self.excess()?),
        })
    }

    pub(super) fn sorted(&self) -> &[f64] {
        self.cache.sorted.get_or_init(|| describe::sorted(self.returns))
    }

    pub(super) fn quantile(&self, p: f64) -> f64 {
        describe::quantile_sorted(self.sorted(), p)
    }

    pub(super) fn spread(&self) -> Spread {
        *self.cache.spread.get_or_init(|| Spread::of(self.returns))
    }

    pub(super) fn shape(&self) -> Shape {
        *self.cache.shape.get_or_init(|| Shape::of(self.returns, self.spread()))
    }

    pub(super) fn wealth(&self) -> f64 {
        *self.cache.wealth.get_or_init(|| describe::final_wealth(self.returns.iter().copied()))
    }

    pub(super) fn drawdowns(&self) -> &[f64] {
        self.cache.drawdowns.get_or_init(|| drawdowns::path(self.returns).collect())
    }

    pub(super) fn wins(&self) -> Side {
        *self.cache.wins.get_or_init(|| Side::of(self.returns, formulas::is_gain))
    }

    pub(super) fn losses(&self) -> Side {
        *self.cache.losses.get_or_init(|| Side::of(self.returns, formulas::is_loss))
    }

    /// At a lag of one row.
    pub(super) fn autocorrelation(&self) -> f64 {
        *self.cache.autocorrelation.get_or_init(|| describe::autocorrelation(self.returns, 1))
    }
}
