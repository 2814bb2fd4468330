//! Exact decimal arithmetic. Each result is rounded once, half to even.
//!
//! A decimal is an integer of units, each worth `10^-scale`. `None` means too large for 38 digits.

use arrow_buffer::i256;
use hindcast_core::{Code, Error, Result};

pub const PRECISION: u8 = 38;

/// A multiplier as it was written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Factor {
    units: i128,
    scale: i32,
    pub float: f64,
}

impl Factor {
    /// Reads text such as `-12.50` or `1e-7`.
    pub fn parse(text: &str) -> Result<Self> {
        Self::read(text).ok_or_else(|| {
            let message = format!("by is \"{text}\"; expected a decimal of at most 38 digits.");
            Error::new(Code::InvalidOption, message).with("option", "by").with("value", text)
        })
    }

    fn read(text: &str) -> Option<Self> {
        let float = text.parse().ok().filter(|value: &f64| value.is_finite())?;
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let units = narrow(i256::from_i128(format!("{whole}{fraction}").parse().ok()?))?;
        let scale = i16::try_from(fraction.len()).ok()?;
        Some(Self {
            units,
            scale: i32::from(scale) - i32::from(exponent.parse::<i16>().ok()?),
            float,
        })
    }
}

fn power_of_ten(exponent: u32) -> Option<i256> {
    i256::from_i128(10).checked_pow(exponent)
}

pub fn narrow(units: i256) -> Option<i128> {
    units.to_i128().filter(|units| units.unsigned_abs() < 10_u128.pow(PRECISION.into()))
}

fn divide(numerator: i256, divisor: i256) -> i256 {
    let size = divisor.wrapping_abs();
    let (mut quotient, rest) = numerator.wrapping_abs().wrapping_div_rem(size);
    let odd = quotient.as_i128() & 1 == 1;
    if rest > size - rest || (rest == size - rest && odd) {
        quotient += i256::ONE;
    }
    if numerator.is_negative() == divisor.is_negative() { quotient } else { -quotient }
}

/// `units` times `10^places`.
fn shift(units: i256, places: i32) -> Option<i256> {
    match power_of_ten(places.unsigned_abs()) {
        Some(power) if places >= 0 => units.checked_mul(power),
        Some(power) => Some(divide(units, power)),
        None => (places < 0 || units == i256::ZERO).then_some(i256::ZERO),
    }
}

/// `(current - previous) / previous`, of two decimals of one scale. `previous` is not 0.
pub fn change(current: i128, previous: i128, scale: u8) -> Option<i128> {
    let previous = i256::from_i128(previous);
    narrow(divide(shift(i256::from_i128(current) - previous, scale.into())?, previous))
}

pub fn multiply(units: i128, from_scale: i8, by: Factor, scale: u8) -> Option<i128> {
    let product = i256::from_i128(units).checked_mul(i256::from_i128(by.units))?;
    narrow(shift(product, i32::from(scale) - i32::from(from_scale) - by.scale)?)
}

/// `total (1 + rate)`, at the scale of `total`.
pub fn grow(total: i128, rate: i128, rate_scale: i8) -> Option<i128> {
    let places = i32::from(rate_scale.max(0));
    let rate = shift(i256::from_i128(rate), places - i32::from(rate_scale))?;
    let factor = shift(i256::ONE, places)?.checked_add(rate)?;
    narrow(shift(i256::from_i128(total).checked_mul(factor)?, -places)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ties_go_to_even_on_both_sides_of_zero() {
        let one = Factor::parse("1").unwrap();
        let rounded = [125, 135, -125, -135, 126].map(|units| multiply(units, 3, one, 2).unwrap());
        assert_eq!(rounded, [12, 14, -12, -14, 13]);
    }

    #[test]
    fn the_widest_operands_stay_exact() {
        let most = 10_i128.pow(38) - 1;
        let almost_one = Factor::parse(&format!("0.{most}")).unwrap();
        assert_eq!(multiply(most, 38, almost_one, 38), Some(most - 1));
        assert_eq!(change(-most, most, 37), Some(-2 * 10_i128.pow(37)));
        assert_eq!(change(-most, most, 38), None);
        assert_eq!(multiply(most, 38, Factor::parse("1e-300").unwrap(), 38), Some(0));
        assert_eq!(grow(100, 2, -1), Some(2100));
    }

    #[test]
    fn only_decimal_text_is_a_factor() {
        for text in ["", ".", "1,5", "NaN", "inf", "0x10", " 1", "1e", ".-5", &"1".repeat(39)] {
            assert!(Factor::parse(text).is_err(), "{text}");
        }
    }
}
