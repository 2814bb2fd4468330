//! The allocation kernel: one day at a time, a proposal is clipped to what keeps the rest of the
//! window feasible. A day's weight is final before the next day's intent is read.

use crate::{
    Code, Error, Result,
    simd::{Fallback, Lanes, Simd},
};

const TOLERANCE: f64 = 1e-8;

/// The least and the most of the budget that one day may take.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub least: f64,
    pub most: f64,
}

impl Bounds {
    pub const DAILY: Self = Self { least: 1e-5, most: 0.1 };
    /// For the leakage probes, whose windows can be too short to spend a tenth at a time.
    pub const NONE: Self = Self { least: 0.0, most: 1.0 };

    fn hold(self, weight: f64) -> bool {
        weight >= self.least - TOLERANCE && weight <= self.most + TOLERANCE
    }
}

/// How a strategy's daily values are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intent {
    /// The logarithm of how much the day is wanted.
    Preference,
    /// How much the day is wanted.
    Absolute,
    /// The share of the budget itself.
    Propose,
}

impl Intent {
    /// A profile's value as a non-negative wish to buy.
    #[inline]
    pub fn strength(self, value: f64) -> f64 {
        if self == Self::Preference { value.clamp(-50.0, 50.0).exp() } else { value.max(0.0) }
    }
}

/// The days of a window that are already spent.
#[derive(Clone, Copy, Debug)]
pub enum Past<'a> {
    /// Earlier output of the kernel, which must be within the bounds.
    Locked(&'a [f64]),
    /// What someone really bought, who may have missed a day or overspent on one.
    Bought(&'a [f64]),
}

/// The uniform weight, times the day's strength over the mean strength so far. `total` includes it.
#[inline(always)]
pub(super) fn proposal<S: Simd, V: Lanes<S>>(strength: V, total: V, day: usize, span: usize) -> V {
    let n = span as f64;
    let share = strength / total * total.constant((day + 1) as f64 / n);
    V::select(total.gt(total.constant(0.0)), share, total.constant(1.0 / n))
}

/// The range of weights that leaves the `later` days able to spend the rest within the bounds.
#[inline(always)]
fn feasible<S: Simd, V: Lanes<S>>(remaining: V, later: usize, bounds: Bounds) -> (V, V) {
    let (least, most, later) = (bounds.least, bounds.most, later as f64);
    let lower = (remaining - remaining.constant(later * most)).max(remaining.constant(least));
    let upper = (remaining - remaining.constant(later * least)).min(remaining.constant(most));
    (lower, upper)
}

/// Takes one day's weight out of `remaining`.
#[inline(always)]
pub(super) fn spend<S: Simd, V: Lanes<S>>(
    proposal: V,
    remaining: &mut V,
    later: usize,
    bounds: Bounds,
) -> V {
    let (lower, upper) = feasible(*remaining, later, bounds);
    let weight = proposal.max(lower).min(upper);
    *remaining = (*remaining - weight).max(weight.constant(0.0));
    weight
}

/// Fills `weights`, a whole window, from the `values` of its observed days. Days not yet observed
/// share what is left equally.
pub fn allocate(
    intent: Intent,
    values: &[f64],
    past: Past,
    bounds: Bounds,
    weights: &mut [f64],
) -> Result<()> {
    let (span, observed) = (weights.len(), values.len());
    if span == 0 || observed > span {
        return Err(invalid(format!("A window of {span} days cannot have {observed} observed.")));
    }
    if let Some(day) = values.iter().position(|value| !value.is_finite()) {
        let message = format!("The intent of day {day} is {}, not a finite number.", values[day]);
        return Err(invalid(message).with("day", day));
    }
    let spent = check_past(past, observed, bounds)?;
    let mut remaining = (1.0 - spent.iter().sum::<f64>()).max(0.0);
    if spent.len() < span {
        let (lower, upper) = feasible::<Fallback, f64>(remaining, span - 1 - spent.len(), bounds);
        if lower > upper + TOLERANCE {
            return Err(unspendable(remaining, span - spent.len(), bounds));
        }
    } else if remaining > TOLERANCE {
        return Err(unspendable(remaining, 0, bounds));
    }

    weights[..spent.len()].copy_from_slice(spent);
    let mut total = 0.0;
    for (day, &value) in values.iter().enumerate() {
        let wanted = if intent == Intent::Propose {
            value
        } else {
            let strength = intent.strength(value);
            total += strength;
            proposal::<Fallback, f64>(strength, total, day, span)
        };
        if day >= spent.len() {
            weights[day] = spend::<Fallback, f64>(wanted, &mut remaining, span - 1 - day, bounds);
        }
    }
    if observed < span {
        weights[observed..].fill(remaining / (span - observed) as f64);
    } else {
        weights[span - 1] += remaining;
    }
    Ok(())
}

fn check_past(past: Past<'_>, observed: usize, bounds: Bounds) -> Result<&[f64]> {
    let (spent, bounds) = match past {
        Past::Locked(weights) => (weights, bounds),
        Past::Bought(weights) => (weights, Bounds::NONE),
    };
    if spent.len() > observed {
        let message = format!("{} days are locked, but only {observed} observed.", spent.len());
        return Err(invalid(message).with("locked", spent.len()).with("observed", observed));
    }
    if let Some(day) = spent.iter().position(|&weight| !bounds.hold(weight)) {
        let Bounds { least, most } = bounds;
        let message =
            format!("The locked weight of day {day} is {}, outside {least} to {most}.", spent[day]);
        return Err(invalid(message).with("day", day));
    }
    let sum: f64 = spent.iter().sum();
    if sum > 1.0 + TOLERANCE {
        let message = format!("The locked weights sum to {sum}, more than the budget of 1.");
        return Err(invalid(message).with("sum", sum));
    }
    Ok(spent)
}

fn unspendable(remaining: f64, days: usize, Bounds { least, most }: Bounds) -> Error {
    let message = format!(
        "The days already spent leave {remaining:.6} of the budget for {days} days, \
         which cannot be spent at {least} to {most} a day."
    );
    invalid(message).with("remaining", remaining).with("days", days)
}

fn invalid(message: String) -> Error {
    Error::new(Code::InvalidValue, message)
}
