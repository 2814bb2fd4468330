//! The windows that no running totals give. Each looks at its whole window on every bar.

use super::time::Step;
use crate::simd::{Lanes, Simd};

/// Keeps a ring of the last `window` values, and writes `measure(ring, rest, [leaving, newest])`.
/// `rest` is the remainder of the series' `state_len` vectors.
#[inline(always)]
fn slide<S: Simd, V: Lanes<S>>(
    simd: S,
    (window, state_len): (usize, usize),
    Step { width, bars, inputs: [input, ..], state, out, .. }: Step,
    measure: impl Fn(&[f64], &mut [f64], [V; 2]) -> V,
) {
    let states = state.chunks_exact_mut(V::N * state_len);
    for (column, state) in (0..width).step_by(V::N).zip(states).rev() {
        let (ring, rest) = state.split_at_mut(V::N * window);
        let mut place = bars.start % window;
        for cell in (column..).step_by(width).take(bars.len()) {
            let slot = &mut ring[place * V::N..];
            let (leaving, newest) = (V::load(simd, slot), V::load(simd, &input[cell..]));
            newest.store(slot);
            measure(ring, rest, [leaving, newest]).finite().store(&mut out[cell..]);
            place = if place + 1 == window { 0 } else { place + 1 };
        }
    }
}

#[inline(always)]
pub fn rank<S: Simd, V: Lanes<S>>(simd: S, window: usize, step: Step) {
    let (one, n) = (V::splat(simd, 1.0), V::splat(simd, window as f64));
    slide(
        simd,
        (window, window),
        step,
        #[inline(always)]
        |ring, _, [_, x]: [V; 2]| {
            let (mut below, mut through, mut is_full) = (one, x.constant(0.0), x.has_value());
            for other in ring.chunks_exact(V::N) {
                let other = V::load(simd, other);
                (below, through) = (below + one.keep(other.lt(x)), through + one.keep(other.le(x)));
                is_full = is_full & other.has_value();
            }
            ((below + through) / (n + n)).nan_unless(is_full)
        },
    );
}

#[inline(always)]
pub fn mean_deviation<S: Simd, V: Lanes<S>>(simd: S, window: usize, step: Step) {
    let (zero, n) = (V::splat(simd, 0.0), V::splat(simd, window as f64));
    slide(
        simd,
        (window, window),
        step,
        // Values are measured from the newest, which makes a constant window give exactly 0.
        #[inline(always)]
        |ring, _, [_, x]: [V; 2]| {
            let (mut sum, mut distances) = (zero, zero);
            for other in ring.chunks_exact(V::N) {
                sum = sum + (V::load(simd, other) - x);
            }
            let mean = sum / n;
            for other in ring.chunks_exact(V::N) {
                distances = distances + (V::load(simd, other) - x - mean).abs();
            }
            distances / n
        },
    );
}

/// Keeps the window sorted, with NaN as infinity. One sweep with no branch takes the leaving value
/// out and puts the newest in.
#[inline(always)]
pub fn quantile<S: Simd, V: Lanes<S>>(simd: S, window: usize, share: f64, step: Step) {
    let (top, place) = (V::splat(simd, f64::INFINITY), share * (window - 1) as f64);
    slide(
        simd,
        (window, 2 * window),
        step,
        #[inline(always)]
        |_, sorted, [leaving, newest]: [V; 2]| {
            if sorted[0].is_nan() {
                sorted.fill(f64::INFINITY);
            }
            let leaving = V::select(leaving.has_value(), leaving, top);
            let newest = V::select(newest.has_value(), newest, top);
            let (mut before, mut own) = (-top, V::load(simd, sorted));
            for slot in (0..(window - 1) * V::N).step_by(V::N) {
                let next = V::load(simd, &sorted[slot + V::N..]);
                let kept = V::select(own.lt(leaving), own, next);
                before.max(kept.min(newest)).store(&mut sorted[slot..]);
                (before, own) = (kept, next);
            }
            let greatest = before.max(newest);
            greatest.store(&mut sorted[(window - 1) * V::N..]);
            let low = V::load(simd, &sorted[place as usize * V::N..]);
            let high = V::load(simd, &sorted[place.ceil() as usize * V::N..]);
            (low + (high - low) * top.constant(place.fract())).nan_unless(greatest.lt(top))
        },
    );
}
