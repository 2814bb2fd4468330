//! Powers with one exponent. A table takes the place of the logarithm and the exponential of [`pow`].

use fearless_simd::{Bytes, u64x8};

use super::{
    Lanes, Simd, f64x8,
    math::{Staged, pow},
};
use crate::apart;

/// The table has a power for each float with this many bits of fraction, which is 64 of them in each
/// doubling from `LEAST` to `MOST`.
const KEPT_BITS: u32 = 6;
const DROPPED_BITS: u32 = 52 - KEPT_BITS;
const ENTRIES: usize = 64 << KEPT_BITS;
const LEAST: f64 = 1.0 / (1_u64 << 43) as f64;
const MOST: f64 = (1_u64 << 20) as f64;

pub struct Power {
    exponent: f64,
    /// The binomial series of `((1 + r)^exponent - 1) / r`. For `|r|` up to 1/128, what it leaves out of
    /// a power is under 2e-16.
    series: [f64; 8],
    table: Box<[f64; ENTRIES]>,
}

impl Power {
    /// Whole and half exponents are left to [`pow`], which is exact wherever a float can hold the power.
    pub fn suits(exponent: f64) -> bool {
        exponent.abs() < 5.0 && (2.0 * exponent).fract() != 0.0
    }

    pub fn new(exponent: f64) -> Self {
        let mut term = 1.0;
        let series = std::array::from_fn(|order| {
            term *= (exponent - order as f64) / (order as f64 + 1.0);
            term
        });
        let steps: [f64; 1 << KEPT_BITS] =
            std::array::from_fn(|step| 1.0 + step as f64 / f64::from(1 << KEPT_BITS));
        let within = steps.map(|step| libm::pow(step, exponent));
        let mut table = Box::new([0.0; ENTRIES]);
        for first in (0..64).map(|doublings| LEAST * (1_u64 << doublings) as f64) {
            let scale = libm::pow(first, exponent);
            let row = &mut table[(first.to_bits() >> DROPPED_BITS) as usize % ENTRIES..];
            row.iter_mut().zip(within).for_each(|(entry, own)| *entry = scale * own);
        }
        Self { exponent, series, table }
    }
}

/// A power is `near^exponent (1 + r)^exponent`, where `near` is the nearest float of the table.
impl Staged for Power {
    #[inline(always)]
    fn start<S: Simd>(&self, simd: S, given: &[f64; 8], [bases, rests]: &mut [[f64; 8]; 2]) {
        const HALF: u64 = 1 << (DROPPED_BITS - 1);
        // Were the places taken from the vector, reading the table would wait for them.
        for (base, x) in bases.iter_mut().zip(std::hint::black_box(given)) {
            *base = self.table[(x.to_bits().wrapping_add(HALF) >> DROPPED_BITS) as usize % ENTRIES];
        }
        let (x, zero) = (f64x8::load(simd, given), f64x8::splat(simd, 0.0));
        let near: f64x8<S> = ((x.bitcast::<u64x8<S>>() + HALF) & !(2 * HALF - 1)).bitcast();
        let r = (x - near) / near;
        let is_unlisted = x.lt(x.constant(LEAST)) | x.gt(x.constant(MOST));
        if !f64x8::any(is_unlisted) {
            return r.store(rests);
        }
        let of_zero = x.constant(if self.exponent > 0.0 { 0.0 } else { f64::NAN });
        let mut power = of_zero.nan_unless(x.eq(zero));
        if f64x8::any(is_unlisted & x.gt(zero)) {
            std::hint::cold_path();
            power = apart!(simd, pow(x, x.constant(self.exponent)));
        }
        power.store_where(simd, is_unlisted, bases);
        r.keep(!is_unlisted).store(rests);
    }

    /// The terms are paired, so that few wait for another.
    #[inline(always)]
    fn finish<S: Simd>(&self, [base, r]: [f64x8<S>; 2]) -> f64x8<S> {
        macro_rules! pair {
            ($order:literal) => {
                r.fused(r.constant(self.series[$order + 1]), r.constant(self.series[$order]))
            };
        }
        let square = r * r;
        let (low, high) = (pair!(2).fused(square, pair!(0)), pair!(6).fused(square, pair!(4)));
        (base * r).fused(high.fused(square * square, low), base)
    }
}
