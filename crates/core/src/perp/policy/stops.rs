//! The levels and ages at which positions close.
//!
//! Levels are *signed*: a short's are its prices times -1. So for either side the floor is the level
//! that a loss reaches, the ceiling is the one that a profit reaches, and the best price is the greatest.

use super::holdings::Status;
use crate::{
    perp::{
        plan::{Inputs, Kind, Slot},
        quotes::{Bar, Eights},
    },
    simd::{Buffer, Lanes, Simd, f64x8},
};

const NEVER: f64 = f64::INFINITY;
const LOW: usize = 0;
const HIGH: usize = 1;
const UNTIL: usize = 2;
const DISTANCES: [Slot; 4] = [Slot::Loss, Slot::Trailing, Slot::TrailAfter, Slot::Bars];

/// Each list has a vector of lanes for every asset. What a lane with no position holds means nothing.
pub struct Stops {
    floors: Buffer,
    ceilings: Buffer,
    /// The best price so far, or else the one at which trailing starts.
    peaks: Buffer,
    /// The floor as a share of the peak.
    trails: Buffer,
    /// The floor before any trailing.
    losses: Buffer,
    /// The bar on which the position expires. It is empty if none can.
    expiries: Buffer,
    /// For each profit step, its first bar and its ceiling.
    steps: Vec<[Buffer; 2]>,
    /// Each asset's `LOW`, `HIGH` and `UNTIL`. Nothing can happen to its stops while its price stays strictly
    /// between the first two, before the third bar. They may be narrower than they need be.
    quiet: Vec<Eights>,
}

/// The lanes whose level a bar has reached, and those levels as prices.
pub struct Reached<V> {
    pub losses: u64,
    pub profits: u64,
    /// The losses at a floor that trailing has raised.
    pub trailed: u64,
    pub prices: V,
}

/// The worst and the best signed price of a range.
#[inline(always)]
fn extremes<S: Simd, V: Lanes<S>>(units: V, [low, high]: [f64; 2]) -> [V; 2] {
    let is_long = units.gt(units.constant(0.0));
    [
        V::select(is_long, units.constant(low), units.constant(-high)),
        V::select(is_long, units.constant(high), units.constant(-low)),
    ]
}

impl Stops {
    pub fn new(assets: usize, lanes: usize) -> Self {
        let [floors, ceilings, peaks, trails, losses] =
            [-NEVER, NEVER, NEVER, 1.0, -NEVER].map(|value| Buffer::filled(assets * lanes, value));
        let quiet = vec![Eights([[-NEVER; 8], [NEVER; 8], [NEVER; 8]]); assets.div_ceil(8)];
        let (expiries, steps) = Default::default();
        Self { floors, ceilings, peaks, trails, losses, expiries, steps, quiet }
    }

    /// Makes room for the ages that a plan of this kind gives its positions.
    pub fn provide_for(&mut self, kind: Kind) {
        let never = || Buffer::filled(self.floors.len(), NEVER);
        if kind.has(Slot::Bars) && self.expiries.is_empty() {
            self.expiries = never();
        }
        self.steps.resize_with(self.steps.len().max(kind.profit_steps), || [never(), never()]);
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

    /// The lanes of `due` whose goal is on a side that they do not hold, and cannot open for lack of a stop.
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

    /// Sets the stops of the positions that have just opened in `lanes`. `entry` is their signed order price.
    #[inline(always)]
    pub fn open<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        (bar, asset): (usize, usize),
        (lanes, entry): (u64, V),
        inputs: &Inputs,
    ) {
        let (cell, is_new) = (inputs.first_cell(bar) + asset, V::mask(simd, lanes));
        let (never, now) = (V::splat(simd, NEVER), V::splat(simd, bar as f64));
        let (one, zero) = (V::splat(simd, 1.0), V::splat(simd, 0.0));
        let side = V::select(entry.gt(zero), one, -one);
        macro_rules! set {
            ($list:expr, $value:expr) => {{
                // The compiler would make this a masked store, which is slow on AMD's processors.
                let own = &mut $list[asset * V::N..][..V::N];
                let before = V::load(simd, std::hint::black_box(&*own));
                V::select(is_new, $value, before).store(own);
            }};
        }
        macro_rules! read {
            ($slot:ident) => {
                if inputs.kind.has(Slot::$slot) {
                    Some(inputs.of(Slot::$slot).vector::<S, V>(simd, cell))
                } else {
                    None
                }
            };
        }
        let loss = if let Some(loss) = read!(Loss) { entry * (one - side * loss) } else { -never };
        let (mut floor, mut peak, mut ceiling, mut next) = (loss, never, never, never);
        if let Some(trailing) = read!(Trailing) {
            let (trail, after) = (one - side * trailing, read!(TrailAfter).unwrap_or(zero));
            (floor, peak) = (
                V::select(after.eq(zero), loss.max(entry * trail), loss),
                entry * (one + side * after),
            );
            set!(self.trails, trail);
        }
        if !self.expiries.is_empty() {
            next = if let Some(bars) = read!(Bars) { now + bars.max(one) } else { never };
            set!(self.expiries, next);
        }
        let mut given = inputs.profit_steps();
        for [firsts, levels] in &mut self.steps {
            let (mut first, mut level) = (never, never);
            if let Some([ages, gains]) = given.next() {
                (first, level) = (
                    now + ages.vector(simd, cell),
                    entry * (one + side * gains.vector(simd, cell)),
                );
            }
            (ceiling, next) = (
                V::select(first.le(now), level, ceiling),
                V::select(first.le(now), next, next.min(first)),
            );
            set!(firsts, first);
            set!(levels, level);
        }
        set!(self.losses, loss);
        set!(self.floors, floor);
        set!(self.ceilings, ceiling);
        set!(self.peaks, peak);
        self.quiet[asset / 8].0[UNTIL][asset % 8] = self.quiet[asset / 8].0[UNTIL][asset % 8]
            .min(-V::select(is_new, -next, -never).greatest());
        // The end of the bar finds the range again.
        self.quiet[asset / 8].0[LOW][asset % 8] = NEVER;
    }

    /// A bit for each of eight assets from `first` on whose stops need a look: at the order price, and
    /// in the bar's range. An asset that cannot be traded always needs the first.
    #[inline(always)]
    pub fn alarms<S: Simd>(&self, simd: S, first: usize, bar: &Bar) -> [u64; 2] {
        macro_rules! load {
            ($list:expr) => {{
                let Eights([a, b, c]) = &$list[first / 8];
                [f64x8::load(simd, a), f64x8::load(simd, b), f64x8::load(simd, c)]
            }};
        }
        let ([open, low, high], [least, most, until]) = (load!(bar.ranges), load!(self.quiet));
        let is_young = f64x8::splat(simd, bar.index as f64).lt(until);
        [
            f64x8::bits(open.gt(least) & open.lt(most) & is_young) ^ 0xff,
            f64x8::bits(low.gt(least) & high.lt(most)) ^ 0xff,
        ]
    }

    pub fn has_profits(&self) -> bool {
        !self.steps.is_empty()
    }

    /// True only if no long's floor is as high as `price`.
    pub fn is_above_floors(&self, asset: usize, price: f64) -> bool {
        price > self.quiet[asset / 8].0[LOW][asset % 8]
    }

    /// Takes the profit steps that are due at `bar`, and gives the lanes of `held` that have expired.
    #[inline(always)]
    pub fn age<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        (bar, asset): (usize, usize),
        held: u64,
    ) -> u64 {
        if (bar as f64) < self.quiet[asset / 8].0[UNTIL][asset % 8] {
            return 0;
        }
        let (place, now, never) = (asset * V::N, V::splat(simd, bar as f64), V::splat(simd, NEVER));
        let expiry =
            if self.expiries.is_empty() { never } else { V::load(simd, &self.expiries[place..]) };
        let (mut ceiling, mut next) = (V::load(simd, &self.ceilings[place..]), expiry);
        for [firsts, levels] in &self.steps {
            let first = V::load(simd, &firsts[place..]);
            ceiling = V::select(first.le(now), V::load(simd, &levels[place..]), ceiling);
            next = V::select(first.le(now), next, next.min(first));
        }
        ceiling.store(&mut self.ceilings[place..]);
        let expired = held & V::bits(expiry.le(now));
        self.quiet[asset / 8].0[UNTIL][asset % 8] =
            -V::select(V::mask(simd, held & !expired), -next, -never).greatest();
        self.quiet[asset / 8].0[LOW][asset % 8] = NEVER;
        expired
    }

    /// The signed floor and ceiling of a position. They are infinite where it has none.
    pub fn levels(&self, place: usize) -> [f64; 2] {
        [self.floors[place], self.ceilings[place]]
    }

    /// The positions whose floor, or else whose ceiling, is in a range of prices.
    #[inline(always)]
    pub fn reached<S: Simd, V: Lanes<S>>(
        &self,
        simd: S,
        asset: usize,
        units: V,
        range: [f64; 2],
    ) -> Option<Reached<V>> {
        let (place, [worst, best]) = (asset * V::N, extremes(units, range));
        let (floor, ceiling) =
            (V::load(simd, &self.floors[place..]), V::load(simd, &self.ceilings[place..]));
        let is_loss = worst.le(floor) & units.is_true();
        let is_profit = best.ge(ceiling) & units.is_true() & !is_loss;
        if !V::any(is_loss | is_profit) {
            return None;
        }
        let trailed = V::bits(is_loss & floor.gt(V::load(simd, &self.losses[place..])));
        let prices = V::select(is_loss, floor, ceiling).abs();
        Some(Reached { losses: V::bits(is_loss), profits: V::bits(is_profit), trailed, prices })
    }

    /// Takes a finished bar's range into the peaks, and makes the asset's quiet range as wide as it can be.
    /// `SIMPLE` says that the asset has no shorts and no ceilings.
    #[inline(always)]
    pub fn trail<S: Simd, V: Lanes<S>, const SIMPLE: bool>(
        &mut self,
        simd: S,
        asset: usize,
        units: V,
        range: [f64; 2],
    ) {
        let place = asset * V::N;
        let best = if SIMPLE { units.constant(range[1]) } else { extremes(units, range)[1] };
        let (floor, peak) =
            (V::load(simd, &self.floors[place..]), V::load(simd, &self.peaks[place..]));
        let raised = floor.max(best * V::load(simd, &self.trails[place..]));
        let (floor, peak) = (V::select(best.ge(peak), raised, floor), peak.max(best));
        floor.store(&mut self.floors[place..]);
        peak.store(&mut self.peaks[place..]);
        let (none, is_long) = (V::splat(simd, -NEVER), units.gt(units.constant(0.0)));
        if SIMPLE {
            self.quiet[asset / 8].0[LOW][asset % 8] = V::select(is_long, floor, none).greatest();
            self.quiet[asset / 8].0[HIGH][asset % 8] = -V::select(is_long, -peak, none).greatest();
            return;
        }
        let (above, is_short) =
            (-peak.min(V::load(simd, &self.ceilings[place..])), units.lt(units.constant(0.0)));
        self.quiet[asset / 8].0[LOW][asset % 8] =
            V::select(is_long, floor, V::select(is_short, above, none)).greatest();
        self.quiet[asset / 8].0[HIGH][asset % 8] =
            -V::select(is_long, above, V::select(is_short, floor, none)).greatest();
    }
}
