//! The statistics that sum a sample up in one number.
//!
//! Each file has a table of its own; `src-ts/analytics/registry` describes the same names.
#![expect(clippy::unnecessary_wraps, reason = "every statistic has the one signature of a table")]

mod benchmark;
mod drawdown;
mod ratios;
mod returns;
mod risk;
mod wins;

pub use ratios::probabilistic_ratio;

use super::{Lack, Sample, formulas::finite, options::Options, tables};

type Figure = Result<f64, Lack>;

/// A public name, and its formula. The formula is given at least one return.
#[derive(Clone, Copy, Debug)]
pub struct Statistic(pub &'static str, fn(&Sample, &Options) -> Figure);

pub fn all() -> impl Iterator<Item = Statistic> {
    [returns::TABLE, risk::TABLE, drawdown::TABLE, ratios::TABLE, wins::TABLE, benchmark::TABLE]
        .into_iter()
        .flatten()
        .copied()
}

pub fn find(name: &str) -> Option<Statistic> {
    all().find(|statistic| statistic.0 == name)
}

impl Statistic {
    /// With `options.period`, it is taken of the returns of those calendar periods.
    pub fn evaluate(self, sample: &Sample, options: &Options) -> Figure {
        if sample.returns.is_empty() {
            return Ok(f64::NAN);
        }
        let Self(name, formula) = self;
        let value = match options.period {
            None => formula(sample, options)?,
            Some(period) => {
                let returns = tables::period_returns(sample, period, true)?;
                formula(&Sample::new(&returns, None, f64::NAN, 0.0), options)?
            }
        };
        Ok(if name == ratios::MAY_BE_INFINITE { value } else { finite(value) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_equal_those_worked_by_hand() {
        let sample =
            Sample::new(&[0.05, -0.02, 0.03, -0.02], Some(&[0.1, -0.04, 0.06, -0.04]), 4.0, 0.0);
        for (name, expected) in [
            ("totalReturn", 1.05 * 0.98 * 1.03 * 0.98 - 1.0),
            ("volatility", (0.0038_f64 / 3.0).sqrt() * 2.0),
            ("sortino", 0.01 / (0.0008_f64 / 4.0).sqrt() * 2.0),
            ("maxDrawdown", -0.02),
            ("profitFactor", 2.0),
            ("beta", 0.5),
            ("rSquared", 1.0),
        ] {
            let value = sample.by_name(name).unwrap();
            assert!((value - expected).abs() < 1e-14, "{name}: {value}");
        }
        assert_eq!(sample.by_name("sharp"), None);
    }

    #[test]
    fn no_statistic_panics_or_is_infinite_on_extreme_returns() {
        let cases: [&[f64]; 6] = [
            &[],
            &[0.0],
            &[0.01; 5],
            &[-3.5, 0.1],
            &[1e300, 1e300, -0.5, 1e300],
            &[f64::MAX, f64::MIN],
        ];
        for returns in cases {
            let sample = Sample::new(returns, Some(returns), 252.0, 0.03);
            for Statistic(name, _) in all() {
                assert!(!sample.by_name(name).unwrap().is_infinite(), "{name} of {returns:?}");
            }
        }
    }
}
