//! Operations across the columns of one bar, over those that have a value.

use super::{
    graph::Number,
    layout::{Layout, across_columns},
};
use crate::{
    ranks::Ranks,
    simd::{Lanes, Simd},
};

/// A value this close to the mean, as a share of the row's largest, is at the mean. A weight of 0
/// closes a position, so rounding must not decide it.
const AT_THE_MEAN: f64 = 1e-12;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Across {
    Rank,
    Demean,
    Zscore,
    Top(usize),
    Bottom(usize),
    ScaleToGross(Number),
    Asset(usize),
}

/// Storage for ranking, which all the nodes of a stream share.
pub struct Ranker {
    ranks: Ranks,
    values: Vec<f64>,
    columns: Vec<usize>,
    /// Every column, in the order that breaks ties.
    by_name: Vec<usize>,
}

impl Ranker {
    pub fn new(Layout { level, stride, .. }: Layout, names: &[String]) -> Self {
        let mut by_name: Vec<usize> = (0..names.len()).collect();
        by_name.sort_by_key(|&column| &names[column]);
        Self {
            ranks: Ranks::new(level),
            values: vec![0.0; stride],
            columns: vec![0; stride],
            by_name,
        }
    }

    /// Ranks the row's values times `sign`, and returns the columns that they are in.
    fn rank(&mut self, row: &[f64], sign: f64, by_name: bool) -> (&[usize], &mut Ranks) {
        let (values, columns, mut count) = (&mut *self.values, &mut *self.columns, 0);
        let take = |column: usize| {
            (values[count], columns[count]) = (sign * row[column], column);
            count += usize::from(!row[column].is_nan());
        };
        if by_name {
            self.by_name.iter().copied().filter(|&column| column < row.len()).for_each(take);
        } else {
            (0..row.len()).for_each(take);
        }
        self.ranks.rank(&self.values[..count]);
        (&self.columns[..count], &mut self.ranks)
    }
}

impl Across {
    /// `input` and `out` are whole rows.
    pub fn apply(self, layout: Layout, ranker: &mut Ranker, input: &[f64], out: &mut [f64]) {
        let rows = input.chunks_exact(layout.stride).zip(out.chunks_exact_mut(layout.stride));
        match self {
            Self::Demean => across_columns!(layout, centre::<false>(rows)),
            Self::Zscore => across_columns!(layout, centre::<true>(rows)),
            Self::ScaleToGross(gross) => across_columns!(layout, scale(gross.get(), rows)),
            Self::Asset(column) => rows.for_each(|(row, out)| {
                out[..layout.columns].fill(row[column]);
                out[layout.columns..].fill(f64::NAN);
            }),
            Self::Rank => rows.for_each(|(row, out)| {
                out.fill(f64::NAN);
                let (columns, ranks) = ranker.rank(row, 1.0, false);
                for (&column, rank) in columns.iter().zip(ranks.averaged()) {
                    out[column] = rank;
                }
                let count = columns.len() as f64;
                for rank in out {
                    *rank /= count;
                }
            }),
            Self::Top(count) | Self::Bottom(count) => rows.for_each(|(row, out)| {
                out.fill(f64::NAN);
                let sign = if matches!(self, Self::Top(_)) { -1.0 } else { 1.0 };
                let (columns, ranks) = ranker.rank(row, sign, true);
                for (&column, place) in columns.iter().zip(ranks.places()) {
                    out[column] = f64::from(place < count);
                }
            }),
        }
    }
}

/// Subtracts the mean and, with `SCALE`, divides by the sample deviation.
#[inline(always)]
fn centre<'a, S: Simd, V: Lanes<S>, const SCALE: bool>(
    simd: S,
    rows: impl Iterator<Item = (&'a [f64], &'a mut [f64])>,
) {
    let (zero, one) = (V::splat(simd, 0.0), V::splat(simd, 1.0));
    for (row, out) in rows {
        let (mut sum, mut count, mut largest) = (zero, zero, zero);
        for chunk in row.chunks_exact(V::N) {
            let x = V::load(simd, chunk);
            let given = x.keep(x.has_value());
            (sum, count) = (sum + given, count + one.keep(x.has_value()));
            largest = largest.max(given.abs());
        }
        let count = count.sum();
        let mean = V::splat(simd, sum.sum() / count);
        let tolerance = V::splat(simd, AT_THE_MEAN * largest.greatest());
        let mut factor = one;
        if SCALE {
            let mut squares = zero;
            for chunk in row.chunks_exact(V::N) {
                let distance = V::load(simd, chunk) - mean;
                squares = squares + (distance * distance).keep(distance.has_value());
            }
            factor = one / V::splat(simd, (squares.sum() / (count - 1.0)).sqrt()).finite();
        }
        for (chunk, out) in row.chunks_exact(V::N).zip(out.chunks_exact_mut(V::N)) {
            let distance = V::load(simd, chunk) - mean;
            V::select(distance.abs().le(tolerance), zero, (distance * factor).finite()).store(out);
        }
    }
}

#[inline(always)]
fn scale<'a, S: Simd, V: Lanes<S>>(
    simd: S,
    gross: f64,
    rows: impl Iterator<Item = (&'a [f64], &'a mut [f64])>,
) {
    for (row, out) in rows {
        let mut sizes = V::splat(simd, 0.0);
        for chunk in row.chunks_exact(V::N) {
            let x = V::load(simd, chunk);
            sizes = sizes + x.abs().keep(x.has_value());
        }
        let total = sizes.sum();
        let factor = if total == 0.0 { 0.0 } else { gross / total };
        let cells = row.chunks_exact(V::N).zip(out.chunks_exact_mut(V::N));
        if total.is_finite() && factor.is_finite() {
            let factor = V::splat(simd, factor);
            for (chunk, out) in cells {
                (V::load(simd, chunk) * factor).store(out);
            }
        } else {
            // A smoothed signal that has decayed to almost nothing overflows the factor.
            let (total, gross) = (V::splat(simd, total).finite(), V::splat(simd, gross));
            for (chunk, out) in cells {
                (V::load(simd, chunk) / total * gross).store(out);
            }
        }
    }
}
