//! The standard normal distribution.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

pub fn cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x * FRAC_1_SQRT_2)
}

pub fn pdf(x: f64) -> f64 {
    (-0.5 * x * x).exp() / TAU.sqrt()
}

/// The x whose [`cdf`] is `p`: infinite at 0 and 1, and NaN outside them.
pub fn inverse(p: f64) -> f64 {
    if p > 0.5 {
        return -inverse(1.0 - p);
    }
    if p == 0.5 {
        return 0.0;
    }
    if p == 0.0 {
        return f64::NEG_INFINITY;
    }
    // A rational guess that is good to three digits; each of Halley's steps triples them.
    let t = (-2.0 * p.ln()).sqrt();
    let mut x = (2.307_53 + 0.270_61 * t) / (1.0 + t * (0.992_29 + 0.044_81 * t)) - t;
    for _ in 0..6 {
        // Near the middle, measuring from 1/2 keeps the digits of a small x.
        let miss =
            if p > 0.25 { 0.5 * libm::erf(x * FRAC_1_SQRT_2) - (p - 0.5) } else { cdf(x) - p };
        let step = miss / pdf(x);
        x -= step / (1.0 + 0.5 * x * step);
    }
    x
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_equal_those_of_scipy() {
        for (p, x) in [
            (0.05, -1.644_853_626_951_472_9_f64),
            (0.975, 1.959_963_984_540_054),
            (0.4, -0.253_347_103_135_799_7),
            (1e-10, -6.361_340_902_404_056),
            (1e-300, -37.047_096_299_361_2),
        ] {
            assert!((inverse(p) / x - 1.0).abs() < 1e-15, "{p}: {}", inverse(p));
            assert!((cdf(x) / p - 1.0).abs() < 1e-12, "{x}: {}", cdf(x));
        }
        assert_eq!(inverse(1.0), f64::INFINITY);
        assert!(inverse(1.5).is_nan());
    }
}
