//! The choice of instruction set, and the vector types that kernels are written against.
//!
//! A kernel is generic over `S: Simd` and is entered through [`dispatch!`](crate::dispatch), which
//! compiles it once for each level. Every function and closure below that call must be
//! `#[inline(always)]`, or it is compiled for the baseline and becomes many times slower.

mod buffer;
mod lanes;
pub mod math;
mod pair;
mod power;
mod transpose;

use std::sync::LazyLock;

pub use buffer::Buffer;
pub use fearless_simd::{Fallback, Simd, f64x4, f64x8};
pub use lanes::{Lanes, given};
pub use pair::Pair;
pub use power::Power;
pub use transpose::{columns_of, interleave, transpose};

use crate::{Code, Error, Result};

/// An instruction set that this machine has.
#[derive(Clone, Copy, Debug)]
pub enum Level {
    Scalar,
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
}

/// Narrowest first.
const NAMES: [&str; 4] = ["scalar", "neon", "avx2", "avx512"];

impl Level {
    /// Every level of this machine, narrowest first.
    pub fn available() -> Vec<Self> {
        let detected = fearless_simd::Level::new();
        let mut levels = vec![Self::Scalar];
        #[cfg(target_arch = "x86_64")]
        levels.extend(detected.as_avx2().map(Self::Avx2));
        #[cfg(target_arch = "x86_64")]
        levels.extend(detected.as_avx512().map(Self::Avx512));
        #[cfg(target_arch = "aarch64")]
        levels.extend(detected.as_neon().map(Self::Neon));
        levels
    }

    /// The widest level that the machine has and `HINDCAST_SIMD` allows.
    pub fn current() -> Result<Self> {
        static CURRENT: LazyLock<Result<Level>> = LazyLock::new(|| {
            let cap = std::env::var("HINDCAST_SIMD").unwrap_or_default();
            Level::widest(if cap.is_empty() { "avx512" } else { &cap })
        });
        CURRENT.clone()
    }

    fn widest(cap: &str) -> Result<Self> {
        let Some(last) = NAMES.iter().position(|name| *name == cap) else {
            let message = format!("HINDCAST_SIMD is \"{cap}\"; use one of {}.", NAMES.join(", "));
            return Err(Error::new(Code::InvalidOption, message).with("value", cap));
        };
        let allowed = |level: &Self| NAMES[..=last].contains(&level.name());
        Ok(Self::available().into_iter().rfind(allowed).unwrap_or(Self::Scalar))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Scalar => "scalar",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
        }
    }
}

/// Whether a register holds eight floats.
#[inline(always)]
pub fn has_wide_registers<S: Simd>(_: S) -> bool {
    <S::f64s as fearless_simd::SimdBase<S>>::LEN == 8
}

/// Makes the caller's frame start on a cache line. Otherwise spilt vectors straddle lines, and now
/// and then pages, which stalls a store for tens of cycles.
#[inline(always)]
pub fn align_stack() {
    #[repr(align(64))]
    struct Line(#[expect(dead_code, reason = "only its alignment matters")] u8);
    std::hint::black_box(&mut Line(0));
}

/// Starts to fetch `values` into the cache, for runs that are too short for the processor to foresee.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables, reason = "only x86 has the hint"))]
pub fn prefetch<S: Simd>(simd: S, values: &[f64]) {
    #[cfg(target_arch = "x86_64")]
    if let Some(token) = simd.level().as_avx2() {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        fearless_simd::kernel!(
            #[inline(always)]
            fn fetch(_token: Avx2, line: &[f64]) {
                _mm_prefetch::<_MM_HINT_T0>(line.as_ptr().cast());
            }
        );
        for line in values.chunks(8) {
            fetch(token, line);
        }
    }
}

/// `dispatch!(level, simd => kernel(simd, ...))` runs the kernel as compiled for that [`Level`].
/// With `, else { ... }` it is not compiled for the scalar level, where that block runs instead.
#[macro_export]
macro_rules! dispatch {
    ($level:expr, $simd:ident => $body:expr) => {
        $crate::dispatch!($level, $simd => $body, else {
            $crate::dispatch!(@with $crate::simd::Fallback::new(), $simd => $body)
        })
    };
    ($level:expr, $simd:ident => $body:expr, else $scalar:block) => {
        match $level {
            $crate::simd::Level::Scalar => $scalar,
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Avx2(token) => $crate::dispatch!(@with token, $simd => $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Avx512(token) => $crate::dispatch!(@with token, $simd => $body),
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Level::Neon(token) => $crate::dispatch!(@with token, $simd => $body),
        }
    };
    (@with $token:expr, $simd:ident => $body:expr) => {{
        let $simd = $token;
        $crate::simd::Simd::vectorize($simd, #[inline(always)] || {
            $crate::simd::align_stack();
            $body
        })
    }};
}

/// `apart!(simd, work)` runs part of a kernel in a function of its own. Rare work then stays out of a
/// hot loop, and a hot loop gets all the registers.
#[macro_export]
macro_rules! apart {
    ($simd:ident, $work:expr) => {
        $crate::simd::call(
            $simd,
            #[inline(always)]
            || $work,
        )
    };
}

#[inline(never)]
pub fn call<S: Simd, T>(simd: S, work: impl FnOnce() -> T) -> T {
    simd.vectorize(work)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cap_lowers_the_level_and_an_unknown_one_is_refused() {
        assert_eq!(Level::widest("scalar").unwrap().name(), "scalar");
        assert_ne!(Level::widest("avx2").unwrap().name(), "avx512");
        assert_eq!(Level::widest("sse").unwrap_err().code, Code::InvalidOption);
    }
}
