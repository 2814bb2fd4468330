//! Operations across the assets of one bar, over those that have a value.
//!
//! Each works in place on a *row*: a vector for each asset. The lanes are runs, or else bars of a
//! shared node. Sums go through the assets in order, so either way gives the same bits.

use std::sync::Arc;

use super::{Number, order::Sorter};
use crate::{
    dispatch,
    simd::{Lanes, Level, Pair, Simd, f64x8},
};

/// A value this close to the mean, as a share of the row's largest, is at the mean. A weight of 0
/// closes a position, so rounding must not decide it.
const AT_THE_MEAN: f64 = 1e-12;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Across {
    Demean,
    Zscore,
    /// Its second input is the constant gross.
    ScaleToGross,
    Sum,
    Count,
    Deviation,
    Asset(usize),
    Rank,
    Top(usize),
    Bottom(usize),
    /// These two pick a share of the assets that have a value.
    TopShare(Number),
    BottomShare(Number),
    Quantile(Number),
    /// Within each list of assets. An asset that is in no list gets NaN.
    Grouped(Box<Across>, Arc<[Vec<usize>]>),
}

/// Rows of `assets` vectors of `lanes` floats, which is 8 or 16.
pub struct Rows<'a> {
    pub values: &'a mut [f64],
    pub assets: usize,
    pub lanes: usize,
}

impl Across {
    pub fn apply(&self, level: Level, sorter: &mut Sorter, rows: Rows, constant: &[f64]) {
        let Rows { values, assets, lanes } = rows;
        if *self == Self::ScaleToGross {
            return scale_rows(level, Rows { values, assets, lanes }, constant, &mut []);
        }
        let rows = values.chunks_exact_mut(assets * lanes);
        macro_rules! each_row {
            ($kernel:ident($($argument:expr),*)) => {
                dispatch!(level, simd => for row in rows {
                    if lanes == 8 {
                        $kernel::<_, f64x8<_>>(simd, row $(, $argument)*);
                    } else {
                        $kernel::<_, Pair<f64x8<_>>>(simd, row $(, $argument)*);
                    }
                })
            };
        }
        match *self {
            Self::Demean => each_row!(centre(false)),
            Self::Zscore => each_row!(centre(true)),
            Self::ScaleToGross => unreachable!("it takes rows in pairs"),
            Self::Sum | Self::Count | Self::Deviation => each_row!(total(self)),
            Self::Asset(asset) => rows.for_each(|row| {
                (0..assets)
                    .for_each(|to| row.copy_within(asset * lanes..(asset + 1) * lanes, to * lanes));
            }),
            Self::Rank => rows.for_each(|row| sorter.rank(row, lanes)),
            Self::Top(count) => rows.for_each(|row| sorter.pick(row, lanes, -1.0, &|_| count)),
            Self::Bottom(count) => rows.for_each(|row| sorter.pick(row, lanes, 1.0, &|_| count)),
            Self::TopShare(share) | Self::BottomShare(share) => {
                let sign = if matches!(self, Self::TopShare(_)) { -1.0 } else { 1.0 };
                // Halves round up, though the product may fall just short of one.
                let most = |count: f64| (share.get() * count + 0.5 + 1e-9) as usize;
                rows.for_each(|row| sorter.pick(row, lanes, sign, &most));
            }
            Self::Quantile(share) => rows.for_each(|row| sorter.quantile(row, lanes, share.get())),
            Self::Grouped(ref inner, ref groups) => {
                let (mut given, mut values) = (vec![], vec![]);
                for row in rows {
                    row.clone_into(&mut given);
                    row.fill(f64::NAN);
                    for group in groups.iter() {
                        let members = &group[..group.partition_point(|&asset| asset < assets)];
                        values.clear();
                        values.extend(members.iter().flat_map(|a| &given[a * lanes..][..lanes]));
                        let own = Rows { values: &mut values, assets: members.len().max(1), lanes };
                        inner.apply(level, sorter, own, constant);
                        for (asset, cell) in members.iter().zip(values.chunks_exact(lanes)) {
                            row[asset * lanes..][..lanes].copy_from_slice(cell);
                        }
                    }
                }
            }
        }
    }
}

/// The sum, the count and the largest size of the values.
#[inline(always)]
fn survey<S: Simd, V: Lanes<S>>(simd: S, row: &[f64]) -> [V; 3] {
    let [mut sum, mut count, mut largest] = [V::splat(simd, 0.0); 3];
    for cell in row.chunks_exact(V::N) {
        let x = V::load(simd, cell);
        let given = x.keep(x.has_value());
        (sum, count) = (sum + given, count + x.constant(1.0).keep(x.has_value()));
        largest = largest.max(given.abs());
    }
    [sum, count, largest]
}

#[inline(always)]
fn deviation<S: Simd, V: Lanes<S>>(simd: S, row: &[f64], mean: V, count: V) -> V {
    let mut squares = V::splat(simd, 0.0);
    for cell in row.chunks_exact(V::N) {
        let distance = V::load(simd, cell) - mean;
        squares = squares + (distance * distance).keep(distance.has_value());
    }
    (squares / (count - V::splat(simd, 1.0))).sqrt().finite()
}

/// Subtracts the mean and, if `is_scaled`, divides by the sample deviation.
#[inline(always)]
fn centre<S: Simd, V: Lanes<S>>(simd: S, row: &mut [f64], is_scaled: bool) {
    let ([sum, count, largest], one) = (survey::<S, V>(simd, row), V::splat(simd, 1.0));
    let (mean, tolerance) = (sum / count, largest * V::splat(simd, AT_THE_MEAN));
    let factor = if is_scaled { one / deviation(simd, row, mean, count) } else { one };
    for cell in row.chunks_exact_mut(V::N) {
        let distance = V::load(simd, cell) - mean;
        (distance * factor).finite().keep(!distance.abs().le(tolerance)).store(cell);
    }
}

#[inline(always)]
fn total<S: Simd, V: Lanes<S>>(simd: S, row: &mut [f64], which: &Across) {
    let [sum, count, _] = survey::<S, V>(simd, row);
    let value = match which {
        Across::Count => count,
        Across::Sum => sum.finite().nan_unless(count.is_true()),
        _ => deviation(simd, row, sum / count, count).nan_unless(count.is_true()),
    };
    for cell in row.chunks_exact_mut(V::N) {
        value.store(cell);
    }
}

/// The size of a value, or 0 if it is missing.
#[inline(always)]
fn size_of<S: Simd, V: Lanes<S>>(x: V) -> V {
    // On x86, `max` gives its second operand if the first is NaN.
    if cfg!(target_arch = "x86_64") {
        x.abs().max(x.constant(0.0))
    } else {
        x.abs().keep(x.has_value())
    }
}

/// Scales each row to `gross`. If there is room in `factors`, a row is left for its reader to multiply by the
/// vector that is put there, which saves a pass.
pub fn scale_rows(level: Level, rows: Rows, gross: &[f64], factors: &mut [f64]) {
    let Rows { values, assets, lanes } = rows;
    dispatch!(level, simd => if lanes == 8 {
        scale_in_pairs::<_, f64x8<_>>(simd, values, assets, gross, factors);
    } else {
        scale_in_pairs::<_, Pair<f64x8<_>>>(simd, values, assets, gross, factors);
    });
}

/// It adds up two rows at a time, so that one sum need not wait for its last addition.
#[inline(always)]
fn scale_in_pairs<S: Simd, V: Lanes<S>>(
    simd: S,
    rows: &mut [f64],
    assets: usize,
    gross: &[f64],
    factors: &mut [f64],
) {
    let mut factors = factors.chunks_exact_mut(V::N);
    let gross = V::load(simd, gross);
    for pair in rows.chunks_mut(2 * assets * V::N) {
        let (first, second) = pair.split_at_mut(assets * V::N);
        let other = if second.is_empty() { &*first } else { &*second };
        let mut totals = [V::splat(simd, 0.0); 2];
        for (a, b) in first.chunks_exact(V::N).zip(other.chunks_exact(V::N)) {
            totals[0] = totals[0] + size_of(V::load(simd, a));
            totals[1] = totals[1] + size_of(V::load(simd, b));
        }
        scale(simd, first, totals[0], gross, factors.next());
        scale(simd, second, totals[1], gross, factors.next());
    }
}

#[inline(always)]
fn scale<S: Simd, V: Lanes<S>>(
    simd: S,
    row: &mut [f64],
    total: V,
    gross: V,
    left: Option<&mut [f64]>,
) {
    let factor = (gross / total).keep(total.is_true());
    let is_sound = (total + factor).finite().has_value();
    if V::any(!is_sound) {
        // A smoothed signal that has decayed to almost nothing overflows the factor.
        std::hint::cold_path();
        for cell in row.chunks_exact_mut(V::N) {
            let x = V::load(simd, cell);
            V::select(is_sound, x * factor, x / total.finite() * gross).store(cell);
        }
        if let Some(left) = left {
            V::splat(simd, 1.0).store(left);
        }
        return;
    } else if let Some(left) = left {
        return factor.store(left);
    }
    for cell in row.chunks_exact_mut(V::N) {
        (V::load(simd, cell) * factor).store(cell);
    }
}
