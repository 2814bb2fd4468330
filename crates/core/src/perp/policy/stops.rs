//! The levels and ages at which positions close.
//!
//! Levels are *signed*: a short's are its prices times -1. So for either side the floor is the level
//! that a loss reaches, the ceiling is the one that a profit reaches, and the best price is the greatest.
//!
//! Most bars look at no lane. Each asset has a *quiet* range, inside which nothing can close. New highs
//! and lows only narrow that range, for eight assets at a time, and the lanes catch up when it is left.

use std::mem::replace;

use super::holdings::Status;
use crate::{
    perp::{
        MOST_LANES,
        balance::PerLane,
        kind::{Inputs, Kind, ProfitStep},
        quotes::{Bar, Ranges, TOUCH},
        sets::{LaneMasks, LaneSet},
        slot::Slot,
    },
    simd::{Buffer, Fallback, Lanes, Simd, f64x8},
};

const NEVER: f64 = f64::INFINITY;

/// One asset's stops. What a lane with no position holds means nothing.
#[derive(Clone)]
#[repr(align(64))]
struct Levels {
    floors: PerLane,
    /// The best price so far, or else the one at which trailing starts.
    peaks: PerLane,
    /// The floor as a share of the peak.
    trails: PerLane,
    /// The floor before any trailing.
    losses: PerLane,
    ceilings: PerLane,
    /// The bar on which the position expires.
    expiries: PerLane,
}

/// For each of eight assets. Nothing can close while the price stays strictly between the `bounds`, before
/// the bar `until`. They may be narrower than they need be.
#[derive(Clone)]
#[repr(align(64))]
struct Quiet {
    bounds: [[f64; 8]; 2],
    until: [f64; 8],
    /// The lowest and the highest price that the lanes have yet to trail.
    unseen: [[f64; 8]; 2],
    /// The tightest trail of any long, and of any short.
    trails: [[f64; 8]; 2],
}

pub struct Stops {
    levels: Vec<Levels>,
    /// For each profit step, its first bar and its ceiling. Each has a vector of lanes for every asset.
    steps: Vec<[Buffer; 2]>,
    quiet: Vec<Quiet>,
    has_trails: bool,
    has_ages: bool,
    has_shorts: bool,
}

/// The positions whose level a range of prices has reached, and the prices at which they fill.
pub struct Reached<V, Mask> {
    pub is_closed: Mask,
    pub is_loss: Mask,
    /// The losses at a floor that trailing has raised.
    pub is_trailed: Mask,
    pub prices: V,
}

/// The worst and the best signed price of a range. `SIMPLE` says, here and below, that there are no shorts
/// and no ceilings.
#[inline(always)]
fn extremes<S: Simd, V: Lanes<S>, const SIMPLE: bool>(units: V, [low, high]: [f64; 2]) -> [V; 2] {
    if SIMPLE {
        return [units.constant(low), units.constant(high)];
    }
    let is_long = units.gt(units.constant(0.0));
    [
        V::select(is_long, units.constant(low), units.constant(-high)),
        V::select(is_long, units.constant(high), units.constant(-low)),
    ]
}

impl Levels {
    /// The floors and the peaks from `lane` on, once they have trailed a range of prices.
    #[inline(always)]
    fn after<S: Simd, V: Lanes<S>, const SIMPLE: bool>(
        &self,
        simd: S,
        lane: usize,
        units: V,
        range: [f64; 2],
    ) -> [V; 2] {
        let [_, best] = extremes::<S, V, SIMPLE>(units, range);
        let (floor, peak) =
            (V::load(simd, &self.floors[lane..]), V::load(simd, &self.peaks[lane..]));
        let trailed = best * V::load(simd, &self.trails[lane..]);
        [floor.max(V::select(best.ge(peak), trailed, best.constant(-NEVER))), peak.max(best)]
    }
}

impl Stops {
    pub fn new(assets: usize) -> Self {
        let [floors, losses] = [[-NEVER; MOST_LANES]; 2];
        let [peaks, ceilings, expiries] = [[NEVER; MOST_LANES]; 3];
        let levels =
            Levels { floors, peaks, trails: [1.0; MOST_LANES], losses, ceilings, expiries };
        let (lowest, highest) = ([-NEVER; 8], [NEVER; 8]);
        let (bounds, unseen) = ([lowest, highest], [highest, lowest]);
        let quiet = Quiet { bounds, until: highest, unseen, trails: bounds };
        let (levels, quiet) = (vec![levels; assets], vec![quiet; assets.div_ceil(8)]);
        Self { levels, steps: vec![], quiet, has_trails: false, has_ages: false, has_shorts: false }
    }

    /// Gets ready for the stops that a plan of this kind gives its positions.
    pub fn provide_for(&mut self, kind: Kind, lanes: usize) {
        let never = || Buffer::filled(self.levels.len() * lanes, NEVER);
        self.steps.resize_with(self.steps.len().max(kind.profit_steps), || [never(), never()]);
        self.has_trails |= kind.has(Slot::Trailing);
        self.has_ages |= kind.has(Slot::Bars) || kind.profit_steps > 0;
    }

    /// Whether an asset has no shorts and no ceilings, as in most plans.
    #[inline(always)]
    pub fn is_simple(&self, status: &Status) -> bool {
        !status.short.any() && self.steps.is_empty()
    }

    /// The lanes in which every stop has a value that makes sense, so that a position may open. Only a
    /// profit step that comes later may be negative.
    #[inline(always)]
    pub fn are_known<S: Simd, V: Lanes<S>>(simd: S, inputs: &Inputs, cell: usize) -> LaneSet {
        let zero = V::splat(simd, 0.0);
        let mut known = !LaneSet::NONE;
        for &slot in Slot::STOPS {
            if let Some(cells) = inputs.get(slot) {
                known &= V::set_of(cells.vector::<S, V>(simd, cell).ge(zero));
            }
        }
        for ProfitStep { age, gain } in inputs.profit_steps() {
            let least = zero.constant(-1.0).keep(age.vector::<S, V>(simd, cell).is_true());
            known &= V::set_of(gain.vector::<S, V>(simd, cell).ge(least));
        }
        known
    }

    /// The lanes of `due` whose goal is on a side that they do not hold, and cannot open for lack of a stop.
    #[inline(always)]
    pub fn hold_back<S: Simd, V: Lanes<S>>(
        simd: S,
        inputs: &Inputs,
        cell: usize,
        due: LaneSet,
        goal: V,
        status: &Status,
    ) -> LaneSet {
        let opening = due & (goal.positive() & !status.long | goal.negative() & !status.short);
        if opening.any() { opening & !Self::are_known::<S, V>(simd, inputs, cell) } else { opening }
    }

    /// Sets the stops of the positions that have just opened at `price` in `lanes`, and gives whether the
    /// bar leaves the asset's new quiet range.
    #[inline(always)]
    #[expect(clippy::too_many_arguments, reason = "they say who entered, where and on what terms")]
    pub fn open<S: Simd, V: Lanes<S>, const SIMPLE: bool>(
        &mut self,
        simd: S,
        bar: &Bar,
        asset: usize,
        lanes: LaneSet,
        units: V,
        price: f64,
        inputs: &Inputs,
    ) -> bool {
        self.catch_up::<S, V, SIMPLE>(simd, asset, units);
        let (cell, is_new) = (inputs.first_cell(bar.index) + asset, V::mask_of(simd, lanes));
        let (never, now) = (V::splat(simd, NEVER), V::splat(simd, clock(bar.index)));
        let (one, zero) = (V::splat(simd, 1.0), V::splat(simd, 0.0));
        let side = if SIMPLE { one } else { V::select(units.gt(zero), one, -one) };
        let (entry, own) = (side * one.constant(price), &mut self.levels[asset]);
        macro_rules! set {
            ($list:expr, $value:expr) => {
                $value.store_where(simd, is_new, &mut $list)
            };
        }
        macro_rules! read {
            ($slot:ident, $otherwise:expr) => {
                if inputs.kind.has(Slot::$slot) {
                    inputs.of(Slot::$slot).vector::<S, V>(simd, cell)
                } else {
                    $otherwise
                }
            };
        }
        let loss = entry * (one - side * read!(Loss, never));
        set!(own.losses, loss);
        if self.has_trails {
            let trail = one - side * read!(Trailing, never);
            set!(own.trails, trail);
            let after = read!(TrailAfter, zero);
            set!(own.floors, V::select(after.eq(zero), loss.max(entry * trail), loss));
            let start = entry * (one + side * after);
            set!(own.peaks, start - start.abs() * one.constant(TOUCH));
        } else {
            set!(own.floors, loss);
        }
        if self.has_ages {
            let (mut ceiling, mut next) = (never, now + read!(Bars, never).max(one));
            set!(own.expiries, next);
            let mut given = inputs.profit_steps();
            for [firsts, levels] in &mut self.steps {
                let (mut first, mut level) = (never, never);
                if let Some(ProfitStep { age, gain }) = given.next() {
                    (first, level) = (
                        now + age.vector(simd, cell),
                        entry * (one + side * gain.vector(simd, cell)),
                    );
                }
                (ceiling, next) = (
                    V::select(first.le(now), level, ceiling),
                    V::select(first.le(now), next, next.min(first)),
                );
                set!(firsts[asset * V::N..], first);
                set!(levels[asset * V::N..], level);
            }
            set!(own.ceilings, ceiling);
            let until = &mut self.quiet[asset / 8].until[asset % 8];
            *until = until.min(least(is_new, next));
        }
        let [lowest, highest] = self.bound::<S, V, SIMPLE>(simd, asset, units);
        let [low, high] = bar.range(asset);
        low <= lowest || high >= highest
    }

    /// A bit for each of eight assets from `first` on whose stops need a look at some time in the bar.
    #[inline(always)]
    pub fn alarms<S: Simd>(&self, simd: S, first: usize, bar: &Bar) -> u64 {
        let (Ranges([low, high]), quiet) = (&bar.ranges[first / 8], &self.quiet[first / 8]);
        let mut is_quiet = f64x8::load(simd, low).gt(f64x8::load(simd, &quiet.bounds[0]));
        if self.has_ages || self.has_shorts {
            let is_young = f64x8::splat(simd, clock(bar.index)).lt(f64x8::load(simd, &quiet.until));
            is_quiet = is_quiet
                & f64x8::load(simd, high).lt(f64x8::load(simd, &quiet.bounds[1]))
                & is_young;
        }
        f64x8::bits(is_quiet) ^ 0xff
    }

    /// Whether an asset's stops can do nothing at its order price.
    #[inline(always)]
    pub fn opens_quietly(&self, asset: usize, bar: &Bar) -> bool {
        let (Quiet { bounds, until, .. }, place) = (&self.quiet[asset / 8], asset % 8);
        let price = bar.quotes[asset].price;
        price > bounds[0][place] && price < bounds[1][place] && clock(bar.index) < until[place]
    }

    /// Notes a finished bar's ranges, and narrows the quiet ones as far as any stop can have trailed.
    #[inline(always)]
    pub fn follow<S: Simd>(&mut self, simd: S, bar: &Bar) {
        if !self.has_trails {
            return;
        }
        let eights = self.quiet.iter_mut().zip(bar.ranges).take(bar.quotes.len().div_ceil(8));
        for (Quiet { bounds, unseen, trails, .. }, Ranges([low, high])) in eights {
            let high = f64x8::load(simd, high);
            f64x8::load(simd, &unseen[1]).max(high).store(&mut unseen[1]);
            f64x8::load(simd, &bounds[0])
                .max(high * f64x8::load(simd, &trails[0]))
                .store(&mut bounds[0]);
            if self.has_shorts {
                let low = f64x8::load(simd, low);
                f64x8::load(simd, &unseen[0]).min(low).store(&mut unseen[0]);
                f64x8::load(simd, &bounds[1])
                    .min(low * f64x8::load(simd, &trails[1]))
                    .store(&mut bounds[1]);
            }
        }
    }

    /// Trails an asset's lanes through the bars that they have missed.
    #[inline(always)]
    pub fn catch_up<S: Simd, V: Lanes<S>, const SIMPLE: bool>(
        &mut self,
        simd: S,
        asset: usize,
        units: V,
    ) {
        if !self.has_trails {
            return;
        }
        let ([lows, highs], own) = (&mut self.quiet[asset / 8].unseen, &mut self.levels[asset]);
        let range = [replace(&mut lows[asset % 8], NEVER), replace(&mut highs[asset % 8], -NEVER)];
        let [floor, peak] = own.after::<S, V, SIMPLE>(simd, 0, units, range);
        floor.store(&mut own.floors);
        peak.store(&mut own.peaks);
    }

    /// Makes the quiet range of an asset that has caught up as wide as it can be, and gives it.
    #[inline(always)]
    pub fn bound<S: Simd, V: Lanes<S>, const SIMPLE: bool>(
        &mut self,
        simd: S,
        asset: usize,
        units: V,
    ) -> [f64; 2] {
        let (own, quiet, zero) =
            (&self.levels[asset], &mut self.quiet[asset / 8], units.constant(0.0));
        let (floor, trail) = (V::load(simd, &own.floors), V::load(simd, &own.trails));
        let (is_long, is_short) = (units.gt(zero), units.lt(zero));
        // Prices are positive, so a bound or a trail of 0 is as good as none.
        let (mut bounds, mut trails) = ([0.0, NEVER], [trail.keep(is_long).greatest(), NEVER]);
        if SIMPLE {
            bounds[0] = floor.keep(is_long).greatest();
        } else {
            let ceiling = V::load(simd, &own.ceilings);
            bounds[0] = V::select(is_long, floor, -ceiling).keep(is_long | is_short).greatest();
            bounds[1] = least(is_long | is_short, V::select(is_long, ceiling, -floor));
            trails[1] = least(is_short, trail);
            self.has_shorts |= V::any(is_short);
        }
        // A price that only touches a level must leave the range too.
        for (side, inwards) in [1.0 + 2.0 * TOUCH, 1.0 - 2.0 * TOUCH].into_iter().enumerate() {
            bounds[side] *= inwards;
            quiet.bounds[side][asset % 8] = bounds[side];
            quiet.trails[side][asset % 8] = trails[side] * inwards;
        }
        bounds
    }

    /// Leaves a bar out of the ages of an asset's positions.
    #[cold]
    pub fn skip_a_bar(&mut self, asset: usize, lanes: usize) {
        let firsts =
            self.steps.iter_mut().flat_map(|[firsts, _]| &mut firsts[asset * lanes..][..lanes]);
        firsts.chain(&mut self.levels[asset].expiries).for_each(|bar| *bar += 1.0);
    }

    /// Takes the profit steps that are due at `bar`, and gives the lanes of `held` that have expired.
    /// None expires unless the bar `is_priced`.
    #[inline(always)]
    pub fn age<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        bar: usize,
        asset: usize,
        held: LaneSet,
        is_priced: bool,
    ) -> LaneSet {
        let (own, until) = (&mut self.levels[asset], &mut self.quiet[asset / 8].until[asset % 8]);
        if clock(bar) < *until {
            return LaneSet::NONE;
        }
        let (place, now, expiry) =
            (asset * V::N, V::splat(simd, clock(bar)), V::load(simd, &own.expiries));
        let (mut ceiling, mut next) = (V::load(simd, &own.ceilings), expiry);
        for [firsts, levels] in &self.steps {
            let first = V::load(simd, &firsts[place..]);
            ceiling = V::select(first.le(now), V::load(simd, &levels[place..]), ceiling);
            next = V::select(first.le(now), next, next.min(first));
        }
        ceiling.store(&mut own.ceilings);
        let expired = if is_priced { held & V::set_of(expiry.le(now)) } else { LaneSet::NONE };
        *until = least(V::mask_of(simd, held & !expired), next);
        expired
    }

    /// The signed floor and ceiling of one position. They are infinite where it has none.
    pub fn levels(&self, asset: usize, lane: usize, units: f64) -> [f64; 2] {
        let (own, unseen) =
            (&self.levels[asset], self.quiet[asset / 8].unseen.map(|side| side[asset % 8]));
        [own.after::<_, f64, false>(Fallback::new(), lane, units, unseen)[0], own.ceilings[lane]]
    }

    /// The prices at which a loss and a profit would close a single run's position, or NaN.
    pub fn prices(&self, asset: usize, units: f64) -> [f64; 2] {
        let price =
            |level: f64| if level.is_finite() && units != 0.0 { level.abs() } else { f64::NAN };
        self.levels(asset, 0, units).map(price)
    }

    /// The positions whose floor, or else whose ceiling, a range of prices has reached. Each fills at its
    /// level. A level that the whole range is past, as on a bar with no open, fills at the worst price.
    #[inline(always)]
    pub fn reached<S: Simd, V: Lanes<S>, const SIMPLE: bool>(
        &self,
        simd: S,
        asset: usize,
        units: V,
        [low, high]: [f64; 2],
    ) -> Reached<V, V::Mask> {
        let own = &self.levels[asset];
        let touched = [low * (1.0 - TOUCH), high * (1.0 + TOUCH)];
        let [worst, best] = extremes::<S, V, SIMPLE>(units, touched);
        let floor = V::load(simd, &own.floors);
        let is_held = if SIMPLE { units.gt(units.constant(0.0)) } else { units.is_true() };
        let is_loss = worst.le(floor) & is_held;
        let is_trailed = is_loss & floor.gt(V::load(simd, &own.losses));
        let [worst_had, best_had] = extremes::<S, V, SIMPLE>(units, [low, high]);
        if SIMPLE {
            return Reached {
                is_closed: is_loss,
                is_loss,
                is_trailed,
                prices: floor.max(worst_had),
            };
        }
        let ceiling = V::load(simd, &own.ceilings);
        let is_closed = is_loss | best.ge(ceiling) & is_held;
        let level = V::select(is_loss, floor, ceiling);
        let prices = V::select(level.gt(best), worst_had, level.max(worst_had).min(best_had));
        Reached { is_closed, is_loss, is_trailed, prices: prices.abs() }
    }
}

/// A bar's index as a float. AVX2 converts a signed number in one instruction, and an unsigned one in five.
#[inline(always)]
fn clock(bar: usize) -> f64 {
    bar as i64 as f64
}

/// The least of the lanes that count, or infinity if none does.
#[inline(always)]
fn least<S: Simd, V: Lanes<S>>(counts: V::Mask, values: V) -> f64 {
    -V::select(counts, -values, values.constant(-NEVER)).greatest()
}
