//! A running mean and spread by Welford's method, which stays accurate for nearly constant values.

use std::ops::{Add, Mul, Sub};

use super::formulas;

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

/// The mean and the squares of some samples together. Each has `count` values, and its own two figures.
pub fn pool(means: &[f64], squares: &[f64], count: f64) -> (f64, f64) {
    let (mut mean, mut between) = (0.0, 0.0);
    for (place, &own) in means.iter().enumerate() {
        (mean, between) = update(mean, between, own, 1.0 / (place + 1) as f64);
    }
    (mean, squares.iter().sum::<f64>() + count * between)
}

/// The moments of the values that are not NaN.
#[derive(Clone, Copy, Default)]
pub struct Moments {
    pub count: f64,
    mean: f64,
    squares: f64,
}

impl Moments {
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

/// The moments of `N` series that each get a value at a time. The loop over them has no branches.
pub struct Bank<const N: usize>([[f64; N]; 3]);

impl<const N: usize> Default for Bank<N> {
    fn default() -> Self {
        Self([[0.0; N]; 3])
    }
}

impl<const N: usize> Bank<N> {
    #[inline(always)]
    pub fn push(&mut self, values: &[f64; N]) {
        let [counts, means, squares] = &mut self.0;
        for (place, value) in values.iter().enumerate() {
            counts[place] += f64::from(!value.is_nan());
            let value = if value.is_nan() { means[place] } else { *value };
            let weight = 1.0 / if counts[place] > 0.0 { counts[place] } else { 1.0 };
            (means[place], squares[place]) = update(means[place], squares[place], value, weight);
        }
    }

    pub fn get(&self, place: usize) -> Moments {
        let [count, mean, squares] = self.0.each_ref().map(|list| list[place]);
        Moments { count, mean, squares }
    }
}
