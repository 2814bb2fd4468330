//! Rolling results that are not built from totals over a window.

use crate::stats::{
    describe::sorted,
    formulas::{self, LEAST_CHANGE},
};

/// The unbiased deviation after each value, when the one j rows back weighs `decay^j`.
pub fn ewm_deviation(values: impl Iterator<Item = f64>, decay: f64) -> impl Iterator<Item = f64> {
    // `pairs` is the squared total weight less the squared weights, carried without subtraction.
    let (mut weight, mut pairs, mut mean, mut squares) = (0.0, 0.0, 0.0, 0.0);
    values.map(move |value| {
        let earlier = weight * decay;
        pairs = pairs * decay * decay + 2.0 * earlier;
        weight = earlier + 1.0;
        let distance = value - mean;
        mean += distance / weight;
        squares = squares * decay + distance * distance * earlier / weight;
        formulas::deviation(squares * weight / pairs, 2.0)
    })
}

/// How many of the values now held lie in each prefix of places: a Fenwick tree.
struct Counts(Vec<i32>);

impl Counts {
    fn add(&mut self, place: usize, change: i32) {
        let mut node = place;
        while node < self.0.len() {
            self.0[node] += change;
            node |= node + 1;
        }
    }

    fn before(&self, place: usize) -> i32 {
        let (mut node, mut count) = (place, 0);
        while node > 0 {
            count += self.0[node - 1];
            node &= node - 1;
        }
        count
    }
}

/// The rank of each value in its window, over the window. Values are 0 or more; near ones tie.
pub fn percent_rank(values: &[f64], window: usize, out: &mut [f64]) {
    let order = sorted(values);
    let below = |limit: f64| order.partition_point(|value| *value < limit);
    let places: Vec<usize> = values.iter().map(|&value| below(value)).collect();
    let mut held = Counts(vec![0; values.len()]);
    for (row, (&value, out)) in values.iter().zip(out).enumerate() {
        held.add(places[row], 1);
        if row >= window {
            held.add(places[row - window], -1);
        }
        *out = if row + 1 < window || !value.is_finite() {
            f64::NAN
        } else {
            let lower = held.before(below(value * (1.0 - LEAST_CHANGE)));
            let not_higher = held.before(below((value * (1.0 + LEAST_CHANGE)).next_up()));
            f64::from(lower + 1 + not_higher) / 2.0 / window as f64
        };
    }
}
