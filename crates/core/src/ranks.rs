//! Ranks of a row of values, for expressions and signal diagnostics.
//!
//! Short rows are ranked by comparing all pairs, which has no branches, in single precision, which
//! doubles the lanes. Rounding keeps the order but can make a false tie; such a row is sorted.

use std::ops::Range;

use fearless_simd::{Select, Simd, SimdBase, f32x16};

use crate::{dispatch, simd::Level};

/// Up to about this length, comparing all pairs beats sorting.
const LONGEST_COUNTED: usize = 384;
/// Vectors that are compared at once: enough to hide the latency of the additions.
const TILE: usize = 4;

/// Reusable storage for ranking one row after another.
pub struct Ranks {
    level: Level,
    rounded: Vec<f32>,
    counts: Vec<f32>,
    /// For each value, how many are smaller.
    below: Vec<u32>,
    /// At index k, how many values have k below them, and one of those values.
    tied: Vec<u32>,
    examples: Vec<f64>,
    sorted: Vec<(f64, u32)>,
}

impl Ranks {
    pub fn new(level: Level) -> Self {
        let (rounded, counts, below, tied, examples, sorted) = Default::default();
        Self { level, rounded, counts, below, tied, examples, sorted }
    }

    /// Ranks `values`, none of which may be NaN.
    pub fn rank(&mut self, values: &[f64]) {
        if values.len() > LONGEST_COUNTED || !self.count(values) {
            self.sort(values);
        }
    }

    /// False if values that differ came out as a tie.
    fn count(&mut self, values: &[f64]) -> bool {
        let (length, padded) = (values.len(), values.len().next_multiple_of(16));
        self.rounded.clear();
        self.rounded.extend(values.iter().map(|&value| value as f32));
        self.rounded.resize(padded, 0.0);
        self.counts.resize(padded, 0.0);
        let (tiled, rest) = self.rounded.split_at(padded / (16 * TILE) * 16 * TILE);
        let (tiled_counts, rest_counts) = self.counts.split_at_mut(tiled.len());
        dispatch!(self.level, simd => {
            count_below::<_, TILE>(simd, &self.rounded[..length], tiled, tiled_counts);
            count_below::<_, 1>(simd, &self.rounded[..length], rest, rest_counts);
        });
        self.below.clear();
        // Adding 2^23 leaves a whole number in the low bits, which is quicker than a cast.
        self.below.extend(
            self.counts[..length].iter().map(|count| (count + 8_388_608.0).to_bits() & 0xffff),
        );
        self.tally(values)
    }

    fn sort(&mut self, values: &[f64]) {
        self.sorted.clear();
        self.sorted.extend(values.iter().copied().zip(0..));
        self.sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        self.below.resize(values.len(), 0);
        let mut below = 0;
        for (place, &(value, index)) in self.sorted.iter().enumerate() {
            if value != self.sorted[below].0 {
                below = place;
            }
            self.below[index as usize] = below as u32;
        }
        self.tally(values);
    }

    /// Counts the ties, and says whether all of them are true ones.
    fn tally(&mut self, values: &[f64]) -> bool {
        self.tied.clear();
        self.tied.resize(values.len(), 0);
        self.examples.resize(values.len(), 0.0);
        let (tied, examples, mut are_true) = (&mut *self.tied, &mut *self.examples, true);
        for (&below, &value) in self.below.iter().zip(values) {
            let group = below as usize;
            are_true &= tied[group] == 0 || examples[group] == value;
            (tied[group], examples[group]) = (tied[group] + 1, value);
        }
        are_true
    }

    /// Ranks from 1, with ties sharing their mean.
    pub fn averaged(&self) -> impl Iterator<Item = f64> {
        self.below.iter().map(|&below| f64::from(2 * below + self.tied[below as usize] + 1) * 0.5)
    }

    /// For each value, the places from 0 that it shares with the values equal to it.
    pub fn shared_places(&self) -> impl Iterator<Item = Range<u32>> {
        self.below.iter().map(|&below| below..below + self.tied[below as usize])
    }

    /// Places from 0 in a stable sort. This uses the ranking up.
    pub fn places(&mut self) -> impl Iterator<Item = usize> {
        self.tied.fill(0);
        self.below.iter().map(|&below| {
            let earlier = &mut self.tied[below as usize];
            *earlier += 1;
            (below + *earlier - 1) as usize
        })
    }
}

/// For each of `own`, counts the `values` below it.
#[inline(always)]
fn count_below<S: Simd, const VECTORS: usize>(
    simd: S,
    values: &[f32],
    own: &[f32],
    below: &mut [f32],
) {
    let (zero, one) = (f32x16::splat(simd, 0.0), f32x16::splat(simd, 1.0));
    for (tile, below) in own.chunks_exact(16 * VECTORS).zip(below.chunks_exact_mut(16 * VECTORS)) {
        let (mut own, mut counts) = ([zero; VECTORS], [zero; VECTORS]);
        for (vector, chunk) in own.iter_mut().zip(tile.chunks_exact(16)) {
            *vector = f32x16::from_slice(simd, chunk);
        }
        for &value in values {
            let value = f32x16::splat(simd, value);
            for (count, own) in counts.iter_mut().zip(own) {
                let is_below = value.simd_lt(own);
                // AVX-512 has a masked addition, and the others mask with an and.
                *count = if <S::f32s as SimdBase<S>>::LEN == 16 {
                    is_below.select(*count + one, *count)
                } else {
                    *count + is_below.select(one, zero)
                };
            }
        }
        for (count, chunk) in counts.iter().zip(below.chunks_exact_mut(16)) {
            count.store_slice(chunk);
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
    fn values_that_single_precision_cannot_tell_apart_are_not_tied() {
        let mut ranks = Ranks::new(Level::current().unwrap());
        for pair in [[1.0 + 1e-15, 1.0], [2e300, 1e300], [1e-300, -1e-300]] {
            ranks.rank(&pair);
            assert_eq!(ranks.averaged().collect::<Vec<_>>(), [2.0, 1.0]);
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
