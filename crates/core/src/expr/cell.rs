//! Operations on one cell at a time. Blocks are whole vectors long, and the inputs finite or NaN.

use crate::{
    dispatch,
    simd::{Lanes, Level, Simd, f64x8},
};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Unary {
    Neg,
    Abs,
    Sign,
    Log,
    Sqrt,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Pow,
    Min,
    Max,
    Gt,
    Gte,
    Lt,
    Lte,
    And,
    Or,
    FillMissing,
}

#[derive(Clone, Copy)]
pub enum Operand<'a> {
    Block(&'a [f64]),
    Constant(f64),
}

/// `each!(simd, out; x = xs, y = ys => formula)` fills `out` a vector at a time.
macro_rules! each {
    ($simd:ident, $out:ident; $($cell:ident = $block:ident),+ => $formula:expr) => {{
        let out = $out.as_chunks_mut::<8>().0;
        $(let $block = &$block.as_chunks::<8>().0[..out.len()];)+
        for (index, out) in out.iter_mut().enumerate() {
            $(let $cell = f64x8::load($simd, &$block[index]);)+
            Lanes::store($formula, out);
        }
    }};
}

pub fn unary(level: Level, op: Unary, xs: &[f64], out: &mut [f64]) {
    dispatch!(level, simd => {
        let (zero, one) = (f64x8::splat(simd, 0.0), f64x8::splat(simd, 1.0));
        match op {
            Unary::Neg => each!(simd, out; x = xs => zero - x),
            Unary::Abs => each!(simd, out; x = xs => x.abs()),
            Unary::Sign => each!(simd, out; x = xs => {
                f64x8::select(x.gt(zero), one, f64x8::select(x.lt(zero), -one, x))
            }),
            Unary::Log => each!(simd, out; x = xs => {
                f64x8::from_fn(simd, |lane| libm::log(x.lane(lane))).finite()
            }),
            Unary::Sqrt => each!(simd, out; x = xs => x.sqrt()),
        }
    });
}

pub fn binary(level: Level, op: Binary, xs: &[f64], ys: Operand, out: &mut [f64]) {
    dispatch!(level, simd => {
        macro_rules! pairs {
            (|$x:ident, $y:ident| $formula:expr) => {
                match ys {
                    Operand::Block(ys) => each!(simd, out; $x = xs, $y = ys => $formula),
                    Operand::Constant(value) => {
                        let $y = f64x8::splat(simd, value);
                        each!(simd, out; $x = xs => $formula)
                    }
                }
            };
        }
        let (zero, one) = (f64x8::splat(simd, 0.0), f64x8::splat(simd, 1.0));
        match op {
            Binary::Add => pairs!(|x, y| (x + y).finite()),
            Binary::Sub => pairs!(|x, y| (x - y).finite()),
            Binary::Mul => pairs!(|x, y| (x * y).finite()),
            Binary::Div => pairs!(|x, y| (x / y).finite()),
            Binary::Pow => pairs!(|x, y| {
                given(x, y, f64x8::from_fn(simd, |lane| power(x.lane(lane), y.lane(lane))).finite())
            }),
            Binary::Min => pairs!(|x, y| given(x, y, x.min(y) + zero).finite()),
            Binary::Max => pairs!(|x, y| given(x, y, x.max(y) + zero).finite()),
            Binary::Gt => pairs!(|x, y| given(x, y, one.keep(x.gt(y)))),
            Binary::Gte => pairs!(|x, y| given(x, y, one.keep(x.ge(y)))),
            Binary::Lt => pairs!(|x, y| given(x, y, one.keep(x.lt(y)))),
            Binary::Lte => pairs!(|x, y| given(x, y, one.keep(x.le(y)))),
            Binary::And => pairs!(|x, y| given(x, y, one.keep(!(x.eq(zero) | y.eq(zero))))),
            Binary::Or => pairs!(|x, y| given(x, y, one.keep(!(x.eq(zero) & y.eq(zero))))),
            Binary::FillMissing => pairs!(|x, y| f64x8::select(x.has_value(), x, y).finite()),
        }
    });
}

pub fn choose(level: Level, xs: &[f64], conditions: &[f64], others: &[f64], out: &mut [f64]) {
    dispatch!(level, simd => each!(simd, out; x = xs, condition = conditions, other = others => {
        f64x8::select(condition.eq(x.constant(0.0)), other, x).nan_unless(condition.has_value())
    }));
}

/// `result`, where both operands have a value.
#[inline(always)]
fn given<S: Simd, V: Lanes<S>>(x: V, y: V, result: V) -> V {
    result.nan_unless(x.has_value() & y.has_value())
}

fn power(base: f64, exponent: f64) -> f64 {
    if exponent == 2.0 { base * base } else { libm::pow(base, exponent) }
}
