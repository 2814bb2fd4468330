//! Sorts eight lanes at once with Batcher's bitonic network, which has no branches.
//!
//! Each merge starts by comparing a run with its neighbour read backwards, so every comparison puts
//! the smaller key first, and the infinite keys that pad the count never move. Up to three layers
//! of comparisons are made in the registers between a load and a store.

use crate::{
    dispatch,
    simd::{Lanes, Level, Simd, f64x4, f64x8, has_wide_registers},
};

/// Sorts the first `count` keys of eight floats each. There must be room up to a power of two.
pub fn sort(level: Level, keys: &mut [f64], count: usize) {
    let keys = &mut keys[..8 * count.next_power_of_two()];
    keys[8 * count..].fill(f64::INFINITY);
    dispatch!(level, simd => sort_in_registers(simd, keys, count));
}

/// Eight vectors must fit in the registers, so only the widest of those take all lanes at once.
#[inline(always)]
fn sort_in_registers<S: Simd>(simd: S, keys: &mut [f64], count: usize) {
    if has_wide_registers(simd) {
        merge_all::<S, f64x8<S>, 8>(simd, keys.as_chunks_mut().0, count);
    } else {
        merge_all::<S, f64x4<S>, 4>(simd, keys.as_chunks_mut().0, count);
    }
}

#[inline(always)]
fn merge_all<S: Simd, V: Lanes<S>, const N: usize>(
    simd: S,
    vectors: &mut [[f64; N]],
    count: usize,
) {
    let mut size = 2;
    while size / 2 < count {
        // A last run that has only padding for a neighbour is in order already.
        let live = if (count - 1) % size < size / 2 { (count - 1) / size * size } else { count };
        let mut span = size;
        while span > 1 {
            let blocks = &mut vectors[..live.next_multiple_of(span) * 8 / N];
            span = match (span, span == size) {
                (2, _) => layers::<S, V, N, 2, false>(simd, blocks, span),
                (4, true) => layers::<S, V, N, 4, true>(simd, blocks, span),
                (4 | 16, false) => layers::<S, V, N, 4, false>(simd, blocks, span),
                (_, true) => layers::<S, V, N, 8, true>(simd, blocks, span),
                (_, false) => layers::<S, V, N, 8, false>(simd, blocks, span),
            };
        }
        size *= 2;
    }
}

/// Splits each block of `span` keys into `K` parts, so that no key exceeds one of a later part, and
/// gives the length of a part. `STARTS` says that the halves of a block are both ascending.
#[inline(always)]
fn layers<S: Simd, V: Lanes<S>, const N: usize, const K: usize, const STARTS: bool>(
    simd: S,
    blocks: &mut [[f64; N]],
    span: usize,
) -> usize {
    let part = span / K * 8 / N;
    for block in blocks.chunks_exact_mut(K * part) {
        for offset in 0..part {
            let mirrored = if STARTS { offset ^ (part - 8 / N) } else { offset };
            let at = |own: usize| own * part + if own < K / 2 { offset } else { mirrored };
            let mut keys = [V::splat(simd, 0.0); K];
            for (own, key) in keys.iter_mut().enumerate() {
                *key = V::load(simd, &block[at(own)]);
            }
            for flipped in [if STARTS { K - 1 } else { K / 2 }, K / 4, K / 8] {
                for low in 0..K {
                    let high = low ^ flipped;
                    if low < high {
                        (keys[low], keys[high]) =
                            (keys[low].min(keys[high]), keys[low].max(keys[high]));
                    }
                }
            }
            for (own, key) in keys.iter().enumerate() {
                key.store(&mut block[at(own)]);
            }
        }
    }
    span / K
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Random;

    #[test]
    fn every_count_of_keys_is_sorted_at_every_level() {
        let mut random = Random::new(1);
        for count in (1..140).chain([255, 256, 257, 1100]) {
            let room = 8 * usize::next_power_of_two(count);
            let given: Vec<f64> = (0..room).map(|_| random.between(0.0, 300.0).floor()).collect();
            let lane_of = |keys: &[f64], lane: usize| -> Vec<f64> {
                keys[lane..].iter().step_by(8).take(count).copied().collect()
            };
            for level in Level::available() {
                let mut keys = given.clone();
                sort(level, &mut keys, count);
                for lane in 0..8 {
                    let mut expected = lane_of(&given, lane);
                    expected.sort_by(f64::total_cmp);
                    assert_eq!(lane_of(&keys, lane), expected, "{count} keys");
                }
            }
        }
    }
}
