//! Runs a reducer along one series, with a stretch of the series in each vector lane.
//!
//! Stretches start on multiples of the window, where [`advance`] starts a segment in any case, so
//! the result has the same bits as one pass from start to end.

use std::{array::from_fn, cell::Cell};

use fearless_simd::SimdBase;

use crate::{
    dispatch,
    rolling::{Reducer, advance, state_len},
    simd::{Buffer, Fallback, Level, Simd, f64x8},
};

const LANES: usize = 8;

/// Writes the statistic of the `window` rows that end at each row. All slices have one length.
pub fn slide<const I: usize, const K: usize>(
    reducer: impl Reducer<I, K>,
    window: usize,
    inputs: [&[f64]; I],
    out: &mut [f64],
) {
    // A bad HINDCAST_SIMD is reported by whoever calls from outside; every level gives these bits.
    slide_at(Level::current().unwrap_or(Level::Scalar), reducer, window, inputs, out);
}

fn slide_at<const I: usize, const K: usize>(
    level: Level,
    reducer: impl Reducer<I, K>,
    window: usize,
    inputs: [&[f64]; I],
    out: &mut [f64],
) {
    let rows = out.len();
    if window > rows {
        return out.fill(f64::NAN);
    }
    let segments = rows.saturating_sub(LANES) / window;
    let mut done = 0;
    if segments > 2 * LANES {
        dispatch!(level, simd => in_lanes(simd, reducer, window, segments, inputs, out));
        done = segments * window;
    }
    let mut state = vec![f64::NAN; state_len::<I, K>(window)];
    let start = done.saturating_sub(window);
    let read = |row: usize| inputs.map(|input| input[start + row]);
    let write = |row: usize, value: f64| {
        if start + row >= done {
            out[start + row] = value;
        }
    };
    advance(Fallback::new(), reducer, window, &mut state, start..rows, read, write);
}

#[inline(always)]
fn transpose<S: Simd>(mut rows: [f64x8<S>; LANES]) -> [f64x8<S>; LANES] {
    for _ in 0..3 {
        let before = rows;
        for pair in 0..LANES / 2 {
            (rows[2 * pair], rows[2 * pair + 1]) =
                before[pair].interleave(before[pair + LANES / 2]);
        }
    }
    rows
}

/// Covers the first `segments` segments, after which there are at least `LANES` more rows.
///
/// Each lane starts by filling its window. It then moves `LANES` rows at a time between the series
/// and the lanes, by transposing. Stretches overlap a little, and there write the same values.
#[inline(always)]
fn in_lanes<S: Simd, const I: usize, const K: usize>(
    simd: S,
    reducer: impl Reducer<I, K>,
    window: usize,
    segments: usize,
    inputs: [&[f64]; I],
    out: &mut [f64],
) {
    let each = (segments - 1).div_ceil(LANES);
    let starts: [usize; LANES] = from_fn(|lane| (lane * each).min(segments - 1 - each) * window);
    let (filling, tiles) = (window - 1, (each * window + 1).div_ceil(LANES));
    let zero = f64x8::splat(simd, 0.0);
    let mut state = Buffer::filled(LANES * state_len::<I, K>(window), f64::NAN);
    out[..filling].fill(f64::NAN);
    advance(
        simd,
        reducer,
        window,
        &mut state,
        0..filling,
        #[inline(always)]
        |row| {
            let mut bar = [zero; I];
            for (vector, input) in bar.iter_mut().zip(inputs) {
                *vector = f64x8::from_fn(simd, |lane| input[starts[lane] + row]);
            }
            bar
        },
        |_, _| {},
    );

    let waiting = [[zero; LANES]; I].map(|tile| tile.map(Cell::new));
    let mut results = [zero; LANES];
    advance(
        simd,
        reducer,
        window,
        &mut state,
        filling..filling + tiles * LANES,
        #[inline(always)]
        |row| {
            let mut bar = [zero; I];
            for index in 0..I {
                if row % LANES == 0 {
                    let mut tile = [zero; LANES];
                    for (vector, start) in tile.iter_mut().zip(starts) {
                        *vector = f64x8::from_slice(
                            simd,
                            &inputs[index][start + filling + row..][..LANES],
                        );
                    }
                    for (cell, vector) in waiting[index].iter().zip(transpose(tile)) {
                        cell.set(vector);
                    }
                }
                bar[index] = waiting[index][row % LANES].get();
            }
            bar
        },
        #[inline(always)]
        |row, result| {
            results[row % LANES] = result;
            if row % LANES == LANES - 1 {
                for (vector, start) in transpose(results).into_iter().zip(starts) {
                    vector.store_slice(&mut out[start + filling + row + 1 - LANES..][..LANES]);
                }
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rolling::Deviation;

    #[test]
    fn lanes_give_the_bits_of_a_single_pass_at_every_level() {
        let values: Vec<f64> = (0..500).map(|row| f64::from(row * row).sin()).collect();
        for (window, rows) in
            [(1, 99), (2, 500), (7, 126), (7, 127), (8, 144), (28, 500), (500, 500)]
        {
            let mut expected = vec![0; rows];
            let mut state = vec![f64::NAN; state_len::<1, 2>(window)];
            let bits = |value: f64| if value.is_nan() { 0 } else { value.to_bits() };
            let write = |row: usize, value: f64| expected[row] = bits(value);
            advance(
                Fallback::new(),
                Deviation,
                window,
                &mut state,
                0..rows,
                |row| [values[row]],
                write,
            );
            for level in Level::available() {
                let mut out = vec![1.0; rows];
                slide_at(level, Deviation, window, [&values[..rows]], &mut out);
                assert_eq!(out.into_iter().map(bits).collect::<Vec<_>>(), expected, "{window}");
            }
        }
    }
}
