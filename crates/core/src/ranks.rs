//! Ranks of a row of values, for expressions and signal diagnostics.

use crate::{
    dispatch,
    simd::{Lanes, Level, Simd, f64x8},
};

/// Comparing all pairs has no branches, and up to about this length it beats sorting.
const LONGEST_COUNTED: usize = 256;
/// Values that are compared at once: enough vectors to hide the latency of the additions.
const TILE: usize = 32;

/// Reusable storage for ranking one row after another.
pub struct Ranks {
    level: Level,
    values: Vec<f64>,
    /// For each value, how many are smaller.
    below: Vec<f64>,
    /// At index k, how many values have k below them.
    tied: Vec<u32>,
    sorted: Vec<(f64, u32)>,
}

impl Ranks {
    pub fn new(level: Level) -> Self {
        Self { level, values: vec![], below: vec![], tied: vec![], sorted: vec![] }
    }

    /// Ranks `values`, none of which may be NaN.
    pub fn rank(&mut self, values: &[f64]) {
        let count = values.len();
        let padded = count.next_multiple_of(TILE);
        self.below.resize(padded, 0.0);
        if count <= LONGEST_COUNTED {
            self.values.resize(padded, 0.0);
            self.values[..count].copy_from_slice(values);
            dispatch!(self.level, simd => count_below(simd, values, &self.values, &mut self.below));
        } else {
            self.sort_below(values);
        }
        self.below.truncate(count);
        self.tied.clear();
        self.tied.resize(count, 0);
        for &below in &self.below {
            self.tied[below as u32 as usize] += 1;
        }
    }

    fn sort_below(&mut self, values: &[f64]) {
        self.sorted.clear();
        self.sorted.extend(values.iter().copied().zip(0..));
        self.sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut below = 0;
        for (place, &(value, index)) in self.sorted.iter().enumerate() {
            if value != self.sorted[below].0 {
                below = place;
            }
            self.below[index as usize] = below as f64;
        }
    }

    /// Ranks from 1, with ties sharing their mean.
    pub fn averaged(&self) -> impl Iterator<Item = f64> {
        let tied = |below: f64| f64::from(self.tied[below as u32 as usize]);
        self.below.iter().map(move |&below| below + (tied(below) + 1.0) * 0.5)
    }

    /// Places from 0 in a stable sort. This uses the ranking up.
    pub fn places(&mut self) -> impl Iterator<Item = usize> {
        self.tied.fill(0);
        self.below.iter().map(|&below| {
            let earlier = &mut self.tied[below as u32 as usize];
            *earlier += 1;
            (below as u32 + *earlier - 1) as usize
        })
    }
}

#[inline(always)]
fn count_below<S: Simd>(simd: S, values: &[f64], padded: &[f64], below: &mut [f64]) {
    let (zero, one) = (f64x8::splat(simd, 0.0), f64x8::splat(simd, 1.0));
    for (tile, below) in padded.chunks_exact(TILE).zip(below.chunks_exact_mut(TILE)) {
        let mut counts = [zero; TILE / 8];
        let mut own = counts;
        for (vector, chunk) in own.iter_mut().zip(tile.chunks_exact(8)) {
            *vector = f64x8::load(simd, chunk);
        }
        for &value in values {
            let value = f64x8::splat(simd, value);
            for (count, own) in counts.iter_mut().zip(own) {
                *count += one.keep(value.lt(own));
            }
        }
        for (count, chunk) in counts.iter().zip(below.chunks_exact_mut(8)) {
            count.store(chunk);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ties_share_their_mean_rank_and_keep_their_order() {
        for level in Level::available() {
            let mut ranks = Ranks::new(level);
            ranks.rank(&[5.0, -0.0, 5.0, 0.0, 9.0, 5.0]);
            assert_eq!(ranks.averaged().collect::<Vec<_>>(), [4.0, 1.5, 4.0, 1.5, 6.0, 4.0]);
            assert_eq!(ranks.places().collect::<Vec<_>>(), [2, 0, 3, 1, 5, 4]);
        }
    }

    #[test]
    fn rows_on_both_sides_of_the_switch_to_sorting_follow_the_definition() {
        let mut ranks = Ranks::new(Level::current().unwrap());
        for count in [0, 1, LONGEST_COUNTED, LONGEST_COUNTED + 1] {
            let values: Vec<f64> = (0..count).map(|i| (i * 37 % 101) as f64).collect();
            ranks.rank(&values);
            let expected = values.iter().map(|x| {
                let below = values.iter().filter(|y| *y < x).count();
                let through = values.iter().filter(|y| *y <= x).count();
                (below + 1 + through) as f64 / 2.0
            });
            assert!(ranks.averaged().eq(expected));
        }
    }
}
