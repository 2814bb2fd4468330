//! The operations across assets that need a row in order: ranks, picks and quantiles.
//!
//! Eight lanes are sorted at once by the comparisons of [`network`]. Each key carries its
//! asset's number in its lowest bits. Keys that agree in all their other bits are then put in order
//! by their true values.

use super::network;
use crate::{
    dispatch,
    simd::{Buffer, Lanes, Level, Simd, f64x8},
    stats::quantile_sorted,
};

/// Up to this many assets, comparing all pairs is quicker than sorting.
const FEW_ASSETS: usize = 20;

/// Storage for sorting, which all the nodes of a stream share.
pub struct Sorter {
    level: Level,
    /// Eight lanes for each asset.
    keys: Buffer,
    /// For each key, how many values are below it.
    below: Buffer,
    /// Each asset's place in the order of names, which breaks ties.
    name_places: Vec<usize>,
    /// The assets of a stretch of keys that are nearly equal, with their values.
    near: Vec<(f64, usize)>,
    sorted: Vec<f64>,
}

/// The eight lanes from `first` on, of a row with `lanes`, that the keys hold times `sign`.
#[derive(Clone, Copy)]
struct Sorted {
    lanes: usize,
    first: usize,
    sign: f64,
    /// The bits of a key that hold its asset.
    tag: u64,
    /// How many values each lane has.
    counts: [f64; 8],
}

impl Sorter {
    pub fn new(level: Level, names: &[String]) -> Self {
        let [keys, below] =
            [(); 2].map(|()| Buffer::filled(8 * names.len().next_power_of_two(), 0.0));
        let name_places = crate::panel::places(names);
        Self { level, keys, below, name_places, near: vec![], sorted: vec![] }
    }

    fn sort(
        &mut self,
        row: &[f64],
        (lanes, first): (usize, usize),
        sign: f64,
        is_tagged: bool,
    ) -> Sorted {
        let assets = row.len() / lanes;
        let tag = if is_tagged { assets.next_power_of_two() as u64 - 1 } else { 0 };
        let keys = self.keys.as_chunks_mut::<8>().0;
        let counts = dispatch!(self.level, simd => {
            let (mut count, last) = (f64x8::splat(simd, 0.0), f64x8::splat(simd, f64::MAX));
            for (asset, (key, cell)) in keys.iter_mut().zip(row.chunks_exact(lanes)).enumerate() {
                let x = (f64x8::load(simd, &cell[first..]) * count.constant(sign)).finite();
                count = count + count.constant(1.0).keep(x.has_value());
                // The cap keeps the largest floats before the missing values, whatever their tags.
                let capped = x.min(count.constant(f64::MAX / 2.0));
                with_tag(f64x8::select(x.has_value(), capped, last), tag, asset as u64).store(key);
            }
            count.into()
        });
        network::sort(self.level, &mut self.keys, assets);
        Sorted { lanes, first, sign, tag, counts }
    }

    /// Replaces each value of the sorted lanes with `result(below, tied, place, count)`: the values
    /// below it, those equal to it, its place from 0 when names break ties, and all the values.
    #[inline(always)]
    fn place(
        &mut self,
        row: &mut [f64],
        Sorted { lanes, first, sign, tag, counts }: Sorted,
        result: impl Fn(usize, usize, usize, f64) -> f64,
    ) {
        for (lane, count) in counts.into_iter().enumerate() {
            let keys = &self.keys.as_chunks::<8>().0[..count as usize];
            let key = |place: usize| keys[place][lane].to_bits();
            let cell = |asset: usize| asset * lanes + first + lane;
            let mut place = 0;
            while place < keys.len() {
                let is_near = |other: usize| other < keys.len() && key(other) ^ key(place) <= tag;
                if !is_near(place + 1) {
                    row[cell((key(place) & tag) as usize)] = result(place, 1, place, count);
                    place += 1;
                    continue;
                }
                let assets = (place..).take_while(|&at| is_near(at)).map(|at| key(at) & tag);
                self.near.clear();
                self.near.extend(assets.map(|a| (sign * row[cell(a as usize)], a as usize)));
                let names = &self.name_places;
                self.near.sort_unstable_by(|a, b| {
                    (a.0 + 0.0).total_cmp(&(b.0 + 0.0)).then(names[a.1].cmp(&names[b.1]))
                });
                for ties in self.near.chunk_by(|a, b| a.0 == b.0) {
                    for (own, &(_, asset)) in (place..).zip(ties) {
                        row[cell(asset)] = result(place, ties.len(), own, count);
                    }
                    place += ties.len();
                }
            }
        }
    }

    /// The rank from 1, with ties averaged, over the count.
    pub fn rank(&mut self, row: &mut [f64], lanes: usize) {
        // The newest assets come last, and often have no value yet.
        let last = row.iter().rposition(|value| !value.is_nan()).unwrap_or(0);
        let row = &mut row[..(last + 1).next_multiple_of(lanes)];
        for first in (0..lanes).step_by(8) {
            if row.len() <= FEW_ASSETS * lanes {
                dispatch!(self.level, simd => rank_few(simd, row, lanes, first));
                continue;
            }
            let sorted = self.sort(row, (lanes, first), 1.0, true);
            let keys = &self.keys.as_chunks::<8>().0[..row.len() / lanes];
            let below = self.below.as_chunks_mut::<8>().0;
            if !dispatch!(self.level, simd => rank_in_lanes(simd, row, &sorted, keys, below)) {
                self.place(row, sorted, |below, tied, _, count| {
                    (2 * below + tied + 1) as i64 as f64 / (2.0 * count)
                });
            }
        }
    }

    /// 1 for the `most(count)` values that are smallest when multiplied by `sign`, and 0 for the others.
    pub fn pick(&mut self, row: &mut [f64], lanes: usize, sign: f64, most: &impl Fn(f64) -> usize) {
        for first in (0..lanes).step_by(8) {
            let sorted = self.sort(row, (lanes, first), sign, true);
            self.place(row, sorted, |_, _, place, count| f64::from(place < most(count)));
        }
    }

    /// Gives every asset the quantile of the row.
    pub fn quantile(&mut self, row: &mut [f64], lanes: usize, share: f64) {
        for first in (0..lanes).step_by(8) {
            let Sorted { counts, .. } = self.sort(row, (lanes, first), 1.0, false);
            for (lane, count) in counts.into_iter().enumerate() {
                self.sorted.clear();
                self.sorted.extend(self.keys[lane..].iter().step_by(8).take(count as usize));
                let value =
                    if count > 0.0 { quantile_sorted(&self.sorted, share) } else { f64::NAN };
                row[first + lane..].iter_mut().step_by(lanes).for_each(|cell| *cell = value);
            }
        }
    }
}

/// Ranks all eight lanes at once. If tags have put unequal values out of order, it leaves the row
/// alone and gives false.
#[inline(always)]
fn rank_in_lanes<S: Simd>(
    simd: S,
    row: &mut [f64],
    &Sorted { lanes, first, tag, counts, .. }: &Sorted,
    keys: &[[f64; 8]],
    below: &mut [[f64; 8]],
) -> bool {
    let (row, shift) = (&mut row[first..], lanes.trailing_zeros());
    let cell =
        |key: &[f64; 8], lane: usize| (((key[lane].to_bits() & tag) as usize) << shift) + lane;
    let count = f64x8::load(simd, &counts);
    let (zero, one) = (count.constant(0.0), count.constant(1.0));

    let (mut place, mut lowest, mut before) = (zero, zero, one.constant(f64::NAN));
    for (index, (key, below)) in keys.iter().zip(&mut *below).enumerate() {
        let bare = with_tag(f64x8::load(simd, key), tag, 0);
        if f64x8::any(bare.eq(before) & place.lt(count)) {
            let (mut earlier, mut own) = ([0.0; 8], [0.0; 8]);
            for lane in 0..8 {
                (earlier[lane], own[lane]) =
                    (row[cell(&keys[index - 1], lane)], row[cell(key, lane)]);
            }
            let (earlier, own) = (f64x8::load(simd, &earlier), f64x8::load(simd, &own));
            if f64x8::any(own.lt(earlier)) {
                return false;
            }
            lowest = f64x8::select(own.eq(earlier), lowest, place);
        } else {
            lowest = place;
        }
        lowest.store(below);
        (place, before) = (place + one, bare);
    }

    // `through` counts the values that are at most this one.
    let mut through = place;
    for (key, below) in keys.iter().zip(&*below).rev() {
        place -= one;
        let below = f64x8::load(simd, below);
        let ranks: [f64; 8] =
            ((below + through + one) / (count + count)).nan_unless(place.lt(count)).into();
        for (lane, rank) in ranks.into_iter().enumerate() {
            row[cell(key, lane)] = rank;
        }
        through = f64x8::select(below.eq(place), place, through);
    }
    true
}

/// `x`, with `asset` in the bits of `tag`.
#[inline(always)]
fn with_tag<S: Simd>(x: f64x8<S>, tag: u64, asset: u64) -> f64x8<S> {
    use fearless_simd::{Bytes, u64x8};
    ((x.bitcast::<u64x8<S>>() & !tag) | (asset & tag)).bitcast()
}

/// Ranks the eight lanes from `first` on by comparing all pairs.
#[inline(always)]
fn rank_few<S: Simd>(simd: S, row: &mut [f64], lanes: usize, first: usize) {
    let (mut count, one) = (f64x8::splat(simd, 0.0), f64x8::splat(simd, 1.0));
    let mut ranks = [one; FEW_ASSETS];
    for (cell, twice) in row.chunks_exact(lanes).zip(&mut ranks) {
        let x = f64x8::load(simd, &cell[first..]);
        count += one.keep(x.has_value());
        for other in row.chunks_exact(lanes) {
            let other = f64x8::load(simd, &other[first..]);
            *twice += one.keep(other.lt(x)) + one.keep(other.le(x));
        }
    }
    for (cell, twice) in row.chunks_exact_mut(lanes).zip(&ranks) {
        let is_given = f64x8::load(simd, &cell[first..]).has_value();
        (*twice / (count + count)).nan_unless(is_given).store(&mut cell[first..]);
    }
}
