//! How well a run's weights foresee the returns that they go on to earn, before any cost.

use std::ops::Range;

use super::{
    Table,
    books::table,
    moments::{Bank, Moments},
};
use crate::{
    dispatch,
    market::Market,
    ranks::Ranks,
    simd::{Fallback, Lanes, Level, Simd, f64x4},
    stats::{formulas, pearson},
};

const DECILES: usize = 10;
/// Weights are scored 0 to 10 bars late.
const DELAYS: usize = 11;
/// Those, in whole vectors.
const SLOTS: usize = 12;

/// The return from each fill price of `bars` to the next. The period's last bar has none, so that
/// nothing after the period is read.
pub fn forward_returns(market: &Market, bars: Range<usize>, period_end: usize, out: &mut Vec<f64>) {
    let ([prices, _], width) = (market.prices(), market.width());
    let (now, next) =
        (&prices[bars.start * width..], &prices[(bars.start + 1) * width..period_end * width]);
    out.clear();
    out.extend(now.iter().zip(next).take(bars.len() * width).map(|(now, next)| next / now - 1.0));
    out.resize(bars.len() * width, f64::NAN);
}

/// A bar's figures, in the order of [`Figure`].
const NAMES: [&str; 14] = [
    "ic",
    "rankIc",
    "decileSpread",
    "longHitRate",
    "shortHitRate",
    "total",
    "longTotal",
    "shortTotal",
    "directional",
    "selection",
    "directionalReturn",
    "selectionReturn",
    "grossWeight",
    "directionality",
];

/// The figures that metrics are made of, as places in [`NAMES`].
#[derive(Clone, Copy)]
pub enum Figure {
    Ic = 0,
    RankIc = 1,
    DecileSpread = 2,
    LongHitRate = 3,
    ShortHitRate = 4,
    Total = 5,
    Directional = 8,
    Selection = 9,
    GrossWeight = 12,
    Directionality = 13,
}

/// Sums over the assets that have a weight and a return.
#[derive(Clone, Copy)]
struct Split<V> {
    count: V,
    gross: V,
    net: V,
    returns: V,
    earned: V,
}

impl<V: Copy> Split<V> {
    #[inline(always)]
    fn new(zero: V) -> Self {
        Self { count: zero, gross: zero, net: zero, returns: zero, earned: zero }
    }

    /// A weight of 0 adds nothing.
    #[inline(always)]
    fn add<S: Simd>(&mut self, w: V, r: V)
    where
        V: Lanes<S>,
    {
        self.count = self.count + w.constant(1.0).keep(w.is_true());
        (self.gross, self.net) = (self.gross + w.abs(), self.net + w);
        (self.returns, self.earned) = (self.returns + r.keep(w.is_true()), self.earned + w * r);
    }

    /// What was earned in all, by picking assets, and by being net long or short.
    #[inline(always)]
    fn parts<S: Simd>(self) -> [V; 3]
    where
        V: Lanes<S>,
    {
        let directional = self.net * (self.returns / self.count);
        [self.earned, self.earned - directional, directional]
    }
}

#[derive(Default)]
struct Decile {
    /// Each return, and the share of its asset that is in this decile.
    returns: Vec<(f64, f64)>,
    from_longs: f64,
    from_shorts: f64,
}

/// What only a single simulation keeps.
#[derive(Default)]
struct Detail {
    bars: Vec<[f64; NAMES.len()]>,
    deciles: [Decile; DECILES],
    /// Each asset's latest weights. That of bar t is at t % `DELAYS`.
    recent: Vec<[f64; SLOTS]>,
    /// The bars since any weight was given.
    idle: usize,
    /// For each part of the return, its moments by delay.
    decay: [Bank<SLOTS>; 3],
}

/// Working storage that any number of runs can share.
pub struct Scratch {
    level: Level,
    ranks: Ranks,
    given: Vec<(usize, f64)>,
    pairs: [Vec<f64>; 2],
    ranked: [Vec<f64>; 2],
}

impl Scratch {
    pub fn new(level: Level) -> Self {
        let (given, pairs, ranked) = Default::default();
        Self { level, ranks: Ranks::new(level), given, pairs, ranked }
    }
}

#[derive(Default)]
pub struct Signal {
    figures: Bank<{ NAMES.len() }>,
    weight_count: f64,
    weight_sum: f64,
    largest_weight: f64,
    detail: Option<Box<Detail>>,
}

impl Signal {
    pub fn new(detailed: bool) -> Self {
        Self { detail: detailed.then(Box::default), ..Self::default() }
    }

    /// Takes one bar.
    pub fn push(
        &mut self,
        assets: &[usize],
        weights: &[f64],
        forward: &[f64],
        scratch: &mut Scratch,
    ) {
        let (given, [w, r]) = (&mut scratch.given, &mut scratch.pairs);
        given.resize(assets.len(), (0, 0.0));
        let (mut count, mut present) = (0, 0);
        for &asset in assets {
            let weight = weights.get(asset).copied().unwrap_or(f64::NAN);
            given[count] = (asset, weight);
            count += usize::from(weight.abs() > 0.0);
            present += usize::from(!weight.is_nan());
        }
        given.truncate(count);
        self.weight_count += present as f64;
        w.clear();
        r.clear();
        for &(asset, weight) in given.iter() {
            self.weight_sum += weight.abs();
            self.largest_weight = self.largest_weight.max(weight.abs());
            if forward[asset].is_finite() {
                w.push(weight);
                r.push(forward[asset]);
            }
        }

        let figures = self.measure(scratch);
        dispatch!(scratch.level, simd => {
            if let Some(figures) = &figures {
                self.figures.push(figures);
            }
            if let Some(detail) = &mut self.detail {
                detail.delay(simd, &scratch.given, forward);
                detail.bars.push(figures.unwrap_or([f64::NAN; NAMES.len()]));
            }
        });
    }

    fn measure(&mut self, scratch: &mut Scratch) -> Option<[f64; NAMES.len()]> {
        let Scratch { ranks, pairs: [w, r], ranked, .. } = scratch;
        let pairs = || w.iter().copied().zip(r.iter().copied());
        if w.len() < 2 {
            return None;
        }
        let mut split = Split::new(0.0);
        pairs().for_each(|(w, r)| split.add::<Fallback>(w, r));
        // The weights go last, as the deciles need their ranking.
        for (values, ranked) in [&*r, &*w].into_iter().zip(ranked.iter_mut()) {
            ranks.rank(values);
            ranked.clear();
            ranked.extend(ranks.averaged());
        }

        let mut tails = [[0.0; 2]; DECILES];
        if w.len() >= DECILES {
            for (places, (weight, r)) in ranks.shared_places().zip(pairs()) {
                for (index, share) in decile_shares(places, w.len() as u32) {
                    tails[index] = [tails[index][0] + share * r, tails[index][1] + share];
                    if let Some(detail) = &mut self.detail {
                        let decile = &mut detail.deciles[index];
                        decile.returns.push((r, share));
                        decile.from_longs += share * weight.max(0.0) * r;
                        decile.from_shorts += share * weight.min(0.0) * r;
                    }
                }
            }
        }
        let [bottom, .., top] = tails.map(|[sum, count]| sum / count);

        let [long, short] = [1.0, -1.0].map(|side: f64| {
            let [gross, right, earned] =
                pairs().fold([0.0; 3], |[gross, right, earned], (w, r)| {
                    let size = (w * side).max(0.0);
                    [
                        gross + size,
                        right + size * f64::from(r * side > 0.0),
                        earned + side * size * r,
                    ]
                });
            (right / gross, earned / gross)
        });
        let parts @ [_, selection_return, directional_return] = split.parts::<Fallback>();
        let [total, selection, directional] = parts.map(|part| part / split.gross);
        Some([
            pearson(w, r),
            pearson(&ranked[0], &ranked[1]),
            top - bottom,
            long.0,
            short.0,
            total,
            long.1,
            short.1,
            directional,
            selection,
            directional_return,
            selection_return,
            split.gross,
            split.net / split.gross,
        ])
    }

    pub fn figure(&self, figure: Figure) -> Moments {
        self.figures.get(figure as usize)
    }

    pub fn mean_weight(&self) -> f64 {
        formulas::ratio(self.weight_sum, self.weight_count)
    }

    pub fn largest_weight(&self) -> f64 {
        if self.weight_count > 0.0 { self.largest_weight } else { f64::NAN }
    }

    /// The tables by bar, by decile and by delay.
    pub fn tables(&mut self, periods_per_year: f64) -> [Table; 3] {
        let detail = self.detail.get_or_insert_default();
        let mut bars: Table =
            NAMES.map(|name| (name, Vec::with_capacity(detail.bars.len()))).into();
        for rows in detail.bars.chunks(128) {
            for (index, (_, column)) in bars.iter_mut().enumerate() {
                column.extend(rows.iter().map(|row| row[index]));
            }
        }
        let deciles = detail.deciles.each_mut().map(|decile| {
            let mut moments = Moments::default();
            decile.returns.iter().for_each(|&(r, share)| moments.push_share(r, share));
            let share = |sum: f64| formulas::ratio(sum, moments.count);
            (
                moments,
                median_of_shares(&mut decile.returns, moments.count),
                share(decile.from_longs),
                share(decile.from_shorts),
            )
        });
        let deciles = table!(decile in deciles;
            "mean": decile.0.mean(),
            "median": decile.1,
            "std": decile.0.deviation(),
            "count": decile.0.count,
            "sharpe": formulas::sharpe(decile.0.mean(), decile.0.deviation(), periods_per_year),
            "contribution": decile.2 + decile.3,
            "longContribution": decile.2,
            "shortContribution": decile.3,
        );
        let by_delay = |delay| detail.decay.each_ref().map(|part| part.get(delay));
        let decay = table!(parts in std::array::from_fn::<_, DELAYS, _>(by_delay);
            "totalMean": parts[0].mean(),
            "totalTStat": parts[0].t_statistic(),
            "selectionMean": parts[1].mean(),
            "selectionTStat": parts[1].t_statistic(),
            "directionalMean": parts[2].mean(),
            "directionalTStat": parts[2].t_statistic(),
        );
        [bars, deciles, decay]
    }
}

impl Detail {
    /// Scores the weights of this bar and of each of the last few on this bar's returns.
    #[inline(always)]
    fn delay<S: Simd>(&mut self, simd: S, given: &[(usize, f64)], forward: &[f64]) {
        self.idle = if given.is_empty() { self.idle + 1 } else { 0 };
        if forward.len() < 2 || self.idle > DELAYS {
            return;
        }
        let now = self.bars.len() % DELAYS;
        self.recent.resize(forward.len(), [0.0; SLOTS]);
        self.recent.iter_mut().for_each(|weights| weights[now] = 0.0);
        for &(asset, weight) in given {
            self.recent[asset][now] = weight;
        }
        let mut by_slot = [[0.0; SLOTS]; 3];
        for first in (0..SLOTS).step_by(4) {
            let mut split = Split::new(f64x4::splat(simd, 0.0));
            for (weights, &r) in self.recent.iter().zip(forward).filter(|(_, r)| r.is_finite()) {
                split.add(f64x4::load(simd, &weights[first..]), f64x4::splat(simd, r));
            }
            let has_two = split.count.ge(f64x4::splat(simd, 2.0));
            for (part, slots) in split.parts().into_iter().zip(&mut by_slot) {
                (part / split.gross).nan_unless(has_two).store(&mut slots[first..]);
            }
        }
        for (moments, slots) in self.decay.iter_mut().zip(&mut by_slot) {
            slots[..=now].reverse();
            slots[now + 1..DELAYS].reverse();
            moments.push(slots);
        }
    }
}

/// The deciles of an asset that shares `places` out of `count`, and how much of it is in each.
fn decile_shares(places: Range<u32>, count: u32) -> impl Iterator<Item = (usize, f64)> {
    let decile = move |place: u32| DECILES as u32 * place / count;
    let first_place = move |decile: u32| (decile * count).div_ceil(DECILES as u32);
    let (Range { start, end }, tied) = (places.clone(), places.len() as f64);
    let first = decile(start);
    let last = if end == start + 1 { first } else { decile(end - 1) };
    (first..=last).map(move |index| {
        let inside = || first_place(index + 1).min(end) - first_place(index).max(start);
        (index as usize, if first == last { 1.0 } else { f64::from(inside()) / tied })
    })
}

/// The value with half of the shares, which add up to `total`, on each side of it. It reorders `values`.
fn median_of_shares(mut values: &mut [(f64, f64)], total: f64) -> f64 {
    // No share is above 1, so nearly this many values on each side can be set aside at once.
    let (aside, mut below) = (((total / 2.0) as usize).saturating_sub(2), 0.0);
    if aside > 0 {
        values.select_nth_unstable_by(aside, |a, b| a.0.total_cmp(&b.0));
        let (lower, rest) = values.split_at_mut(aside);
        below = lower.iter().map(|(_, share)| share).sum();
        values = rest.select_nth_unstable_by(rest.len() - aside, |a, b| a.0.total_cmp(&b.0)).0;
    }
    // Shares such as a third do not add up exactly.
    let [low, high] = [1.0 - 1e-10, 1.0 + 1e-10].map(|nudge| {
        let mut wanted = total / 2.0 * nudge - below;
        let mut rest = &mut *values;
        while rest.len() > 1 {
            let middle = rest.len() / 2;
            rest.select_nth_unstable_by(middle, |a, b| a.0.total_cmp(&b.0));
            let (lower, upper) = rest.split_at_mut(middle);
            let below: f64 = lower.iter().map(|(_, share)| share).sum();
            (rest, wanted) =
                if wanted <= below { (lower, wanted) } else { (upper, wanted - below) };
        }
        rest.first().map_or(f64::NAN, |(value, _)| *value)
    });
    low.midpoint(high)
}

/// By selection, which reorders `values` but is much quicker than sorting them.
pub fn median(values: &mut [f64]) -> f64 {
    if values.is_empty() {
        return f64::NAN;
    }
    let is_odd = values.len() % 2 == 1;
    let (lower, &mut upper, _) = values.select_nth_unstable_by(values.len() / 2, f64::total_cmp);
    if is_odd { upper } else { lower.iter().copied().fold(f64::MIN, f64::max).midpoint(upper) }
}
