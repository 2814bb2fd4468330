//! A running mean and spread by Welford's method, which stays accurate for nearly constant values.

use std::ops::{Add, Mul, Sub};

use crate::stats::formulas;

/// The new mean and sum of squares about it. `weight` is 1 over the count, `value` included.
#[inline(always)]
pub fn update<T>(mean: T, squares: T, value: T, weight: T) -> (T, T)
where
    T: Copy + Add<Output = T> + Sub<Output = T> + Mul<Output = T>,
{
    let distance = value - mean;
    let mean = mean + distance * weight;
    (mean, squares + distance * (value - mean))
}

/// The moments of the values that are not NaN.
#[derive(Clone, Copy, Default)]
pub struct Moments {
    pub count: f64,
    mean: f64,
    squares: f64,
}

impl Moments {
    pub fn push(&mut self, value: f64) {
        self.push_share(value, 1.0);
    }

    /// Counts `value` as a `share` of one observation.
    pub fn push_share(&mut self, value: f64, share: f64) {
        if !value.is_nan() {
            self.count += share;
            let (mean, squares) = update(self.mean, 0.0, value, share / self.count);
            (self.mean, self.squares) = (mean, self.squares + share * squares);
        }
    }

    pub fn mean(self) -> f64 {
        if self.count > 0.0 { self.mean } else { f64::NAN }
    }

    pub fn deviation(self) -> f64 {
        formulas::deviation(self.squares, self.count)
    }

    pub fn t_statistic(self) -> f64 {
        formulas::ratio(self.mean(), self.deviation() / self.count.sqrt())
    }
}
