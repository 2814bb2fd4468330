//! Operations along time. Each carries a state from block to block, which starts as NaN.

use std::ops::Range;

use super::{
    graph::Number,
    layout::{Layout, across_columns},
};
use crate::{
    rolling::{self, Reducer},
    simd::{Lanes, Simd},
};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Rolling {
    Sum,
    Mean,
    Min,
    Max,
    Std,
    Zscore,
    Corr,
    Beta,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Time {
    Lag(usize),
    Hold(usize),
    EwmMean(Number),
    EwmStd(Number),
    Rolling(Rolling, usize),
}

/// Evaluates `$body` with `$reducer` bound to the reducer of a [`Rolling`].
macro_rules! with_reducer {
    ($statistic:expr, $reducer:ident => $body:expr) => {
        with_reducer!($statistic, $reducer => $body; Sum Sum, Mean Mean, Min Min, Max Max,
            Std Deviation, Zscore Zscore, Corr Correlation, Beta Beta)
    };
    ($statistic:expr, $reducer:ident => $body:expr; $($variant:ident $name:ident),+) => {
        match $statistic {
            $(Rolling::$variant => { let $reducer = rolling::$name; $body })+
        }
    };
}

/// One block's work.
pub struct Step<'a> {
    pub layout: Layout,
    pub bars: Range<usize>,
    pub inputs: [&'a [f64]; 2],
    pub state: &'a mut [f64],
    pub out: &'a mut [f64],
}

impl Time {
    pub fn arity(self) -> usize {
        if matches!(self, Self::Rolling(Rolling::Corr | Rolling::Beta, _)) { 2 } else { 1 }
    }

    /// Floats of state for each column.
    pub fn state_len(self) -> usize {
        fn of<const I: usize, const K: usize>(_: impl Reducer<I, K>, window: usize) -> usize {
            rolling::state_len::<I, K>(window)
        }
        match self {
            Self::Lag(bars) => bars,
            Self::Hold(_) | Self::EwmMean(_) => 1,
            Self::EwmStd(_) => 2,
            Self::Rolling(statistic, window) => {
                with_reducer!(statistic, reducer => of(reducer, window))
            }
        }
    }

    /// Adapts the state to rows that have grown. Only a lag keeps whole rows one after another.
    pub fn widen(self, state: &mut [f64], from: usize, to: usize) {
        let Self::Lag(rows) = self else { return };
        for row in (0..rows).rev() {
            state.copy_within(row * from..(row + 1) * from, row * to);
            state[row * to + from..(row + 1) * to].fill(f64::NAN);
        }
    }

    pub fn apply(self, step: Step) {
        let layout = step.layout;
        match self {
            Self::Lag(bars) => lag(bars, step),
            Self::Hold(bars) => hold(bars, step),
            Self::EwmMean(span) => across_columns!(layout, ewm::<false>(span.get(), step)),
            Self::EwmStd(span) => across_columns!(layout, ewm::<true>(span.get(), step)),
            Self::Rolling(statistic, window) => with_reducer!(statistic, reducer => {
                across_columns!(layout, roll::<_, _>(reducer, window, step));
            }),
        }
    }
}

/// The state is a ring of the last `delay` rows, bar t at row t % `delay`.
fn lag(delay: usize, Step { layout, bars, inputs: [input, _], state, out }: Step) {
    let (length, size) = (bars.len() * layout.stride, delay * layout.stride);
    let (ring, kept) = (&mut state[..size], length.min(size));

    let oldest = bars.start % delay * layout.stride;
    let straight = kept.min(size - oldest);
    out[..straight].copy_from_slice(&ring[oldest..][..straight]);
    out[straight..kept].copy_from_slice(&ring[..kept - straight]);
    out[kept..length].copy_from_slice(&input[..length - kept]);

    let (newest, place) = (&input[length - kept..length], (oldest + length - kept) % size);
    let straight = kept.min(size - place);
    ring[place..][..straight].copy_from_slice(&newest[..straight]);
    ring[..kept - straight].copy_from_slice(&newest[straight..]);
}

fn hold(period: usize, Step { layout, bars, inputs: [input, _], state, out }: Step) {
    let held = &mut state[..layout.stride];
    let rows = input.chunks_exact(layout.stride).zip(out.chunks_exact_mut(layout.stride));
    for (bar, (row, out)) in bars.zip(rows) {
        if bar % period == 0 {
            held.copy_from_slice(row);
        }
        out.copy_from_slice(held);
    }
}

/// The exponentially weighted mean or, with `STD`, deviation.
#[inline(always)]
fn ewm<S: Simd, V: Lanes<S>, const STD: bool>(simd: S, span: f64, step: Step) {
    let Step { layout, bars, inputs: [input, _], state, out } = step;
    let (alpha, one) = (V::splat(simd, 2.0 / (span + 1.0)), V::splat(simd, 1.0));
    let (means, variances) = state.split_at_mut(if STD { state.len() / 2 } else { state.len() });
    let length = bars.len() * layout.stride;
    let (input, out) = (&input[..length], &mut out[..length]);
    for column in (0..layout.stride).step_by(V::N) {
        let mut mean = V::load(simd, &means[column..]);
        let mut variance = if STD { V::load(simd, &variances[column..]) } else { one };
        for row in 0..bars.len() {
            let cell = row * layout.stride + column;
            let x = V::load(simd, &input[cell..]);
            let (started, distance) = (mean.has_value(), x - mean);
            let mut result = V::select(started, mean + alpha * distance, x);
            mean = V::select(x.has_value(), result, mean);
            if STD {
                let next = ((one - alpha) * (variance + alpha * distance * distance)).keep(started);
                variance = V::select(x.has_value(), next, variance);
                result = next.sqrt().nan_unless(x.has_value());
            }
            result.finite().store(&mut out[cell..]);
        }
        mean.store(&mut means[column..]);
        if STD {
            variance.store(&mut variances[column..]);
        }
    }
}

#[inline(always)]
fn roll<S: Simd, V: Lanes<S>, const I: usize, const K: usize>(
    simd: S,
    reducer: impl Reducer<I, K>,
    window: usize,
    Step { layout, bars, inputs, state, out }: Step,
) {
    let states = state.chunks_exact_mut(V::N * rolling::state_len::<I, K>(window));
    for (column, state) in (0..layout.stride).step_by(V::N).zip(states) {
        rolling::advance(
            simd,
            reducer,
            window,
            state,
            bars.clone(),
            #[inline(always)]
            |row| {
                let mut bar = [V::splat(simd, 0.0); I];
                for (value, input) in bar.iter_mut().zip(inputs) {
                    *value = V::load(simd, &input[row * layout.stride + column..]);
                }
                bar
            },
            #[inline(always)]
            |row, value: V| value.finite().store(&mut out[row * layout.stride + column..]),
        );
    }
}
