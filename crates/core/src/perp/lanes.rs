//! Turns the blocks of several runs into one block whose cells are vectors, a run to a lane.

use fearless_simd::SimdBase;

use super::LANES;
use crate::{
    dispatch,
    simd::{Lanes, Level, Simd, f64x8},
};

/// Cell i of run k goes to `out[i * LANES + k]`, with a missing weight as 0.
pub fn interleave(level: Level, runs: [&[f64]; LANES], out: &mut [f64]) {
    dispatch!(level, simd => transpose(simd, runs, out));
}

#[inline(always)]
fn transpose<S: Simd>(simd: S, runs: [&[f64]; LANES], out: &mut [f64]) {
    let tiles = out.as_chunks_mut::<{ 8 * LANES }>().0;
    let mut sources: [&[[f64; 8]]; LANES] = [&[]; LANES];
    for (source, run) in sources.iter_mut().zip(runs) {
        *source = &run.as_chunks().0[..tiles.len()];
    }
    for (index, tile) in tiles.iter_mut().enumerate() {
        let mut vectors = [<f64x8<S> as Lanes<S>>::splat(simd, 0.0); 8];
        if <S::f64s as SimdBase<S>>::LEN == 8 {
            for (vector, source) in vectors.iter_mut().zip(sources) {
                *vector = f64x8::load(simd, &source[index]);
            }
            vectors = shuffle(shuffle(shuffle(vectors)));
        } else {
            // Without whole-vector shuffles it is quicker to pick the values up one by one.
            for (cell, vector) in vectors.iter_mut().enumerate() {
                *vector = Lanes::from_fn(
                    simd,
                    #[inline(always)]
                    |run| sources[run][index][cell],
                );
            }
        }
        for (vector, out) in vectors.iter().zip(tile.chunks_exact_mut(LANES)) {
            vector.keep(vector.has_value()).store(out);
        }
    }
}

/// A perfect shuffle of 64 values. Three of them make a transposition.
#[inline(always)]
fn shuffle<S: Simd>(vectors: [f64x8<S>; 8]) -> [f64x8<S>; 8] {
    let mut out = vectors;
    for pair in 0..4 {
        (out[2 * pair], out[2 * pair + 1]) = vectors[pair].interleave(vectors[pair + 4]);
    }
    out
}
