//! The levels and ages at which positions close.
//!
//! Levels are *signed*: a short's are its prices times -1. So for either side the floor is the level
//! that a loss reaches, the ceiling is the one that a profit reaches, and the best price is the greatest.

use super::holdings::Status;
use crate::{
    perp::{
        books::Reason,
        plan::{Inputs, Slot},
    },
    simd::{Buffer, Lanes, Simd},
};

/// Nothing can happen to any run's stops on one asset while its price stays strictly between `low`
/// and `high`, before the bar `until`. The range may be narrower than it need be, but never wider.
#[derive(Clone, Copy)]
pub struct Watch {
    pub low: f64,
    pub high: f64,
    pub until: usize,
}

impl Default for Watch {
    fn default() -> Self {
        Self { low: f64::NEG_INFINITY, high: f64::INFINITY, until: usize::MAX }
    }
}

impl Watch {
    #[inline(always)]
    pub fn is_reached(&self, low: f64, high: f64) -> bool {
        (low <= self.low) | (high >= self.high)
    }

    /// Narrows the range to a position's floor and to the first level above its price.
    fn include(&mut self, side: f64, floor: f64, above: f64) {
        let (low, high) = if side > 0.0 { (floor, above) } else { (-above, -floor) };
        (self.low, self.high) = (self.low.max(low), self.high.min(high));
    }
}

/// The part of a position's stops that is seldom read.
#[derive(Clone, Default)]
struct Terms {
    /// The floor before any trailing.
    loss: f64,
    expires: usize,
    /// The ceilings to come, each with its first bar. The next is last.
    steps: Vec<(usize, f64)>,
}

/// Each list has a place for every asset and lane.
pub struct Stops {
    floors: Buffer,
    ceilings: Buffer,
    /// The best price so far, or else the one at which trailing starts.
    peaks: Buffer,
    /// The floor as a share of the peak.
    trails: Buffer,
    terms: Vec<Terms>,
}

const DISTANCES: [Slot; 4] = [Slot::Loss, Slot::Trailing, Slot::TrailAfter, Slot::Bars];

impl Stops {
    pub fn new(assets: usize, lanes: usize) -> Self {
        let filled = |value| Buffer::filled(assets * lanes, value);
        let (floors, ceilings, peaks) =
            (filled(f64::NEG_INFINITY), filled(f64::INFINITY), filled(f64::INFINITY));
        let terms = vec![Terms { expires: usize::MAX, ..Terms::default() }; assets * lanes];
        Self { floors, ceilings, peaks, trails: filled(1.0), terms }
    }

    /// The lanes in which every stop has a value that is not negative, so that a position may open.
    #[inline(always)]
    pub fn are_known<S: Simd, V: Lanes<S>>(simd: S, inputs: &Inputs, cell: usize) -> u64 {
        let (zero, mut known) = (V::splat(simd, 0.0), u64::MAX);
        for slot in DISTANCES {
            if let Some(cells) = inputs.get(slot) {
                known &= V::bits(cells.vector::<S, V>(simd, cell).ge(zero));
            }
        }
        for [_, levels] in inputs.profit_steps() {
            known &= V::bits(levels.vector::<S, V>(simd, cell).ge(zero));
        }
        known
    }

    /// The lanes of `due` whose goal is on a side that they do not hold, and cannot open it for lack of a stop.
    #[inline(always)]
    pub fn hold_back<S: Simd, V: Lanes<S>>(
        simd: S,
        inputs: &Inputs,
        cell: usize,
        (due, goal): (u64, V),
        status: &Status,
    ) -> u64 {
        let zero = V::splat(simd, 0.0);
        let opening =
            due & (V::bits(goal.gt(zero)) & !status.long | V::bits(goal.lt(zero)) & !status.short);
        if opening == 0 { 0 } else { opening & !Self::are_known::<S, V>(simd, inputs, cell) }
    }

    pub fn clear(&mut self, place: usize) {
        (self.floors[place], self.ceilings[place]) = (f64::NEG_INFINITY, f64::INFINITY);
        (self.peaks[place], self.terms[place].expires) = (f64::INFINITY, usize::MAX);
        self.terms[place].steps.clear();
    }

    /// Sets the stops of a position that has just opened. `entry` is its signed order price.
    pub fn open(
        &mut self,
        (place, watch): (usize, &mut Watch),
        entry: f64,
        bar: usize,
        inputs: &Inputs,
        (cell, lane): (usize, usize),
    ) {
        self.clear(place);
        let (side, read) =
            (entry.signum(), |slot| inputs.get(slot).map(|cells| cells.get(cell, lane)));
        let terms = &mut self.terms[place];
        terms.loss = read(Slot::Loss).map_or(f64::NEG_INFINITY, |loss| entry * (1.0 - side * loss));
        self.floors[place] = terms.loss;
        if let Some(trailing) = read(Slot::Trailing) {
            let after = read(Slot::TrailAfter).unwrap_or(0.0);
            (self.trails[place], self.peaks[place]) =
                (1.0 - side * trailing, entry * (1.0 + side * after));
            if after == 0.0 {
                self.floors[place] = terms.loss.max(entry * self.trails[place]);
            }
        }
        if let Some(bars) = read(Slot::Bars) {
            terms.expires = bar.saturating_add(bars.ceil().max(1.0) as usize);
        }
        for [ages, levels] in inputs.profit_steps() {
            let from = bar.saturating_add(ages.get(cell, lane) as usize);
            terms.steps.push((from, entry * (1.0 + side * levels.get(cell, lane))));
        }
        terms.steps.reverse();
        self.age((place, watch), side, bar);
    }

    /// Takes the profit steps that are due at `bar`, and says whether the position has expired.
    pub fn age(&mut self, (place, watch): (usize, &mut Watch), side: f64, bar: usize) -> bool {
        let Terms { expires, steps, .. } = &mut self.terms[place];
        while let Some((_, level)) = steps.pop_if(|(from, _)| *from <= bar) {
            self.ceilings[place] = level;
        }
        watch.until = watch.until.min(*expires).min(steps.last().map_or(usize::MAX, |step| step.0));
        watch.include(side, self.floors[place], self.ceilings[place].min(self.peaks[place]));
        *expires <= bar
    }

    /// The signed floor and ceiling of a position. They are infinite where it has none.
    pub fn levels(&self, place: usize) -> [f64; 2] {
        [self.floors[place], self.ceilings[place]]
    }

    /// Why and at what signed price a position closes, if it has reached its floor or else its ceiling.
    pub fn exit(&self, place: usize, is_loss: bool) -> (Reason, f64) {
        match (is_loss, self.floors[place]) {
            (false, _) => (Reason::Profit, self.ceilings[place]),
            (true, floor) if floor > self.terms[place].loss => (Reason::Trailing, floor),
            (true, floor) => (Reason::Stop, floor),
        }
    }

    /// The lanes whose floor, and whose ceiling, is in a range of prices. `first` is the asset's first place.
    #[inline(always)]
    pub fn reached<S: Simd, V: Lanes<S>>(
        &self,
        simd: S,
        first: usize,
        units: V,
        [low, high]: [f64; 2],
    ) -> [u64; 2] {
        let is_long = units.gt(V::splat(simd, 0.0));
        let worst = V::select(is_long, V::splat(simd, low), V::splat(simd, -high));
        let best = V::select(is_long, V::splat(simd, high), V::splat(simd, -low));
        let (floors, ceilings) =
            (V::load(simd, &self.floors[first..]), V::load(simd, &self.ceilings[first..]));
        [V::bits(worst.le(floors)), V::bits(best.ge(ceilings))]
    }

    /// Takes a finished bar's range into the peaks, and makes the watch as wide as it can be.
    #[inline(always)]
    pub fn trail<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        (first, watch): (usize, &mut Watch),
        units: V,
        [low, high]: [f64; 2],
    ) {
        let is_long = units.gt(V::splat(simd, 0.0));
        let best = V::select(is_long, V::splat(simd, high), V::splat(simd, -low));
        let (floors, peaks) =
            (V::load(simd, &self.floors[first..]), V::load(simd, &self.peaks[first..]));
        let raised = floors.max(best * V::load(simd, &self.trails[first..]));
        let (floors, peaks) = (V::select(best.ge(peaks), raised, floors), peaks.max(best));
        floors.store(&mut self.floors[first..]);
        peaks.store(&mut self.peaks[first..]);
        let above = -peaks.min(V::load(simd, &self.ceilings[first..]));
        watch.low = V::select(is_long, floors, above).greatest();
        watch.high = -V::select(is_long, above, floors).greatest();
    }
}
