//! The operations across assets that need a row in order: ranks, picks and quantiles.
//!
//! Eight lanes are sorted at once by a network of comparisons (Batcher's merge exchange), which has
//! no branches. Each key carries its asset's number in its lowest bits. Keys that agree in all their
//! other bits are then put in order by their true values.

use crate::{
    dispatch,
    simd::{Buffer, Lanes, Level, Simd, f64x8},
    stats::quantile_sorted,
};

/// Storage for sorting, which all the nodes of a stream share.
pub struct Sorter {
    level: Level,
    /// Eight lanes for each asset.
    keys: Buffer,
    /// Each asset's place in the order of names, which breaks ties.
    name_places: Vec<usize>,
    /// The assets of a stretch of keys that are nearly equal, with their values.
    near: Vec<(f64, usize)>,
    sorted: Vec<f64>,
}

impl Sorter {
    pub fn new(level: Level, names: &[String]) -> Self {
        let (keys, name_places) =
            (Buffer::filled(8 * names.len(), 0.0), crate::panel::places(names));
        Self { level, keys, name_places, near: vec![], sorted: vec![] }
    }

    /// Sorts the eight lanes from `first` on, times `sign`, and gives each one's count of values.
    /// The bits of `tag` in each key hold its asset.
    fn sort(
        &mut self,
        row: &[f64],
        (lanes, first): (usize, usize),
        sign: f64,
        tag: u64,
    ) -> [f64; 8] {
        let keys = &mut self.keys.as_chunks_mut::<8>().0[..row.len() / lanes];
        dispatch!(self.level, simd => {
            let (mut count, last) = (f64x8::splat(simd, 0.0), f64x8::splat(simd, f64::MAX));
            for (asset, (key, cell)) in keys.iter_mut().zip(row.chunks_exact(lanes)).enumerate() {
                let x = (f64x8::load(simd, &cell[first..]) * count.constant(sign)).finite();
                count = count + count.constant(1.0).keep(x.has_value());
                // The cap keeps the largest floats before the missing values, whatever their tags.
                let capped = x.min(count.constant(f64::MAX / 2.0));
                f64x8::select(x.has_value(), capped, last).store(key);
                for key in key {
                    *key = f64::from_bits(key.to_bits() & !tag | asset as u64 & tag);
                }
            }
            merge_exchange(simd, keys);
            count.into()
        })
    }

    /// Replaces each value with `result(below, tied, place, count)`: the values below it, those equal
    /// to it, its place from 0 when names break ties, and all the values.
    #[inline(always)]
    fn place(
        &mut self,
        (row, lanes): (&mut [f64], usize),
        sign: f64,
        result: impl Fn(usize, usize, usize, f64) -> f64,
    ) {
        let tag = (row.len() / lanes).next_power_of_two() as u64 - 1;
        for first in (0..lanes).step_by(8) {
            let counts = self.sort(row, (lanes, first), sign, tag);
            for (lane, count) in counts.into_iter().enumerate() {
                let keys = &self.keys.as_chunks::<8>().0[..count as usize];
                let key = |place: usize| keys[place][lane].to_bits();
                let cell = |asset: usize| asset * lanes + first + lane;
                let mut place = 0;
                while place < keys.len() {
                    let is_near =
                        |other: usize| other < keys.len() && key(other) ^ key(place) <= tag;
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
    }

    /// The rank from 1, with ties averaged, over the count.
    pub fn rank(&mut self, row: &mut [f64], lanes: usize) {
        self.place((row, lanes), 1.0, |below, tied, _, count| {
            (2 * below + tied + 1) as i64 as f64 / (2.0 * count)
        });
    }

    /// 1 for the `most` values that are smallest when multiplied by `sign`, and 0 for the others.
    pub fn pick(&mut self, row: &mut [f64], lanes: usize, sign: f64, most: usize) {
        self.place((row, lanes), sign, |_, _, place, _| f64::from(place < most));
    }

    /// Gives every asset the quantile of the row.
    pub fn quantile(&mut self, row: &mut [f64], lanes: usize, share: f64) {
        for first in (0..lanes).step_by(8) {
            let counts = self.sort(row, (lanes, first), 1.0, 0);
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

/// Knuth's algorithm 5.2.2 M, which sorts any number of keys.
#[inline(always)]
fn merge_exchange<S: Simd>(simd: S, keys: &mut [[f64; 8]]) {
    let (count, top) = (keys.len(), keys.len().next_power_of_two() / 2);
    let mut p = top;
    while p > 0 {
        let (mut q, mut first, mut distance) = (top, 0, p);
        loop {
            // Compares each key whose number has the bit `p` as in `first` with the one `distance` on.
            let mut place = first;
            while place + distance < count {
                let (a, b) =
                    (f64x8::load(simd, &keys[place]), f64x8::load(simd, &keys[place + distance]));
                a.min(b).store(&mut keys[place]);
                a.max(b).store(&mut keys[place + distance]);
                place = ((place | p) + 1) & !p | first;
            }
            if q == p {
                break;
            }
            (distance, q, first) = (q - p, q / 2, p);
        }
        p /= 2;
    }
}
