//! Statistics of the window that ends at each row. They are NaN until the window is full.

mod reducers;
mod slide;
mod stream;

pub use slide::slide;
pub use stream::ewm_deviation;

use self::reducers::{Intercept, Sharpe, Slope, Sortino, TotalReturn, Volatility};
use super::{
    Lack, Sample, formulas,
    options::{Divisor, Options},
    series::{self, Series},
};
use crate::rolling::Reducer;

pub fn find(name: &str) -> Option<Series> {
    Some(match name {
        "sharpe" => |s, o, out| {
            slide(Sharpe { scale: s.horizon(o)?.sqrt() }, window(o), [s.excess()?], out);
            Ok(())
        },
        "sortino" => |s, o, out| {
            let (scale, below) = (s.horizon(o)?.sqrt(), o.divisor == Some(Divisor::Below));
            slide(Sortino { scale, below }, window(o), [&s.over_target(o)?], out);
            Ok(())
        },
        "volatility" => |s, o, out| volatility(s, s.returns, o, out),
        "logVolatility" => |s, o, out| {
            let logs: Vec<f64> = s.returns.iter().map(|value| value.ln_1p()).collect();
            volatility(s, &logs, o, out)
        },
        "totalReturn" => |s, o, out| {
            slide(TotalReturn, window(o), [s.returns], out);
            Ok(())
        },
        "beta" => |s, o, out| regress(Slope, s, o, out),
        "arithmeticAlpha" => |s, o, out| alpha(s, o, out, |rate, periods| rate * periods),
        "alpha" => |s, o, out| alpha(s, o, out, formulas::compound_rate),
        "percentRank" => |s, o, out| {
            let wealth: Vec<f64> = series::wealth(s.returns).collect();
            stream::percent_rank(&wealth, o.window.unwrap_or(60), out);
            Ok(())
        },
        "ewmVolatility" => |s, o, out| {
            let decay = o.half_life.map_or(1.0 - 2.0 / (o.span + 1.0), |rows| (-1.0 / rows).exp2());
            series::fill(out, ewm_deviation(s.returns.iter().copied(), decay));
            Ok(())
        },
        _ => return None,
    })
}

fn window(o: &Options) -> usize {
    o.window.unwrap_or(126)
}

fn volatility(s: &Sample, values: &[f64], o: &Options, out: &mut [f64]) -> Result<(), Lack> {
    slide(Volatility { scale: s.horizon(o)?.sqrt() }, window(o), [values], out);
    Ok(())
}

/// An unpaired row is NaN in the benchmark, which spoils the windows that hold it.
fn regress(line: impl Reducer<2, 4>, s: &Sample, o: &Options, out: &mut [f64]) -> Result<(), Lack> {
    slide(line, window(o), [s.excess()?, &s.less_risk_free(s.benchmark()?)?], out);
    Ok(())
}

fn alpha(
    s: &Sample,
    o: &Options,
    out: &mut [f64],
    annual: fn(f64, f64) -> f64,
) -> Result<(), Lack> {
    let periods = s.periods_per_year()?;
    regress(Intercept, s, o, out)?;
    for value in out {
        *value = formulas::finite(annual(*value, periods));
    }
    Ok(())
}
