//! Operations along time. Each carries a state from block to block, which starts as NaN.
//!
//! They treat every float of a row as a series of its own, so they serve a shared block and a block
//! of lanes alike. The last vector of a row may reach into the next row. It is always written before
//! that row is, so its spare lanes do no harm.

use std::ops::Range;

use super::{Number, cell::TILE, window};
use crate::{
    rolling::{self, Reducer},
    simd::{Lanes, Level, Simd},
};

/// Declares the windows that are made of running totals: each name, and its reducer.
macro_rules! rolling {
    ($($name:literal $reducer:ident),+) => {
        #[derive(Clone, Copy, PartialEq, Eq, Hash)]
        pub enum Rolling { $($reducer),+ }

        impl Rolling {
            pub fn named(name: &str) -> Option<Self> {
                match name { $($name => Some(Self::$reducer),)+ _ => None }
            }

            /// The count of inputs, and the floats of state for each series.
            fn shape(self, window: usize) -> (usize, usize) {
                fn of<const I: usize, const K: usize>(_: impl Reducer<I, K>, n: usize) -> (usize, usize) {
                    (I, rolling::state_len::<I, K>(n))
                }
                match self { $(Self::$reducer => of(rolling::$reducer, window)),+ }
            }

            fn apply(self, window: usize, step: Step) {
                match self {
                    $(Self::$reducer => by_vectors!(step, roll::<_, _>(rolling::$reducer, window))),+
                }
            }
        }
    };
}

/// Calls `kernel::<S, V>(simd, ..., step)` with the vector that suits the rows of `step`.
macro_rules! by_vectors {
    ($step:ident, $kernel:ident $(::<$($extra:tt),+>)? ($($argument:expr),*)) => {
        if padded($step.width) >= 8 {
            $crate::dispatch!($step.level, simd => {
                $kernel::<_, $crate::simd::f64x8<_> $($(, $extra)+)?>(simd, $($argument,)* $step);
            })
        } else {
            $crate::dispatch!($step.level, simd => $kernel::<_, f64 $($(, $extra)+)?>(simd, $($argument,)* $step))
        }
    };
}

rolling!("rollingSum" Sum, "rollingMean" Mean, "rollingMin" Min, "rollingMax" Max,
    "rollingProduct" Product, "rollingStd" Deviation, "rollingZscore" Zscore, "rollingSkew" Skew,
    "rollingKurt" Kurtosis, "latestArgmax" LatestArgmax, "oldestArgmax" OldestArgmax,
    "decayLinear" Decay, "rollingSlope" Slope, "rollingCorr" Correlation, "rollingBeta" Beta,
    "rollingCov" Covariance);

/// The series that a row's state has room for. A vector would be wasted on one or two.
pub fn padded(width: usize) -> usize {
    if width <= 2 { width } else { width.next_multiple_of(8) }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Time {
    Lag(usize),
    Hold(usize),
    /// Keeps its last result while its second input is 0.
    Steady,
    /// The second input of these three is the constant weight of the newest value.
    EwmMean,
    EwmStd,
    /// Its third input is the constant count of values whose mean it starts from.
    Seeded,
    Rolling(Rolling, usize),
    Rank(usize),
    MeanDeviation(usize),
    Quantile(usize, Number),
}

/// One block's work.
pub struct Step<'a> {
    pub level: Level,
    /// The floats in a row of `out`.
    pub width: usize,
    /// How many floats of `out` stand for each float of the first input. Only smoothing spreads.
    pub spread: usize,
    pub bars: Range<usize>,
    /// A constant is one tile, which repeats along the row.
    pub inputs: [&'a [f64]; 3],
    pub state: &'a mut [f64],
    pub out: &'a mut [f64],
}

impl Time {
    /// The kernels that take no argument.
    pub fn named(name: &str) -> Option<Self> {
        (name == "steady").then_some(Self::Steady)
    }

    /// The inputs that are series. Any others are constants.
    pub fn series(self) -> usize {
        match self {
            Self::Rolling(statistic, window) => statistic.shape(window).0,
            Self::Steady => 2,
            _ => 1,
        }
    }

    pub fn is_smoothing(self) -> bool {
        matches!(self, Self::EwmMean | Self::EwmStd | Self::Seeded)
    }

    /// The bars that its state grows with.
    pub fn window(self) -> usize {
        match self {
            Self::Lag(bars)
            | Self::Rolling(_, bars)
            | Self::Rank(bars)
            | Self::MeanDeviation(bars)
            | Self::Quantile(bars, _) => bars,
            Self::Hold(_) | Self::Steady | Self::EwmMean | Self::EwmStd | Self::Seeded => 0,
        }
    }

    /// Floats of state for each series.
    pub fn state_len(self) -> usize {
        match self {
            Self::Lag(bars) | Self::Rank(bars) | Self::MeanDeviation(bars) => bars,
            Self::Quantile(bars, _) => 2 * bars,
            Self::Hold(_) | Self::Steady | Self::EwmMean => 1,
            Self::EwmStd | Self::Seeded => 2,
            Self::Rolling(statistic, window) => statistic.shape(window).1,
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
        use window::{mean_deviation, quantile, rank};
        // A function that is passed by name is called through a shim, which is not inlined.
        macro_rules! smoothed {
            ($update:ident, $states:literal of $room:literal) => {
                by_vectors!(
                    step,
                    smooth::<_, $states, $room>(
                        #[inline(always)]
                        |simd, state, x, constants| $update(simd, state, x, constants)
                    )
                )
            };
        }
        match self {
            Self::Lag(bars) => lag(bars, step),
            Self::Hold(bars) => hold(bars, step),
            Self::Steady => by_vectors!(step, steady()),
            Self::EwmMean => smoothed!(mean, 1 of 1),
            Self::EwmStd => smoothed!(deviation, 2 of 2),
            Self::Seeded if is_past_seeds(&step) => smoothed!(mean, 1 of 2),
            Self::Seeded => smoothed!(seeded, 2 of 2),
            Self::Rolling(statistic, window) => statistic.apply(window, step),
            Self::Rank(window) => by_vectors!(step, rank(window)),
            Self::MeanDeviation(window) => by_vectors!(step, mean_deviation(window)),
            Self::Quantile(window, share) => by_vectors!(step, quantile(window, share.get())),
        }
    }
}

/// The state is a ring of the last `delay` rows, bar t at row t % `delay`.
fn lag(delay: usize, Step { width, bars, inputs: [input, ..], state, out, .. }: Step) {
    let (length, size) = (bars.len() * width, delay * width);
    let (ring, kept) = (&mut state[..size], length.min(size));

    let oldest = bars.start % delay * width;
    let straight = kept.min(size - oldest);
    out[..straight].copy_from_slice(&ring[oldest..][..straight]);
    out[straight..kept].copy_from_slice(&ring[..kept - straight]);
    out[kept..length].copy_from_slice(&input[..length - kept]);

    let (newest, place) = (&input[length - kept..length], (oldest + length - kept) % size);
    let straight = kept.min(size - place);
    ring[place..][..straight].copy_from_slice(&newest[..straight]);
    ring[..kept - straight].copy_from_slice(&newest[straight..]);
}

fn hold(period: usize, Step { width, bars, inputs: [input, ..], state, out, .. }: Step) {
    let held = &mut state[..width];
    for (bar, (row, out)) in bars.zip(input.chunks_exact(width).zip(out.chunks_exact_mut(width))) {
        if bar % period == 0 {
            held.copy_from_slice(row);
        }
        out.copy_from_slice(held);
    }
}

#[inline(always)]
fn steady<S: Simd, V: Lanes<S>>(simd: S, step: Step) {
    let Step { width, bars, inputs: [values, moves, ..], state, out, .. } = step;
    for (column, saved) in (0..width).step_by(V::N).zip(state.chunks_exact_mut(V::N)).rev() {
        let mut kept = V::load(simd, saved);
        for cell in (column..).step_by(width).take(bars.len()) {
            let x = V::load(simd, &values[cell..]);
            let is_still = V::load(simd, &moves[cell..]).eq(x.constant(0.0)) & x.has_value();
            kept = V::select(is_still & kept.has_value(), kept, x);
            kept.store(&mut out[cell..]);
        }
        kept.store(saved);
    }
}

/// Runs `update(state, x, [weight, count])` on each value. Rows are the outer loop, so that the
/// series' chains of dependent instructions overlap. It uses the first `K` of `ROOM` states.
#[inline(always)]
fn smooth<
    S: Simd,
    V: Lanes<S>,
    F: Fn(S, &mut [V; K], V, [V; 2]) -> V,
    const K: usize,
    const ROOM: usize,
>(
    simd: S,
    update: F,
    Step { width, spread, bars, inputs: [input, weights, counts], state, out, .. }: Step,
) {
    let vectors = width.div_ceil(V::N);
    let (weights, counts) =
        (&weights[..TILE], &if counts.is_empty() { weights } else { counts }[..TILE]);
    macro_rules! step {
        ($lane:expr, $saved:expr, $($x:expr => $out:expr),+) => {{
            let constants = [V::load(simd, &weights[$lane..]), V::load(simd, &counts[$lane..])];
            let mut state = rolling::load(simd, $saved);
            $(update(simd, &mut state, $x, constants).finite().store($out);)+
            rolling::store(state, $saved);
        }};
    }
    // Each value of a shared input serves this many vectors. Stores are the limit here, so a state goes
    // through two rows before it is written back.
    macro_rules! spread {
        ($parts:literal) => {{
            let columns = vectors / $parts;
            let (pairs, rest) = out[..bars.len() * width].split_at_mut(bars.len() / 2 * 2 * width);
            for (rows, outs) in input.chunks_exact(2 * columns).zip(pairs.chunks_exact_mut(2 * width)) {
                let (first, second) = outs.split_at_mut(width);
                let outs = first.chunks_exact_mut($parts * V::N).zip(second.chunks_exact_mut($parts * V::N));
                let cells = rows[..columns].iter().zip(&rows[columns..]).zip(outs);
                for (((&x, &y), (first, second)), saved) in cells.zip(state.chunks_exact_mut($parts * ROOM * V::N)) {
                    for part in 0..$parts {
                        let (lane, saved) = (part * V::N, &mut saved[part * ROOM * V::N..]);
                        // One state is a mean. While nothing is missing, it needs none of its choices.
                        if x.is_nan() && y.is_nan() && K == 1 {
                            V::splat(simd, x).store(&mut first[lane..]);
                            V::splat(simd, x).store(&mut second[lane..]);
                            continue;
                        } else if K == 1 {
                            let weight = V::load(simd, &weights[lane..]);
                            let earlier = towards(V::load(simd, saved), V::splat(simd, x), weight);
                            let later = towards(earlier, V::splat(simd, y), weight);
                            if !V::any(!later.finite().has_value()) {
                                earlier.finite().store(&mut first[lane..]);
                                later.finite().store(&mut second[lane..]);
                                later.store(saved);
                                continue;
                            }
                        }
                        step!(lane, saved, V::splat(simd, x) => &mut first[lane..], V::splat(simd, y) => &mut second[lane..]);
                    }
                }
            }
            let cells = input[bars.len() / 2 * 2 * columns..].iter().zip(rest.chunks_exact_mut($parts * V::N));
            for ((&x, out), saved) in cells.zip(state.chunks_exact_mut($parts * ROOM * V::N)) {
                for part in 0..$parts {
                    let (lane, saved) = (part * V::N, &mut saved[part * ROOM * V::N..]);
                    step!(lane, saved, V::splat(simd, x) => &mut out[lane..]);
                }
            }
        }};
    }
    match spread {
        1 => {
            for row in 0..bars.len() {
                let outs = out[row * width..][..vectors * V::N].chunks_exact_mut(V::N);
                let cells = input[row * width..].chunks_exact(V::N).zip(outs);
                for (index, ((x, out), saved)) in
                    cells.zip(state.chunks_exact_mut(ROOM * V::N)).enumerate()
                {
                    step!(index * V::N % TILE, saved, V::load(simd, x) => out);
                }
            }
        }
        8 => spread!(1),
        _ => spread!(2),
    }
}

#[inline(always)]
fn towards<S: Simd, V: Lanes<S>>(mean: V, x: V, weight: V) -> V {
    weight.fused(x - mean, mean)
}

#[inline(always)]
fn mean<S: Simd, V: Lanes<S>>(_: S, [mean]: &mut [V; 1], x: V, [weight, _]: [V; 2]) -> V {
    let result = V::select(mean.has_value(), towards(*mean, x, weight), x);
    *mean = V::select(x.has_value(), result, *mean);
    result
}

#[inline(always)]
fn deviation<S: Simd, V: Lanes<S>>(simd: S, state: &mut [V; 2], x: V, constants: [V; 2]) -> V {
    let ([before, variance], weight) = (*state, constants[0]);
    let (distance, mut centre) = (x - before, [before]);
    let next = (x.constant(1.0) - weight) * (variance + weight * distance * distance);
    let next = next.keep(before.has_value());
    mean(simd, &mut centre, x, constants);
    *state = [centre[0], V::select(x.has_value(), next, variance)];
    next.sqrt().nan_unless(x.has_value())
}

/// Whether every series of [`seeded`] has had as many values as any of them starts from.
#[expect(clippy::needless_bitwise_bool, reason = "with no early exit, the loop is vectorised")]
fn is_past_seeds(&Step { width, inputs: [.., counts], ref state, .. }: &Step) -> bool {
    let most =
        counts[..TILE].iter().fold(0.0, |most, &count| if count > most { count } else { most });
    let vectors = state.as_chunks::<16>().0.iter().take(width.div_ceil(8));
    width > 2 && vectors.flat_map(|state| &state[8..]).fold(true, |all, &seen| all & (seen >= most))
}

/// Up to `count` values, the weight of the newest is 1 over their number, which gives their mean.
#[inline(always)]
fn seeded<S: Simd, V: Lanes<S>>(
    simd: S,
    state: &mut [V; 2],
    x: V,
    [mut weight, count]: [V; 2],
) -> V {
    let (one, mut centre) = (x.constant(1.0), [state[0]]);
    if !V::any(!state[1].ge(count)) {
        let result = mean(simd, &mut centre, x, [weight, count]);
        state[0] = centre[0];
        return result;
    }
    let seen = state[1].keep(state[1].has_value()) + one.keep(x.has_value());
    let is_early = seen.le(count);
    if V::any(is_early & x.has_value()) {
        weight = V::select(is_early, one / seen, weight);
    }
    let result = mean(simd, &mut centre, x, [weight, count]);
    *state = [centre[0], seen];
    result.nan_unless(seen.ge(count))
}

#[inline(always)]
fn roll<S: Simd, V: Lanes<S>, const I: usize, const K: usize>(
    simd: S,
    reducer: impl Reducer<I, K>,
    window: usize,
    Step { width, bars, inputs, state, out, .. }: Step,
) {
    let states = state.chunks_exact_mut(V::N * rolling::state_len::<I, K>(window));
    for (column, state) in (0..width).step_by(V::N).zip(states).rev() {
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
                    *value = V::load(simd, &input[row * width + column..]);
                }
                bar
            },
            #[inline(always)]
            |row, value: V| value.finite().store(&mut out[row * width + column..]),
        );
    }
}
