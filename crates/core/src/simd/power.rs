//! Powers with one exponent. A table takes the place of the logarithm and the exponential of [`pow`].

use fearless_simd::{Bytes, i64x8, u64x8};

use super::{
    Lanes, Simd, f64x8,
    math::{Staged, pow},
};
use crate::apart;

/// The table has a power for each float with this many bits of fraction, which is 256 of them in each
/// doubling from `LEAST` to `MOST`.
const KEPT_BITS: u32 = 8;
const DROPPED_BITS: u32 = 52 - KEPT_BITS;
const ENTRIES: usize = 64 << KEPT_BITS;
const LEAST: f64 = 1.0 / (1_u64 << 43) as f64;
const MOST: f64 = (1_u64 << 20) as f64;

pub struct Power {
    exponent: f64,
    /// The binomial series of `((1 + r)^exponent - 1) / r`. For `|r|` up to 1/512, what it leaves out of
    /// a power is under 1e-16.
    series: [f64; 6],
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
        let mut table: Box<[f64; ENTRIES]> =
            vec![0.0; ENTRIES].try_into().expect("it has that length");
        for first in (0..64).map(|doublings| LEAST * (1_u64 << doublings) as f64) {
            let scale = libm::pow(first, exponent);
            let row = &mut table[(first.to_bits() >> DROPPED_BITS) as usize % ENTRIES..];
            row.iter_mut().zip(&within).for_each(|(entry, own)| *entry = scale * own);
        }
        Self { exponent, series, table }
    }
}

/// A power is `near^exponent (1 + r)^exponent`, where `near` is the nearest float of the table.
impl Staged for Power {
    /// It gives each `near` as a place in the table, and each r. For a value that the table lacks, it gives a
    /// negative place and the power itself.
    #[inline(always)]
    fn start<S: Simd>(&self, simd: S, given: &[f64; 8], [places, rests]: &mut [[f64; 8]; 2]) {
        let (x, zero) = (f64x8::load(simd, given), f64x8::splat(simd, 0.0));
        let leading = (x.bitcast::<u64x8<S>>() + (1_u64 << (DROPPED_BITS - 1))) >> DROPPED_BITS;
        let near: f64x8<S> = (leading << DROPPED_BITS).bitcast();
        let (mut place, mut rest): (f64x8<S>, _) = (leading.bitcast(), (x - near) / near);
        let is_unlisted = x.lt(x.constant(LEAST)) | x.gt(x.constant(MOST));
        if f64x8::any(is_unlisted) {
            let of_zero = x.constant(if self.exponent > 0.0 { 0.0 } else { f64::NAN });
            let mut power = of_zero.nan_unless(x.eq(zero));
            if f64x8::any(is_unlisted & x.gt(zero)) {
                std::hint::cold_path();
                let x = std::hint::black_box(given);
                power = apart!(simd, pow(f64x8::load(simd, x), f64x8::splat(simd, self.exponent)));
            }
            place = f64x8::select(is_unlisted, x.constant(-1.0), place);
            rest = f64x8::select(is_unlisted, power, rest);
        }
        place.store(places);
        rest.store(rests);
    }

    /// The terms are paired, so that few wait for another.
    #[inline(always)]
    fn finish<S: Simd>(&self, simd: S, [places, rests]: &[[f64; 8]; 2]) -> f64x8<S> {
        let table = &*self.table;
        let base = f64x8::from_fn(
            simd,
            #[inline(always)]
            |lane| table[places[lane].to_bits() as usize % ENTRIES],
        );
        let r = f64x8::load(simd, rests);
        macro_rules! pair {
            ($order:literal) => {
                r.fused(r.constant(self.series[$order + 1]), r.constant(self.series[$order]))
            };
        }
        let square = r * r;
        let series = pair!(4).fused(square, pair!(2)).fused(square, pair!(0));
        let power = (base * r).fused(series, base);
        let places: i64x8<S> = f64x8::load(simd, places).bitcast();
        f64x8::select(fearless_simd::SimdBase::simd_lt(places, 0), r, power)
    }
}
