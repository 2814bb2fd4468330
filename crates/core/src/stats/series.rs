//! Results with a value for each return.

use super::{
    Lack, Sample, drawdowns,
    formulas::{finite, growth, ratio},
    options::Options,
    rolling,
};

/// Writes a value for each of the sample's returns.
pub type Series = fn(&Sample, &Options, &mut [f64]) -> Result<(), Lack>;

/// What 1 has grown to after each return.
pub fn wealth(returns: &[f64]) -> impl Iterator<Item = f64> {
    let mut wealth = 1.0;
    returns.iter().map(move |&value| {
        wealth = if value <= -1.0 { 0.0 } else { wealth * growth(value) };
        wealth
    })
}

/// The highest value so far, and never below `start`.
pub fn running_peak(values: impl Iterator<Item = f64>, start: f64) -> impl Iterator<Item = f64> {
    let mut peak = start;
    values.map(move |value| {
        peak = peak.max(value);
        peak
    })
}

/// Writes the values, with NaN for any that overflowed.
pub fn fill(out: &mut [f64], values: impl Iterator<Item = f64>) {
    for (out, value) in out.iter_mut().zip(values) {
        *out = finite(value);
    }
}

pub fn find(name: &str) -> Option<Series> {
    Some(match name {
        "wealthIndex" => |s, o, out| {
            fill(out, wealth(s.returns).map(|wealth| wealth * o.base.unwrap_or(1.0)));
            Ok(())
        },
        "peak" => |s, o, out| {
            let peaks = running_peak(wealth(s.returns), 1.0);
            fill(out, peaks.map(|peak| peak * o.base.unwrap_or(1.0)));
            Ok(())
        },
        "cumulativeReturns" => |s, _, out| {
            fill(out, wealth(s.returns).map(|wealth| wealth - 1.0));
            Ok(())
        },
        "drawdown" => |s, _, out| {
            fill(out, drawdowns::path(s.returns));
            Ok(())
        },
        "rebase" => |s, o, out| {
            let (first, base) = (wealth(s.returns).next().unwrap_or(1.0), o.base.unwrap_or(100.0));
            fill(out, wealth(s.returns).map(|wealth| ratio(wealth, first) * base));
            Ok(())
        },
        "logReturns" => |s, _, out| {
            fill(out, s.returns.iter().map(|value| value.ln_1p()));
            Ok(())
        },
        "excessReturns" => |s, _, out| s.excess().map(|excess| out.copy_from_slice(excess)),
        _ => return rolling::find(name.strip_prefix("rolling.")?),
    })
}
