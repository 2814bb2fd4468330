//! The basic window statistics. Deviations are sample ones, over n - 1.

use super::Reducer;
use crate::simd::{Lanes, Simd};

/// Moments from totals that are measured from a pivot.
pub mod moments {
    use super::{Lanes, Simd};

    /// The totals `[d, d^2]` of one value, d being its distance from the pivot.
    #[inline(always)]
    pub fn lift<S: Simd, V: Lanes<S>>(value: V, pivot: V) -> [V; 2] {
        let d = value - pivot;
        [d, d * d]
    }

    /// The totals `[dx, dy, dx dy, dy^2]` of one pair.
    #[inline(always)]
    pub fn lift_pair<S: Simd, V: Lanes<S>>([x, y]: [V; 2], pivot: [V; 2]) -> [V; 4] {
        let (dx, dy) = (x - pivot[0], y - pivot[1]);
        [dx, dy, dx * dy, dy * dy]
    }

    /// Exact for a constant window, and correctly rounded for whole numbers.
    #[inline(always)]
    pub fn mean<S: Simd, V: Lanes<S>>(sum: V, pivot: V, n: V) -> V {
        V::select(sum.eq(n.constant(0.0)), pivot, (n * pivot + sum) / n)
    }

    /// The sum of products about the means.
    #[inline(always)]
    pub fn centred<S: Simd, V: Lanes<S>>(products: V, sum_x: V, sum_y: V, n: V) -> V {
        products - sum_x * sum_y * (n.constant(1.0) / n)
    }

    #[inline(always)]
    pub fn deviation<S: Simd, V: Lanes<S>>([sum, squares]: [V; 2], n: V) -> V {
        let one = n.constant(1.0);
        (centred(squares, sum, sum, n) * (one / (n - one))).sqrt()
    }
}

/// Writes a reducer from closure-like clauses for `lift`, `merge` (optional) and `finish`.
#[macro_export]
macro_rules! reducer {
    (
        $(#[$doc:meta])* $name:ident<$inputs:literal, $totals:literal>:
        |$bar:pat_param, $pivot:pat_param| $lift:expr,
        $(merge |$a:pat_param, $b:pat_param| $merge:expr,)?
        finish |$sums:pat_param, $base:pat_param, $newest:pat_param, $n:pat_param| $finish:expr
    ) => {
        $(#[$doc])*
        #[derive(Clone, Copy)]
        pub struct $name;

        impl Reducer<$inputs, $totals> for $name {
            #[inline(always)]
            fn lift<S: Simd, V: Lanes<S>>(
                self,
                $bar: [V; $inputs],
                $pivot: [V; $inputs],
            ) -> [V; $totals] {
                $lift
            }

            $(
                #[inline(always)]
                fn merge<S: Simd, V: Lanes<S>>(
                    self,
                    $a: [V; $totals],
                    $b: [V; $totals],
                ) -> [V; $totals] {
                    $merge
                }
            )?

            #[inline(always)]
            fn finish<S: Simd, V: Lanes<S>>(
                self,
                $sums: [V; $totals],
                $base: [V; $inputs],
                $newest: [V; $inputs],
                $n: V,
            ) -> V {
                $finish
            }
        }
    };
}

reducer! { Sum<1, 1>: |bar, _| bar, finish |[sum], _, _, _| sum }

reducer! {
    Mean<1, 1>: |[x], [pivot]| [x - pivot],
    finish |[sum], [pivot], _, n| moments::mean(sum, pivot, n)
}

reducer! {
    Min<1, 1>: |bar, _| bar,
    merge |[a], [b]| [V::select(a.lt(b) | !a.has_value(), a, b)],
    finish |[least], _, _, _| least
}

reducer! {
    Max<1, 1>: |bar, _| bar,
    merge |[a], [b]| [V::select(a.gt(b) | !a.has_value(), a, b)],
    finish |[greatest], _, _, _| greatest
}

reducer! {
    Deviation<1, 2>: |[x], [pivot]| moments::lift(x, pivot),
    finish |totals, _, _, n| moments::deviation(totals, n)
}

reducer! {
    /// The newest value's distance from the mean, in deviations. NaN for a constant window.
    Zscore<1, 2>: |[x], [pivot]| moments::lift(x, pivot),
    finish |totals, [pivot], [x], n| {
        (x - pivot - totals[0] * (n.constant(1.0) / n)) / moments::deviation(totals, n).finite()
    }
}

reducer! {
    /// The least-squares slope of the first series on the second.
    Beta<2, 4>: |bar, pivot| moments::lift_pair(bar, pivot),
    finish |[x, y, xy, yy], _, _, n| {
        moments::centred(xy, x, y, n) / moments::centred(yy, y, y, n).finite()
    }
}

reducer! {
    /// Pearson's correlation.
    Correlation<2, 5>: |bar, pivot| {
        let [dx, dy, xy, yy] = moments::lift_pair(bar, pivot);
        [dx, dy, xy, yy, dx * dx]
    },
    finish |[x, y, xy, yy, xx], _, _, n| {
        let spread = (moments::centred(xx, x, x, n) * moments::centred(yy, y, y, n)).sqrt();
        let (r, one) = (moments::centred(xy, x, y, n) / spread.finite(), n.constant(1.0));
        r.min(one).max(-one).nan_unless(r.finite().has_value())
    }
}
