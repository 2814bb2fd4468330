//! Sums, moments, quantiles and correlation of plain slices.

use super::{
    formulas::{self, finite, growth, ratio},
    options::Divisor,
};

/// Adds `term` over pairs. Eight partial sums let it vectorise, and keep the rounding error down.
#[inline]
pub fn sum_pairs(x: &[f64], y: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let ((x_chunks, x_rest), (y_chunks, y_rest)) = (x.as_chunks::<8>(), y.as_chunks::<8>());
    let mut partial = [0.0; 8];
    for (x, y) in x_chunks.iter().zip(y_chunks) {
        for lane in 0..8 {
            partial[lane] += term(x[lane], y[lane]);
        }
    }
    let whole = if x_chunks.is_empty() { 0.0 } else { partial.iter().sum() };
    x_rest.iter().zip(y_rest).fold(whole, |sum, (&x, &y)| sum + term(x, y))
}

#[inline]
pub fn sum_by(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    sum_pairs(values, values, |value, _| term(value))
}

#[inline]
pub fn count_if(values: &[f64], test: impl Fn(f64) -> bool) -> f64 {
    sum_by(values, |value| if test(value) { 1.0 } else { 0.0 })
}

/// Measured from the first value, so that the mean of a constant is exact.
pub fn mean(values: &[f64]) -> f64 {
    let Some(&pivot) = values.first() else { return f64::NAN };
    finite(pivot + sum_by(values, |value| value - pivot) / values.len() as f64)
}

/// What 1 grows to. Ruin is final, even after an overflow.
pub fn final_wealth(returns: impl IntoIterator<Item = f64>) -> f64 {
    let mut wealth = 1.0;
    for value in returns {
        if value <= -1.0 {
            return 0.0;
        }
        wealth *= growth(value);
    }
    wealth
}

/// The values on one side of 0.
#[derive(Clone, Copy, Debug)]
pub struct Side {
    pub count: f64,
    pub sum: f64,
}

impl Side {
    #[inline]
    pub fn of(values: &[f64], test: impl Fn(f64) -> bool + Copy) -> Self {
        let sum = sum_by(values, |value| if test(value) { value } else { 0.0 });
        Self { count: count_if(values, test), sum }
    }

    pub fn mean(self) -> f64 {
        ratio(self.sum, self.count)
    }
}

/// Values from which a target has been taken, so that those below 0 are shortfalls.
#[derive(Clone, Copy, Debug)]
pub struct Downside {
    pub mean: f64,
    pub shortfalls: f64,
    count: f64,
    squares: f64,
}

impl Downside {
    pub fn of(values: &[f64]) -> Self {
        Self {
            mean: mean(values),
            shortfalls: count_if(values, formulas::is_loss),
            count: values.len() as f64,
            squares: sum_by(values, |value| if value >= 0.0 { 0.0 } else { value * value }),
        }
    }

    /// For one period; 0 if there is no shortfall.
    pub fn deviation(self, divisor: Divisor) -> f64 {
        let count = if divisor == Divisor::All { self.count } else { self.shortfalls.max(1.0) };
        formulas::downside_deviation(self.squares, count)
    }
}

/// The mean, and the sum of squares about it.
#[derive(Clone, Copy, Debug)]
pub struct Spread {
    pub count: f64,
    pub mean: f64,
    pub squares: f64,
}

impl Spread {
    pub fn of(values: &[f64]) -> Self {
        let mean = mean(values);
        let squares = sum_by(values, |value| (value - mean) * (value - mean));
        Self { count: values.len() as f64, mean, squares }
    }

    pub fn sd(self) -> f64 {
        formulas::deviation(self.squares, self.count)
    }

    pub fn population_sd(self) -> f64 {
        formulas::deviation(self.squares, self.count + 1.0)
    }
}

/// Population skewness and kurtosis (3 for a normal distribution). NaN for constant values.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub skew: f64,
    pub kurtosis: f64,
}

impl Shape {
    pub fn of(values: &[f64], spread: Spread) -> Self {
        let variance = if spread.sd() > 0.0 { spread.squares / spread.count } else { f64::NAN };
        let scale = 1.0 / variance.sqrt();
        let score = |value: f64| (value - spread.mean) * scale;
        Self {
            skew: sum_by(values, |value| score(value).powi(3)) / spread.count,
            kurtosis: sum_by(values, |value| score(value).powi(4)) / spread.count,
        }
    }
}

/// Two series of one length, and the sum of their products about the means.
#[derive(Clone, Copy, Debug)]
pub struct Joint {
    pub x: Spread,
    pub y: Spread,
    products: f64,
}

impl Joint {
    pub fn of(xs: &[f64], ys: &[f64]) -> Self {
        assert_eq!(xs.len(), ys.len(), "paired series have one length");
        let (x, y) = (Spread::of(xs), Spread::of(ys));
        Self { x, y, products: sum_pairs(xs, ys, |a, b| (a - x.mean) * (b - y.mean)) }
    }

    /// The least-squares slope of x on y.
    pub fn slope(self) -> f64 {
        let products = if self.x.sd() == 0.0 { 0.0 } else { self.products };
        if self.y.sd() > 0.0 { ratio(products, self.y.squares) } else { f64::NAN }
    }

    fn correlation(self) -> f64 {
        if self.x.sd() > 0.0 && self.y.sd() > 0.0 {
            ratio(self.products, (self.x.squares * self.y.squares).sqrt()).clamp(-1.0, 1.0)
        } else {
            f64::NAN
        }
    }
}

/// Pearson's correlation of two series of one length. NaN if either is constant.
pub fn pearson(x: &[f64], y: &[f64]) -> f64 {
    Joint::of(x, y).correlation()
}

/// Pearson's correlation of a series with itself `lag` rows earlier.
pub fn autocorrelation(values: &[f64], lag: usize) -> f64 {
    let lag = lag.min(values.len());
    pearson(&values[lag..], &values[..values.len() - lag])
}

/// An ascending copy.
pub fn sorted(values: &[f64]) -> Vec<f64> {
    // Integers compare faster. This maps floats to them in order, and is its own inverse.
    let flip = |bits: i64| bits ^ ((bits >> 63) & i64::MAX);
    let mut keys: Vec<i64> = values.iter().map(|value| flip(value.to_bits() as i64)).collect();
    keys.sort_unstable();
    keys.into_iter().map(|key| f64::from_bits(flip(key) as u64)).collect()
}

/// Linear at position `(n - 1) p` of ascending values: numpy's default. NaN if there are none.
pub fn quantile_sorted(sorted: &[f64], p: f64) -> f64 {
    if sorted.is_empty() || !(0.0..=1.0).contains(&p) {
        return f64::NAN;
    }
    let position = (sorted.len() - 1) as f64 * p;
    let (low, high) = (sorted[position.floor() as usize], sorted[position.ceil() as usize]);
    if low == high { low } else { low + (high - low) * position.fract() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_constant_has_no_spread_whatever_its_size() {
        let values = [1_000_000.1; 37];
        assert_eq!(Spread::of(&values).sd(), 0.0);
        assert!(pearson(&values, &values).is_nan());
    }

    #[test]
    fn quantiles_interpolate() {
        let values = sorted(&[4.0, -2.0, 0.0, -8.0, 16.0]);
        assert_eq!(values, [-8.0, -2.0, 0.0, 4.0, 16.0]);
        assert_eq!([0.0, 0.125, 1.0].map(|p| quantile_sorted(&values, p)), [-8.0, -5.0, 16.0]);
    }

    #[test]
    fn correlation_of_a_worked_pair() {
        // The deviations are -1, 0, 1 and -1, 1, 0: 1 / sqrt(2 * 2).
        assert_eq!(pearson(&[1.0, 2.0, 3.0], &[1.0, 3.0, 2.0]), 0.5);
    }
}
