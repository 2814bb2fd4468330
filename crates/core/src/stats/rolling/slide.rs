//! Runs a reducer along one series, with a stretch of the series in each vector lane.
//!
//! Stretches start on multiples of the window, where [`advance`] starts a segment in any case, so
//! the result has the same bits as one pass from start to end.

use std::ops::Range;

use crate::{
    dispatch,
    rolling::{Reducer, advance, state_len},
    simd::{Fallback, Lanes, Level, Simd, f64x8},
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
    let segments = rows / window;
    let mut done = 0;
    if segments > 2 * LANES {
        dispatch!(level, simd => in_lanes(simd, reducer, window, inputs, out));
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

/// Covers the whole segments. Each lane first reads one segment that only fills its window.
#[inline(always)]
fn in_lanes<S: Simd, const I: usize, const K: usize>(
    simd: S,
    reducer: impl Reducer<I, K>,
    window: usize,
    inputs: [&[f64]; I],
    out: &mut [f64],
) {
    let segments = out.len() / window - 1;
    let each = segments.div_ceil(LANES);
    let length = (each + 1) * window;
    // The last lanes may overlap, and then write the same values twice.
    let starts: [usize; LANES] =
        std::array::from_fn(|lane| (lane * each).min(segments - each) * window);
    let stretch = |lane: usize| -> Range<usize> { starts[lane]..starts[lane] + length };
    let sources =
        inputs.map(|input| std::array::from_fn::<_, LANES, _>(|lane| &input[stretch(lane)]));
    out[..window - 1].fill(f64::NAN);
    let cells = std::cell::Cell::from_mut(out).as_slice_of_cells();
    let targets: [_; LANES] = std::array::from_fn(|lane| &cells[stretch(lane)]);
    let mut state = vec![f64::NAN; LANES * state_len::<I, K>(window)];
    advance(
        simd,
        reducer,
        window,
        &mut state,
        0..length,
        #[inline(always)]
        |row| {
            let mut bar = [<f64x8<S> as Lanes<S>>::splat(simd, 0.0); I];
            for (vector, source) in bar.iter_mut().zip(&sources) {
                let mut values = [0.0; LANES];
                for (value, stretch) in values.iter_mut().zip(source) {
                    *value = stretch[row];
                }
                *vector = Lanes::load(simd, &values);
            }
            bar
        },
        #[inline(always)]
        |row, result: f64x8<S>| {
            if row + 1 >= window {
                let mut values = [0.0; LANES];
                Lanes::store(result, &mut values);
                for (value, target) in values.into_iter().zip(targets) {
                    target[row].set(value);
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
        for (window, rows) in [(2, 500), (7, 119), (7, 125), (9, 500), (29, 500), (500, 500)] {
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
