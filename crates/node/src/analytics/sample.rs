//! Statistics and series of one column.

use hindcast_core::{
    Code, Error,
    simd::Level,
    stats::{Lack, RiskFree, Sample, Stamps, options::Options, series, statistics},
};
use napi::bindgen_prelude::{Float64Array, Float64ArraySlice};
use napi_derive::napi;
use serde_json::Value;

use super::{parse, writable};
use crate::{calendar::calendar_of, error::ToJs};

/// The arrays have one length. `periodsPerYear` is NaN if it is not known.
#[napi(object, object_to_js = false)]
pub struct SampleInput {
    pub returns: Float64Array,
    pub benchmark: Option<Float64Array>,
    pub time: Option<Float64Array>,
    pub before: Option<f64>,
    pub time_zone: String,
    pub periods_per_year: f64,
    /// How much of a period the first and the last return lack.
    pub short_by: Option<Vec<f64>>,
    pub risk_free_rate: f64,
    pub risk_free_rates: Option<Float64Array>,
}

impl SampleInput {
    pub(super) fn with<T>(&self, work: impl FnOnce(&Sample) -> napi::Result<T>) -> napi::Result<T> {
        let calendar = &calendar_of(&self.time_zone)?;
        let stamps =
            self.time.as_deref().map(|time| Stamps { time, before: self.before, calendar });
        let rates = self.risk_free_rates.as_deref();
        let risk_free = rates.map_or(RiskFree::Constant(self.risk_free_rate), RiskFree::ByRow);
        let benchmark = self.benchmark.as_deref();
        let short_by = self.short_by.as_deref().and_then(|ends| ends.try_into().ok());
        let sample =
            Sample::dated(&self.returns, benchmark, self.periods_per_year, risk_free, stamps);
        work(&sample.short_by(short_by.unwrap_or_default()))
    }
}

/// Turns what a sample lacks into an error that names the call.
pub(super) fn needed<T>(name: &str, result: Result<T, Lack>) -> napi::Result<T> {
    result.map_err(|lack| lack.error(name)).to_js()
}

fn known<T>(name: &str, found: Option<T>) -> napi::Result<T> {
    found.ok_or_else(|| Error::new(Code::Internal, format!("{name} has no formula."))).to_js()
}

#[napi(catch_unwind)]
pub fn statistic_names() -> Vec<&'static str> {
    statistics::all().map(|statistic| statistic.0).collect()
}

/// The statistics share one sample, so it is sorted once and its moments are taken once.
#[napi(catch_unwind)]
pub fn sample_statistics(
    input: SampleInput,
    names: Vec<String>,
    options: Value,
) -> napi::Result<Vec<f64>> {
    let options: Options = parse(options)?;
    input.with(|sample| {
        let evaluate = |name: &String| {
            needed(name, known(name, statistics::find(name))?.evaluate(sample, &options))
        };
        names.iter().map(evaluate).collect()
    })
}

#[napi(catch_unwind)]
pub fn sample_series(
    input: SampleInput,
    name: String,
    options: Value,
    mut out: Float64ArraySlice,
) -> napi::Result<()> {
    let out = writable(&mut out);
    Level::current().to_js()?;
    let (series, options) = (known(&name, series::find(&name))?, parse(options)?);
    input.with(|sample| needed(&name, series(sample, &options, out)))
}

#[napi(catch_unwind)]
pub fn probabilistic_ratio(
    input: SampleInput,
    per_period: f64,
    options: Value,
) -> napi::Result<f64> {
    let options = parse(options)?;
    input.with(|sample| {
        needed("probabilisticRatio", statistics::probabilistic_ratio(sample, per_period, &options))
    })
}
