//! Elementary functions in lanes, within 1e-15 of the true value and the same to the bit on every level.
//!
//! A lane's result never depends on its neighbours. Rare arguments, such as those near overflow, go
//! to libm one at a time. A result that is not finite is NaN.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use fearless_simd::{Bytes, mask64x8, u64x8};

use super::{Lanes, Simd, f64x8, given};

/// What rounding left out of `LN_2`.
const LN_2_REST: f64 = 2.319_046_813_846_299_6e-17;

const FRACTION_BITS: u32 = 52;
const EXPONENT_BIAS: f64 = 1023.0;
/// From here to twice this, the floats are the whole numbers, and their low bits count them.
const WHOLE: f64 = (1_u64 << FRACTION_BITS) as f64;

/// `(ln((1 + s) / (1 - s)) - 2s) / s^3` as a polynomial in `s^2`, for `|s|` up to 0.1716. It is the
/// Taylor series `2/3 + 2/5 s^2 + ...`, shortened with Chebyshev's polynomials to an error of 3e-16.
const LOG_SERIES: [f64; 7] = [
    0.666_666_666_666_667,
    0.399_999_999_998_989_5,
    0.285_714_286_261_991_13,
    0.222_222_111_018_790_27,
    0.181_828_913_142_69,
    0.153_316_545_288_644_83,
    0.146_172_201_017_036_9,
];

#[inline(always)]
pub fn copy_sign<S: Simd>(size: f64x8<S>, sign: f64x8<S>) -> f64x8<S> {
    fearless_simd::SimdFloat::copysign(size, sign)
}

#[inline(always)]
pub fn floor<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    fearless_simd::SimdFloat::floor(x)
}

/// `x * factor + term`, rounded once.
#[inline(always)]
fn affine<S: Simd>(x: f64x8<S>, factor: f64, term: f64) -> f64x8<S> {
    x.fused(x.constant(factor), x.constant(term))
}

/// The whole number k that is nearest to `x * factor`, and 2^k if that is a normal float.
#[inline(always)]
fn nearest_power<S: Simd>(x: f64x8<S>, factor: f64) -> [f64x8<S>; 2] {
    const SHIFT: f64 = 1.5 * WHOLE + EXPONENT_BIAS;
    let shifted = affine(x, factor, SHIFT);
    [shifted - x.constant(SHIFT), (shifted.bitcast::<u64x8<S>>() << FRACTION_BITS).bitcast()]
}

/// Padé's approximant of the sixth order: e^r is `(even + odd) / (even - odd)`, for `|r|` up to 0.5.
#[inline(always)]
fn even_and_odd<S: Simd>(r: f64x8<S>) -> [f64x8<S>; 2] {
    let z = r * r;
    let even = (z + z.constant(840.0)).fused(z * z, affine(z, 75_600.0, 665_280.0));
    [even, r * affine(z, 42.0, 10_080.0).fused(z, z.constant(332_640.0))]
}

/// `scale * e^r`, for `|r|` up to 0.5.
#[inline(always)]
fn scaled_exp<S: Simd>(scale: f64x8<S>, r: f64x8<S>) -> f64x8<S> {
    let [even, odd] = even_and_odd(r);
    (odd / (even - odd)).fused(scale + scale, scale)
}

/// The whole number k and the fraction f for which a normal x above 0 is `2^k (1 + f)`, with `1 + f`
/// from √½ to √2.
#[inline(always)]
fn split<S: Simd>(x: f64x8<S>) -> [f64x8<S>; 2] {
    let (one, least) = (1.0_f64.to_bits(), FRAC_1_SQRT_2.to_bits());
    let moved = x.bitcast::<u64x8<S>>() + (one - least);
    let exponent: f64x8<S> = ((moved >> FRACTION_BITS) | WHOLE.to_bits()).bitcast();
    let mantissa: f64x8<S> = ((moved & ((1 << FRACTION_BITS) - 1_u64)) + least).bitcast();
    [exponent - x.constant(WHOLE + EXPONENT_BIAS), mantissa - x.constant(1.0)]
}

/// `ln(1 + f) - 2s`, where s is `f / (2 + f)`. Its terms are paired, so that few wait for another.
#[inline(always)]
fn log_tail<S: Simd>(s: f64x8<S>) -> f64x8<S> {
    let [c0, c1, c2, c3, c4, c5, c6] = LOG_SERIES;
    let z = s * s;
    let square = z * z;
    let high = square.fused(z.constant(c6), affine(z, c5, c4));
    high.fused(square, affine(z, c3, c2)).fused(square, affine(z, c1, c0)) * (z * s)
}

/// `usual`, but for the lanes that are rare, which get `function(x, y)`.
#[inline(always)]
fn or_rarely<S: Simd>(
    usual: f64x8<S>,
    is_rare: mask64x8<S>,
    [x, y]: [f64x8<S>; 2],
    function: fn(f64, f64) -> f64,
) -> f64x8<S> {
    #[cold]
    #[inline(never)]
    fn each_lane(
        lanes: u64,
        xs: [f64; 8],
        ys: [f64; 8],
        function: fn(f64, f64) -> f64,
    ) -> [f64; 8] {
        std::array::from_fn(|i| if lanes >> i & 1 == 1 { function(xs[i], ys[i]) } else { 0.0 })
    }
    if !f64x8::any(is_rare) {
        return usual;
    }
    let values = each_lane(f64x8::bits(is_rare), x.into(), y.into(), function);
    f64x8::select(is_rare, f64x8::load(x.simd, &values).finite(), usual)
}

#[inline(always)]
pub fn exp<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    let [k, scale] = nearest_power(x, LOG2_E);
    let r = k.fused(x.constant(-LN_2_REST), k.fused(x.constant(-LN_2), x));
    or_rarely(scaled_exp(scale, r), x.abs().gt(x.constant(700.0)), [x, x], |x, _| libm::exp(x))
}

/// It is `(e^2x - 1) / (e^2x + 1)`, which shares its one division with the approximant.
#[inline(always)]
pub fn tanh<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    let one = x.constant(1.0);
    // Beyond 20, the result rounds to 1.
    let twice = (x + x).abs().min(x.constant(40.0));
    let [k, scale] = nearest_power(twice, LOG2_E);
    let [even, odd] = even_and_odd(k.fused(x.constant(-LN_2), twice));
    let (below, above) = (scale - one, scale + one);
    let ratio = below.fused(even, above * odd) / above.fused(even, below * odd);
    // Adding 0 turns -0 into 0.
    (copy_sign(ratio, x) + x.constant(0.0)).nan_unless(x.has_value())
}

/// A long formula in two halves. A loop of the whole would mostly wait for its division, so it starts later
/// values before it finishes the earlier ones.
pub trait Staged {
    fn start<S: Simd>(&self, simd: S, given: &[f64; 8], started: &mut [[f64; 8]; 2]);
    fn finish<S: Simd>(&self, simd: S, started: &[[f64; 8]; 2]) -> f64x8<S>;
}

pub struct Log;

impl Staged for Log {
    #[inline(always)]
    fn start<S: Simd>(&self, simd: S, given: &[f64; 8], started: &mut [[f64; 8]; 2]) {
        let x = f64x8::load(simd, given);
        let (zero, is_tiny) = (x.constant(0.0), x.lt(x.constant(f64::MIN_POSITIVE)));
        let [mut k, mut f] = split(x);
        if f64x8::any(is_tiny) {
            // A subnormal float is first multiplied by 2^52.
            [k, f] = split(x.fused(x.constant(WHOLE - 1.0).keep(is_tiny), x));
            k = (k - x.constant(f64::from(FRACTION_BITS)).keep(is_tiny)).nan_unless(x.gt(zero));
        }
        // The product is NaN unless x is finite.
        x.fused(zero, k).store(&mut started[0]);
        (f / (f + x.constant(2.0))).store(&mut started[1]);
    }

    #[inline(always)]
    fn finish<S: Simd>(&self, simd: S, [k, s]: &[[f64; 8]; 2]) -> f64x8<S> {
        let (k, s) = (f64x8::load(simd, k), f64x8::load(simd, s));
        k.fused(k.constant(LN_2), s.fused(s.constant(2.0), log_tail(s)))
    }
}

/// A power with a whole or half exponent is exact wherever a float can hold it, so `3^3` is 27.
#[inline(always)]
pub fn pow<S: Simd>(x: f64x8<S>, y: f64x8<S>) -> f64x8<S> {
    let is_in_halves = floor(y + y).eq(y + y);
    let is_short = is_in_halves & y.abs().lt(y.constant(8.0));
    let mut usual = x.constant(f64::NAN);
    let mut is_rare = is_in_halves & !is_short;
    if f64x8::any(!is_in_halves) {
        let (power, is_beyond) = power_by_logarithm(x, y);
        usual = power;
        is_rare |= is_beyond & !is_in_halves;
    }
    if f64x8::any(is_short) {
        let (power, is_beyond) = power_by_products(x, y);
        usual = f64x8::select(is_short, given(x, y, power), usual);
        is_rare |= is_beyond & is_short;
    }
    or_rarely(usual, is_rare, [x, y], libm::pow)
}

/// x^y for a y that is a multiple of ½ and below 8 in size, and the lanes that are beyond its range.
#[inline(always)]
fn power_by_products<S: Simd>(x: f64x8<S>, y: f64x8<S>) -> (f64x8<S>, mask64x8<S>) {
    let (one, square) = (x.constant(1.0), x * x);
    let (mut power, mut left) = (one, y.abs());
    for (exponent, factor) in [(4.0, square * square), (2.0, square), (1.0, x)] {
        let fits = left.ge(y.constant(exponent));
        power = f64x8::select(fits, power * factor, power);
        left -= y.constant(exponent).keep(fits);
    }
    if f64x8::any(left.is_true()) {
        power = f64x8::select(left.is_true(), power * x.sqrt(), power);
    }
    let is_inverse = y.lt(y.constant(0.0));
    if !f64x8::any(is_inverse) {
        return (power.finite(), is_inverse);
    }
    // The power can overflow or lose digits where its inverse does not.
    let is_subnormal = power.is_true() & power.abs().lt(x.constant(f64::MIN_POSITIVE));
    let is_beyond = is_subnormal | power.abs().gt(x.constant(f64::MAX));
    (f64x8::select(is_inverse, one / power, power).finite(), is_inverse & is_beyond)
}

/// `e^(y ln x)` for a y that is not whole, and the lanes that are beyond its range. An error in the
/// logarithm is multiplied by y, so the roundings of its largest terms are carried along.
#[inline(always)]
fn power_by_logarithm<S: Simd>(x: f64x8<S>, y: f64x8<S>) -> (f64x8<S>, mask64x8<S>) {
    let (zero, two) = (x.constant(0.0), x.constant(2.0));
    let [k, f] = split(x.abs());
    let inverse = x.constant(1.0) / (f + two);
    let s = f * inverse;
    let s_rest = (-s).fused(f, s.fused(-two, f)) * inverse;
    let tail = s_rest.fused(two, log_tail(s));

    // The power is 2^n e^r, where r is (yk - n) ln 2 + y (2s + tail).
    let [n, scale] = nearest_power(y * s.fused(x.constant(2.0 * LOG2_E), k), 1.0);
    let (twos, head) = (y.fused(k, -n), (y + y) * s);
    let small = twos.fused(x.constant(LN_2_REST), (y + y).fused(s, -head));
    let r = twos.fused(x.constant(LN_2), head) + y.fused(tail, small);

    let is_positive = x.gt(zero);
    let power = scaled_exp(scale, r).keep(is_positive);
    let most = x.constant(1000.0);
    let is_large = k.abs().gt(most) | n.abs().gt(most) | y.abs().gt(x.constant(32.0));
    let is_beyond = is_large & x.is_true();
    (power.nan_unless(is_positive | (x.eq(zero) & y.gt(zero))), is_beyond)
}

/// What is left of x after a whole number of y, with the sign of x. It is exact.
#[inline(always)]
pub fn remainder<S: Simd>(x: f64x8<S>, y: f64x8<S>) -> f64x8<S> {
    let (total, step) = (x.abs(), y.abs());
    let count = floor(total / step);
    let left = (-count).fused(step, total);
    // The quotient may have been rounded up to a whole number.
    let left = left + step.keep(left.lt(x.constant(0.0)));
    let is_rare = (count.gt(x.constant(WHOLE)) & y.is_true()) | step.gt(x.constant(f64::MAX));
    or_rarely(copy_sign(left, x).finite(), is_rare, [x, y], libm::fmod)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        dispatch,
        simd::{Level, Power},
        testing::Random,
    };

    const ODD: [f64; 20] = [
        0.0,
        -0.0,
        1.0,
        -1.0,
        0.5,
        -2.0,
        0.3,
        -0.3,
        7.5,
        8.0,
        33.3,
        709.7,
        -740.0,
        5e-324,
        1e-200,
        1e300,
        f64::MAX,
        f64::INFINITY,
        f64::NEG_INFINITY,
        f64::NAN,
    ];

    /// Holds a function to libm's on every level, and to the same bits whatever is in the other lanes.
    macro_rules! check {
        ($pairs:expr, |$x:ident, $y:ident| $own:expr, $plain:expr) => {{
            let pairs: &[[f64; 2]] = &$pairs;
            let run = |level: Level, lanes: [[f64; 2]; 8]| -> [f64; 8] {
                dispatch!(level, simd => {
                    let $x = f64x8::load(simd, &lanes.map(|[x, _]| x));
                    let $y = f64x8::load(simd, &lanes.map(|[_, y]| y));
                    $own.into()
                })
            };
            let bits = |value: f64| if value.is_nan() { u64::MAX } else { value.to_bits() };
            let (levels, mut worst) = (Level::available(), 0.0_f64);
            for &lanes in pairs.as_chunks::<8>().0 {
                let mixed: Vec<_> = levels.iter().map(|&level| run(level, lanes)).collect();
                for (lane, [$x, $y]) in lanes.into_iter().enumerate() {
                    let alone = run(levels[0], [[$x, $y]; 8])[0];
                    assert!(mixed.iter().all(|own| bits(own[lane]) == bits(alone)), "{} {}", $x, $y);
                    let expected: f64 = $plain;
                    if expected.is_finite() {
                        let error = (alone - expected).abs() / expected.abs().max(1e-300);
                        assert!(error <= 1e-15, "{} {}: {alone}, not {expected}", $x, $y);
                        worst = worst.max(error);
                    } else {
                        assert!(alone.is_nan(), "{} {}: {alone}", $x, $y);
                    }
                }
            }
            println!("{}: {worst:e}", stringify!($own));
        }};
    }

    #[inline(always)]
    fn whole<S: Simd>(formula: &impl Staged, x: f64x8<S>) -> f64x8<S> {
        let mut started = [[0.0; 8]; 2];
        formula.start(x.simd, &x.into(), &mut started);
        formula.finish(x.simd, &started)
    }

    /// Every pair of odd values, and then pairs whose first is near 0, near 1, or of any size.
    fn pairs(second: impl Fn(&mut Random) -> f64) -> Vec<[f64; 2]> {
        let mut random = Random::new(1);
        let mut pairs: Vec<_> = ODD.iter().flat_map(|&x| ODD.map(|y| [x, y])).collect();
        for _ in 0..40_000 {
            let small = random.between(-1.0, 1.0) * random.between(-40.0, 0.0).exp();
            let firsts = [
                small,
                1.0 + small,
                random.between(-3.0, 3.0),
                random.between(-750.0, 750.0),
                random.between(-745.0, 709.0).exp(),
            ];
            pairs.extend(firsts.map(|x| [x, second(&mut random)]));
        }
        pairs
    }

    #[test]
    fn functions_of_one_value_agree_with_libm() {
        let pairs = pairs(|_| 0.0);
        check!(pairs, |x, _y| exp(x), libm::exp(x));
        check!(pairs, |x, _y| whole(&Log, x), libm::log(x));
        check!(pairs, |x, _y| tanh(x), libm::tanh(x));
    }

    #[test]
    fn powers_from_a_table_agree_with_libm() {
        let mut random = Random::new(2);
        let mut pairs = pairs(|_| 0.0);
        pairs.retain(|[x, _]| !x.is_infinite());
        pairs.truncate(40_000);
        pairs.extend((0..20_000).map(|_| [random.between(-32.0, 16.0).exp(), 0.0]));
        for exponent in [1.7, 0.3, -0.25, 4.99, -4.99, 1e-9] {
            let power = Power::new(exponent);
            check!(pairs, |x, _y| whole(&power, x), libm::pow(x, exponent));
        }
    }

    #[test]
    fn powers_and_remainders_agree_with_libm() {
        let pairs = pairs(|random| match random.between(0.0, 3.0) as u8 {
            0 => random.between(-20.0, 20.0).round() / 2.0,
            1 => random.between(-2.0, 2.0),
            _ => random.between(-40.0, 40.0),
        });
        // Only a constant can be infinite, and a power of -∞ to a half has no meaning worth a branch.
        let powers: Vec<_> =
            pairs.iter().copied().filter(|[x, _]| *x != f64::NEG_INFINITY).collect();
        let plain =
            |x: f64, y: f64| if x.is_nan() || y.is_nan() { f64::NAN } else { libm::pow(x, y) };
        check!(powers, |x, y| pow(x, y), plain(x, y));
        check!(pairs, |x, y| remainder(x, y), libm::fmod(x, y));
    }
}
