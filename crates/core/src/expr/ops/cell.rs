//! Operations on one cell at a time. Inputs and results are finite or NaN, but a constant may be infinite.

use super::Number;
use crate::simd::{Lanes, Simd, f64x8, given, math};

/// The floats that a cell operation takes at a time. A constant is stored as this many.
pub const TILE: usize = 32;

/// Applies a formula of `N` inputs to some cells.
pub trait Driver<S: Simd> {
    fn drive<const N: usize>(self, simd: S, formula: impl Fn([f64x8<S>; N]) -> f64x8<S>);
}

/// Declares each operation with its name and its formula.
macro_rules! cells {
    ($zero:ident, $one:ident; $($variant:ident $name:literal |$($input:ident),+| $formula:expr;)+) => {
        #[derive(Clone, Copy, PartialEq, Eq, Hash)]
        pub enum Cell {
            $($variant,)+
            /// These two are [`math::Staged`], and so have no formula here. `Power` is `Pow` with a constant
            /// exponent.
            Log,
            Power(Number),
        }

        impl Cell {
            pub fn named(name: &str) -> Option<Self> {
                match name { $($name => Some(Self::$variant),)+ "log" => Some(Self::Log), _ => None }
            }

            pub fn arity(self) -> usize {
                match self { $(Self::$variant => [$(stringify!($input)),+].len(),)+ Self::Log | Self::Power(_) => 1 }
            }

            /// Gives `driver` the formula, so that its loop is compiled once for each.
            #[inline(always)]
            pub fn apply<S: Simd>(
                self,
                simd: S,
                driver: impl Driver<S>,
            ) {
                let ($zero, $one) = (f64x8::splat(simd, 0.0), f64x8::splat(simd, 1.0));
                match self {
                    $(Self::$variant => {
                        driver.drive(simd, #[inline(always)] |[$($input),+]| $formula)
                    })+
                    Self::Log | Self::Power(_) => unreachable!("a chain runs them in stages"),
                }
            }
        }
    };
}

cells! {
    zero, one;
    Copy "copy" |x| x.finite();
    Neg "neg" |x| (zero - x).finite();
    Abs "abs" |x| x.abs().finite();
    Sign "sign" |x| f64x8::select(x.is_true(), math::copy_sign(one, x), x);
    Exp "exp" |x| math::exp(x);
    Tanh "tanh" |x| math::tanh(x);
    Sqrt "sqrt" |x| x.sqrt().finite();
    Floor "floor" |x| math::floor(x).finite();
    Round "round" |x| {
        let below = math::floor(x);
        (below + one.keep((x - below).ge(one.constant(0.5)))).finite()
    };
    Not "not" |x| one.keep(x.eq(zero)).nan_unless(x.has_value());
    IsMissing "isMissing" |x| one.keep(!x.has_value());
    Add "add" |x, y| (x + y).finite();
    Sub "sub" |x, y| (x - y).finite();
    Mul "mul" |x, y| (x * y).finite();
    Div "div" |x, y| (x / y).finite();
    Pow "pow" |x, y| math::pow(x, y);
    Mod "mod" |x, y| math::remainder(x, y);
    Min "min" |x, y| given(x, y, x.min(y)).finite();
    Max "max" |x, y| given(x, y, x.max(y)).finite();
    Eq "eq" |x, y| given(x, y, one.keep(x.eq(y)));
    Gt "gt" |x, y| given(x, y, one.keep(x.gt(y)));
    Gte "gte" |x, y| given(x, y, one.keep(x.ge(y)));
    Lt "lt" |x, y| given(x, y, one.keep(x.lt(y)));
    Lte "lte" |x, y| given(x, y, one.keep(x.le(y)));
    And "and" |x, y| given(x, y, one.keep(!(x.eq(zero) | y.eq(zero))));
    Or "or" |x, y| f64x8::select(x.is_true() | y.is_true(), one, given(x, y, zero));
    FillMissing "fillMissing" |x, y| f64x8::select(x.has_value(), x, y).finite();
    Where "where" |x, condition, otherwise| {
        f64x8::select(condition.eq(zero), otherwise, x).nan_unless(condition.has_value()).finite()
    };
    // A chain makes these of a product and a sum.
    AddProduct "addProduct" |total, x, y| (total + x * y).finite();
    SubProduct "subProduct" |total, x, y| (total - x * y).finite();
    // A scan's step over a bar that its asset lacks. A state may be infinite.
    Advance "advance" |next, close, state| f64x8::select(close.has_value(), next, state);
    // Indicators are made with these. Each stands for several of those above, and so saves time.
    Along "along" |x, y| x.nan_unless(y.has_value()).finite();
    Percent "percent" |part, total, of_nothing| {
        let share = part / total * one.constant(100.0);
        f64x8::select(total.eq(zero), part * zero + of_nothing, share).finite()
    };
    TrueRange "trueRange" |high, low, before| {
        let range = given(high, low, high.max(before) - low.min(before));
        range.nan_unless(before.has_value()).finite()
    };
    Movement "movement" |own, other, price| {
        let larger = own.keep(own.gt(other) & own.gt(zero));
        f64x8::select(own.has_value() & other.has_value(), larger, price * zero).finite()
    };
}
