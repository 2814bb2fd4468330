//! Turns the blocks of several runs into one block whose cells are vectors, a run to a lane.

use fearless_simd::SimdBase;

use crate::{
    dispatch,
    simd::{Lanes, Level, Simd, f64x8},
};

/// Cell i of run k goes to `out[i * runs.len() + k]`, with a missing weight as 0. There is one run,
/// or a multiple of eight.
pub fn interleave(level: Level, runs: &[&[f64]], out: &mut [f64]) {
    if let [run] = runs {
        return out.iter_mut().zip(*run).for_each(|(w, &x)| *w = if x.is_nan() { 0.0 } else { x });
    }
    for (part, eight) in runs.as_chunks().0.iter().enumerate() {
        dispatch!(level, simd => transpose(simd, eight, out, runs.len(), 8 * part));
    }
}

#[inline(always)]
fn transpose<S: Simd>(
    simd: S,
    runs: &[&[f64]; 8],
    out: &mut [f64],
    lanes: usize,
    first_lane: usize,
) {
    let count = out.len() / (8 * lanes);
    let mut sources: [&[[f64; 8]]; 8] = [&[]; 8];
    for (source, run) in sources.iter_mut().zip(runs) {
        *source = &run.as_chunks().0[..count];
    }
    let (out, step) = (&mut out.as_chunks_mut::<8>().0[first_lane / 8..], lanes / 8);
    for index in 0..count {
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
        for (cell, vector) in vectors.iter().enumerate() {
            vector.keep(vector.has_value()).store(&mut out[(8 * index + cell) * step]);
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
