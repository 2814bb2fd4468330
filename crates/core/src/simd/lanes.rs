//! One interface over `f64` and vectors of four and eight, so that a formula is written once.

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use fearless_simd::{
    Bytes, Select, Simd, SimdBase, SimdFloat, SimdMask, f64x4, f64x8, i64x4, i64x8, mask64x4,
    mask64x8,
};

/// `N` floats worked on together. All but `mul_add` give the same bits at every level and width.
pub trait Lanes<S: Simd>:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    const N: usize;
    type Mask: Copy
        + BitAnd<Output = Self::Mask>
        + BitOr<Output = Self::Mask>
        + Not<Output = Self::Mask>;

    fn splat(simd: S, value: f64) -> Self;
    fn from_fn(simd: S, lane: impl FnMut(usize) -> f64) -> Self;
    /// Reads the first `N` values.
    fn load(simd: S, values: &[f64]) -> Self;
    /// Writes the first `N` values.
    fn store(self, values: &mut [f64]);
    fn lane(self, index: usize) -> f64;
    /// A constant of the same type as `self`.
    fn constant(self, value: f64) -> Self;

    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    /// Rounds towards zero.
    fn trunc(self) -> Self;
    /// Unspecified if either side is NaN.
    fn min(self, other: Self) -> Self;
    /// Unspecified if either side is NaN.
    fn max(self, other: Self) -> Self;
    /// `self * factor + term`, fused where that is faster.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    /// `self * factor + term`, rounded once on every level. It is slow on a processor that lacks it.
    fn fused(self, factor: Self, term: Self) -> Self;
    /// Adds the lanes, in an order that does not depend on the level.
    fn sum(self) -> f64;
    /// The largest lane. Unspecified if one is NaN.
    fn greatest(self) -> f64;

    fn eq(self, other: Self) -> Self::Mask;
    fn lt(self, other: Self) -> Self::Mask;
    fn le(self, other: Self) -> Self::Mask;
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    /// Zero where the mask is clear.
    fn keep(self, mask: Self::Mask) -> Self;
    /// NaN where the mask is clear.
    fn nan_unless(self, mask: Self::Mask) -> Self;
    /// Lane i is set if bit i is.
    fn mask(simd: S, bits: u64) -> Self::Mask;
    /// Bit i is set if lane i is.
    fn bits(mask: Self::Mask) -> u64;
    fn any(mask: Self::Mask) -> bool;

    #[inline(always)]
    fn gt(self, other: Self) -> Self::Mask {
        other.lt(self)
    }

    #[inline(always)]
    fn ge(self, other: Self) -> Self::Mask {
        other.le(self)
    }

    /// Writes the lanes where the mask is set, and gives what `values` then holds.
    #[inline(always)]
    fn store_where(self, simd: S, mask: Self::Mask, values: &mut [f64]) -> Self {
        // The compiler would otherwise make this a masked store, which is slow on AMD's processors.
        let merged = Self::select(mask, self, Self::load(simd, std::hint::black_box(&*values)));
        merged.store(values);
        merged
    }

    /// True unless NaN.
    #[inline(always)]
    fn has_value(self) -> Self::Mask {
        self.eq(self)
    }

    /// True unless 0 or NaN.
    #[inline(always)]
    fn is_true(self) -> Self::Mask {
        self.abs().gt(self.constant(0.0))
    }

    /// Turns infinities into NaN and -0 into 0.
    #[inline(always)]
    fn finite(self) -> Self {
        // The product is a zero of the other sign, or NaN, so fusing it changes nothing.
        self.mul_add(self.constant(-0.0), self)
    }
}

/// `result`, where both operands have a value.
#[inline(always)]
pub fn given<S: Simd, V: Lanes<S>>(x: V, y: V, result: V) -> V {
    result.nan_unless(x.has_value() & y.has_value())
}

macro_rules! inlined {
    ($($method:item)*) => { $(#[inline(always)] $method)* };
}
pub(super) use inlined;

impl<S: Simd> Lanes<S> for f64 {
    const N: usize = 1;
    type Mask = bool;

    inlined! {
        fn splat(_simd: S, value: f64) -> Self { value }
        fn from_fn(_simd: S, mut lane: impl FnMut(usize) -> f64) -> Self { lane(0) }
        fn load(_simd: S, values: &[f64]) -> Self { values[0] }
        fn store(self, values: &mut [f64]) { values[0] = self; }
        fn lane(self, _index: usize) -> f64 { self }
        fn constant(self, value: f64) -> Self { value }
        fn abs(self) -> Self { f64::abs(self) }
        fn sqrt(self) -> Self { f64::sqrt(self) }
        fn trunc(self) -> Self { f64::trunc(self) }
        fn min(self, other: Self) -> Self { if self < other { self } else { other } }
        fn max(self, other: Self) -> Self { if self > other { self } else { other } }
        fn mul_add(self, factor: Self, term: Self) -> Self { self * factor + term }
        fn fused(self, factor: Self, term: Self) -> Self { f64::mul_add(self, factor, term) }
        fn sum(self) -> f64 { self }
        fn greatest(self) -> f64 { self }
        fn eq(self, other: Self) -> bool { self == other }
        fn lt(self, other: Self) -> bool { self < other }
        fn le(self, other: Self) -> bool { self <= other }
        fn select(mask: bool, yes: Self, no: Self) -> Self { if mask { yes } else { no } }
        fn keep(self, mask: bool) -> Self { if mask { self } else { 0.0 } }
        fn nan_unless(self, mask: bool) -> Self { if mask { self } else { f64::NAN } }
        fn mask(_simd: S, bits: u64) -> bool { bits & 1 == 1 }
        fn bits(mask: bool) -> u64 { u64::from(mask) }
        fn any(mask: bool) -> bool { mask }
    }
}

macro_rules! vector_lanes {
    ($vector:ident, $whole:ident, $lanes:literal, $bits:path, $is_true:path) => {
        impl<S: Simd> Lanes<S> for $vector<S> {
            const N: usize = $lanes;
            type Mask = <Self as SimdBase<S>>::Mask;

            inlined! {
                fn splat(simd: S, value: f64) -> Self { SimdBase::splat(simd, value) }
                fn from_fn(simd: S, lane: impl FnMut(usize) -> f64) -> Self {
                    SimdBase::from_fn(simd, lane)
                }
                fn load(simd: S, values: &[f64]) -> Self { Self::from_slice(simd, &values[..$lanes]) }
                fn store(self, values: &mut [f64]) { self.store_slice(&mut values[..$lanes]); }
                fn lane(self, index: usize) -> f64 { self[index] }
                fn constant(self, value: f64) -> Self { SimdBase::splat(self.simd, value) }
                fn abs(self) -> Self { SimdBase::abs(self) }
                fn sqrt(self) -> Self { SimdFloat::sqrt(self) }
                fn trunc(self) -> Self { SimdFloat::trunc(self) }
                fn min(self, other: Self) -> Self { SimdBase::min(self, other) }
                fn max(self, other: Self) -> Self { SimdBase::max(self, other) }
                fn mul_add(self, factor: Self, term: Self) -> Self {
                    SimdFloat::mul_add(self, factor, term)
                }
                fn fused(self, factor: Self, term: Self) -> Self {
                    self.mul_add_precise(factor, term)
                }
                fn sum(self) -> f64 { self.reduce_sum() }
                fn greatest(self) -> f64 { self.reduce_max() }
                fn eq(self, other: Self) -> <Self as Lanes<S>>::Mask { self.simd_eq(other) }
                fn lt(self, other: Self) -> <Self as Lanes<S>>::Mask { self.simd_lt(other) }
                fn le(self, other: Self) -> <Self as Lanes<S>>::Mask { self.simd_le(other) }
                fn select(mask: <Self as Lanes<S>>::Mask, yes: Self, no: Self) -> Self {
                    mask.select(yes, no)
                }
                // AVX-512 masks any instruction for free. Elsewhere, logic is cheaper than a blend.
                fn keep(self, mask: <Self as Lanes<S>>::Mask) -> Self {
                    if <S::f64s as SimdBase<S>>::LEN == 8 {
                        return mask.select(self, self.constant(0.0));
                    }
                    let mask = mask.to_vector();
                    (mask & self.bitcast::<$whole<S>>()).bitcast()
                }
                fn nan_unless(self, mask: <Self as Lanes<S>>::Mask) -> Self {
                    mask.select(self, self.constant(f64::NAN))
                }
                fn mask(simd: S, bits: u64) -> <Self as Lanes<S>>::Mask {
                    SimdMask::from_bitmask(simd, bits)
                }
                fn bits(mask: <Self as Lanes<S>>::Mask) -> u64 { $bits(mask) }
                fn any(mask: <Self as Lanes<S>>::Mask) -> bool { mask.any_true() }
                fn is_true(self) -> <Self as Lanes<S>>::Mask { $is_true(self) }
            }
        }
    };
}

vector_lanes!(f64x4, i64x4, 4, SimdMask::to_bitmask, four_true);
vector_lanes!(f64x8, i64x8, 8, eight_bits, eight_true);

/// AVX2 has one comparison for "neither 0 nor NaN", which the portable interface lacks.
#[inline(always)]
fn four_true<S: Simd>(x: f64x4<S>) -> mask64x4<S> {
    #[cfg(target_arch = "x86_64")]
    if let Some(token) = x.simd.level().as_avx2() {
        use std::arch::x86_64::{
            __m256d, __m256i, _CMP_NEQ_OQ, _mm256_castpd_si256, _mm256_cmp_pd, _mm256_setzero_pd,
        };
        fearless_simd::kernel!(
            #[inline(always)]
            fn differs(_token: Avx2, x: __m256d) -> __m256i {
                _mm256_castpd_si256(_mm256_cmp_pd::<_CMP_NEQ_OQ>(x, _mm256_setzero_pd()))
            }
        );
        return fearless_simd::SimdFrom::simd_from(x.simd, differs(token, x.into()));
    }
    SimdBase::abs(x).simd_gt(0.0)
}

#[inline(always)]
fn eight_true<S: Simd>(x: f64x8<S>) -> mask64x8<S> {
    if <S::f64s as SimdBase<S>>::LEN != 4 {
        return SimdBase::abs(x).simd_gt(0.0);
    }
    let (low, high) = x.simd.split_f64x8(x);
    x.simd.combine_mask64x4(four_true(low), four_true(high))
}

#[inline(always)]
fn eight_bits<S: Simd>(mask: mask64x8<S>) -> u64 {
    if <S::f64s as SimdBase<S>>::LEN != 4 {
        return mask.to_bitmask();
    }
    let (low, high) = mask.to_vector().simd.split_mask64x8(mask);
    let (low, high) = (low.to_bitmask(), high.to_bitmask());
    // This is `low | high << 4`, which the compiler would turn into a slow chain of shuffles.
    low ^ high ^ (high * 17)
}
