//! The options of every statistic, series and table, with their defaults.
//!
//! The caller checks the ranges, and which options a name takes.

use serde::Deserialize;

use crate::calendar::Period;

/// What the squared shortfalls of a downside deviation are divided by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Divisor {
    All,
    Below,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum DurationUnit {
    Days,
    Periods,
}

/// `None` means that the default depends on the statistic.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
#[expect(clippy::struct_excessive_bools, reason = "the switches are independent")]
pub struct Options {
    pub annualize: bool,
    pub base: Option<f64>,
    pub compounded: bool,
    pub confidence: f64,
    pub cutoff: f64,
    pub ddof: Option<u8>,
    pub divisor: Option<Divisor>,
    pub half_life: Option<f64>,
    pub include_ties: bool,
    pub lag: usize,
    pub log_returns: bool,
    pub period: Option<Period>,
    pub quantile: Option<f64>,
    pub required_return: f64,
    pub sigma: f64,
    pub span: f64,
    pub target: Option<f64>,
    pub threshold: f64,
    pub unit: DurationUnit,
    pub window: Option<usize>,
}

impl Options {
    pub const DEFAULT: Self = Self {
        annualize: true,
        base: None,
        compounded: true,
        confidence: 0.95,
        cutoff: 0.95,
        ddof: None,
        divisor: None,
        half_life: None,
        include_ties: false,
        lag: 1,
        log_returns: false,
        period: None,
        quantile: None,
        required_return: 0.0,
        sigma: 1.0,
        span: 30.0,
        target: None,
        threshold: 0.0,
        unit: DurationUnit::Days,
        window: None,
    };
}

impl Default for Options {
    fn default() -> Self {
        Self::DEFAULT
    }
}
