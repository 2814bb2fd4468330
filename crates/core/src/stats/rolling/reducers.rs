//! The statistics of returns as window reducers: the vector forms of [`crate::stats::formulas`].

use crate::{
    reducer,
    rolling::{Reducer, moments},
    simd::{Lanes, Simd},
    stats::formulas::LEAST_DEVIATION,
};

/// The root of a variance, with rounding error taken as 0.
#[inline(always)]
fn root<S: Simd, V: Lanes<S>>(variance: V) -> V {
    let least = variance.constant(LEAST_DEVIATION * LEAST_DEVIATION);
    variance.keep(!variance.lt(least)).sqrt().finite()
}

#[inline(always)]
fn deviation<S: Simd, V: Lanes<S>>([sum, squares]: [V; 2], n: V) -> V {
    let one = n.constant(1.0);
    root(moments::centred(squares, sum, sum, n) * (one / (n - one)))
}

/// It multiplies by 1/n, which is worked out once, since division is what limits the speed.
#[inline(always)]
fn mean<S: Simd, V: Lanes<S>>(sum: V, pivot: V, n: V) -> V {
    pivot + sum * (n.constant(1.0) / n)
}

#[inline(always)]
fn slope<S: Simd, V: Lanes<S>>([x, y, xy, yy]: [V; 4], n: V) -> V {
    let spread = moments::centred(yy, y, y, n).finite();
    let least = (n - n.constant(1.0)) * n.constant(LEAST_DEVIATION * LEAST_DEVIATION);
    (moments::centred(xy, x, y, n) / spread).finite().nan_unless(spread.ge(least))
}

#[derive(Clone, Copy)]
pub struct Volatility {
    pub scale: f64,
}

impl Reducer<1, 2> for Volatility {
    #[inline(always)]
    fn lift<S: Simd, V: Lanes<S>>(self, [value]: [V; 1], [pivot]: [V; 1]) -> [V; 2] {
        moments::lift(value, pivot)
    }

    #[inline(always)]
    fn finish<S: Simd, V: Lanes<S>>(self, totals: [V; 2], _: [V; 1], _: [V; 1], n: V) -> V {
        deviation(totals, n) * n.constant(self.scale)
    }
}

#[derive(Clone, Copy)]
pub struct Sharpe {
    pub scale: f64,
}

impl Reducer<1, 2> for Sharpe {
    #[inline(always)]
    fn lift<S: Simd, V: Lanes<S>>(self, [excess]: [V; 1], [pivot]: [V; 1]) -> [V; 2] {
        moments::lift(excess, pivot)
    }

    #[inline(always)]
    fn finish<S: Simd, V: Lanes<S>>(self, totals: [V; 2], [pivot]: [V; 1], _: [V; 1], n: V) -> V {
        (mean(totals[0], pivot, n) * n.constant(self.scale) / deviation(totals, n)).finite()
    }
}

#[derive(Clone, Copy)]
pub struct Sortino {
    pub scale: f64,
    /// Whether to divide by the count of shortfalls, and not of all returns.
    pub below: bool,
}

impl Reducer<1, 3> for Sortino {
    #[inline(always)]
    fn lift<S: Simd, V: Lanes<S>>(self, [over]: [V; 1], _: [V; 1]) -> [V; 3] {
        let short = over.lt(over.constant(-LEAST_DEVIATION));
        [over, (over * over).keep(short), over.constant(1.0).keep(short)]
    }

    #[inline(always)]
    fn finish<S: Simd, V: Lanes<S>>(self, totals: [V; 3], _: [V; 1], _: [V; 1], n: V) -> V {
        let [sum, squares, shortfalls] = totals;
        let deviation = root(squares / if self.below { shortfalls } else { n });
        (sum * (n.constant(self.scale) / n) / deviation).finite()
    }
}

reducer! {
    TotalReturn<1, 1>: |[value], _| {
        let one = value.constant(1.0);
        [(one + value).keep(!value.lt(-one))]
    },
    merge |[earlier], [later]| [earlier * later],
    finish |[wealth], _, _, n| (wealth - n.constant(1.0)).finite()
}

reducer! {
    Slope<2, 4>: |bar, pivot| moments::lift_pair(bar, pivot),
    finish |totals, _, _, n| slope(totals, n)
}

reducer! {
    Intercept<2, 4>: |bar, pivot| moments::lift_pair(bar, pivot),
    finish |totals, [x, y], _, n| mean(totals[0], x, n) - slope(totals, n) * mean(totals[1], y, n)
}
