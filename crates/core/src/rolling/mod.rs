//! Rolling windows, in time that does not grow with the window and with no error building up.
//!
//! Bars are cut into segments as long as the window, so each window is the tail of one segment and
//! the head of the next (the van Herk and Gil-Werman scheme). Tails are totalled backwards when a
//! segment closes and the head as it grows. Nothing is ever subtracted: a value that has left the
//! window leaves no trace, and a NaN spoils exactly the windows that hold it.

mod reducers;

pub use reducers::*;

use crate::simd::{Lanes, Simd};

/// A statistic of `I` input series, built from `K >= I` totals over the window.
///
/// The *pivot* is one of the window's own bars. Measuring from it keeps squares small, and makes
/// every deviation in a constant window exactly 0.
pub trait Reducer<const I: usize, const K: usize>: Copy {
    /// The totals of one bar.
    fn lift<S: Simd, V: Lanes<S>>(self, bar: [V; I], pivot: [V; I]) -> [V; K];

    /// Joins the totals of two runs of bars. It must pass NaN on.
    #[inline(always)]
    fn merge<S: Simd, V: Lanes<S>>(self, mut earlier: [V; K], later: [V; K]) -> [V; K] {
        for (total, more) in earlier.iter_mut().zip(later) {
            *total = *total + more;
        }
        earlier
    }

    /// The statistic of a window of `n` bars that ends with `newest`.
    fn finish<S: Simd, V: Lanes<S>>(self, totals: [V; K], pivot: [V; I], newest: [V; I], n: V)
    -> V;
}

/// How many floats [`advance`] needs as state for each lane. They must start as NaN.
pub const fn state_len<const I: usize, const K: usize>(window: usize) -> usize {
    I + K + window * K
}

/// Feeds `bars` to the windows of `V::N` series, continuing from the bar before `bars.start`.
///
/// `read` and `write` are given positions counted from `bars.start`. The result is NaN until the
/// window is full. `state` holds `V::N * state_len(window)` floats.
#[inline(always)]
pub fn advance<S: Simd, V: Lanes<S>, const I: usize, const K: usize>(
    simd: S,
    reducer: impl Reducer<I, K>,
    window: usize,
    state: &mut [f64],
    bars: std::ops::Range<usize>,
    read: impl Fn(usize) -> [V; I],
    mut write: impl FnMut(usize, V),
) {
    let (saved, ring) = state.split_at_mut((I + K) * V::N);
    let (saved_pivot, saved_head) = saved.split_at_mut(I * V::N);
    let (mut pivot, mut head) = (load(simd, saved_pivot), load(simd, saved_head));
    let n = V::splat(simd, window as f64);
    let slot = K * V::N;
    let mut place = bars.start % window;
    for row in 0..bars.len() {
        let bar = read(row);
        // The tail that began at this place has just been used, so the bar can wait in its slot.
        store(bar, &mut ring[place * slot..]);
        let totals = if place + 1 == window {
            (pivot, place) = (bar, 0);
            let mut tail = reducer.lift(bar, pivot);
            let mut slots = ring[..window * slot].chunks_exact_mut(slot).rev();
            store(tail, slots.next().expect("a window holds a bar"));
            for slot in slots {
                tail = reducer.merge(reducer.lift(load(simd, slot), pivot), tail);
                store(tail, slot);
            }
            tail
        } else {
            let lifted = reducer.lift(bar, pivot);
            head = if place == 0 { lifted } else { reducer.merge(head, lifted) };
            place += 1;
            reducer.merge(load(simd, &ring[place * slot..]), head)
        };
        write(row, reducer.finish(totals, pivot, bar, n));
    }
    store(pivot, saved_pivot);
    store(head, saved_head);
}

#[inline(always)]
pub fn load<S: Simd, V: Lanes<S>, const M: usize>(simd: S, values: &[f64]) -> [V; M] {
    let mut vectors = [V::splat(simd, 0.0); M];
    for (vector, chunk) in vectors.iter_mut().zip(values[..M * V::N].chunks_exact(V::N)) {
        *vector = V::load(simd, chunk);
    }
    vectors
}

#[inline(always)]
pub fn store<S: Simd, V: Lanes<S>, const M: usize>(vectors: [V; M], values: &mut [f64]) {
    for (vector, chunk) in vectors.iter().zip(values[..M * V::N].chunks_exact_mut(V::N)) {
        vector.store(chunk);
    }
}
