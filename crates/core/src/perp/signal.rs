//! How well a run's weights foresee the returns that they go on to earn, before any cost.

use std::{collections::VecDeque, ops::Range};

use super::{Table, books::table, moments::Moments};
use crate::{
    market::Market,
    ranks::Ranks,
    simd::Level,
    stats::{formulas, pearson},
};

const DECILES: usize = 10;
const LONGEST_DELAY: usize = 10;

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
#[derive(Clone, Copy, Default)]
struct Split {
    count: f64,
    gross: f64,
    net: f64,
    returns: f64,
    earned: f64,
}

impl Split {
    /// None unless there are two such assets.
    fn of(pairs: impl Iterator<Item = (f64, f64)>) -> Option<Self> {
        let split = pairs.fold(Self::default(), |sums, (w, r)| Self {
            count: sums.count + 1.0,
            gross: sums.gross + w.abs(),
            net: sums.net + w,
            returns: sums.returns + r,
            earned: sums.earned + w * r,
        });
        (split.count >= 2.0).then_some(split)
    }

    /// What was earned in all, by picking assets, and by being net long or short.
    fn parts(self) -> [f64; 3] {
        let directional = self.net * (self.returns / self.count);
        [self.earned, self.earned - directional, directional]
    }

    fn parts_per_gross(self) -> [f64; 3] {
        self.parts().map(|part| part / self.gross)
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
    /// The weights that are not 0, of this bar first and then of earlier ones.
    recent: VecDeque<Vec<(usize, f64)>>,
    decay: [[Moments; 3]; LONGEST_DELAY + 1],
}

/// Working storage that any number of runs can share.
pub struct Scratch {
    ranks: Ranks,
    given: Vec<(usize, f64)>,
    pairs: [Vec<f64>; 2],
    ranked: [Vec<f64>; 2],
}

impl Scratch {
    pub fn new(level: Level) -> Self {
        let (given, pairs, ranked) = Default::default();
        Self { ranks: Ranks::new(level), given, pairs, ranked }
    }
}

#[derive(Default)]
pub struct Signal {
    figures: [Moments; NAMES.len()],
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

        let figures = self.measure(scratch).unwrap_or([f64::NAN; NAMES.len()]);
        self.figures.iter_mut().zip(figures).for_each(|(moments, value)| moments.push(value));
        if let Some(detail) = &mut self.detail {
            detail.bars.push(figures);
            detail.delay(&mut scratch.given, forward);
        }
    }

    fn measure(&mut self, scratch: &mut Scratch) -> Option<[f64; NAMES.len()]> {
        let Scratch { ranks, pairs: [w, r], ranked, .. } = scratch;
        let pairs = || w.iter().copied().zip(r.iter().copied());
        let split = Split::of(pairs())?;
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
        let [total, selection, directional] = split.parts_per_gross();
        let [_, selection_return, directional_return] = split.parts();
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
        self.figures[figure as usize]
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
        let column = |index: usize| detail.bars.iter().map(|bar| bar[index]).collect();
        let bars = NAMES.iter().enumerate().map(|(index, name)| (*name, column(index))).collect();
        let deciles = detail.deciles.each_mut().map(|decile| {
            let mut moments = Moments::default();
            decile.returns.iter().for_each(|&(r, share)| moments.push_share(r, share));
            let share = |sum: f64| formulas::ratio(sum, moments.count);
            (
                moments,
                median_of_shares(&mut decile.returns, moments.count / 2.0),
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
        let decay = table!(parts in detail.decay;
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
    fn delay(&mut self, given: &mut Vec<(usize, f64)>, forward: &[f64]) {
        let spare = if self.recent.len() > LONGEST_DELAY { self.recent.pop_back() } else { None };
        self.recent.push_front(std::mem::replace(given, spare.unwrap_or_default()));
        for (weights, moments) in self.recent.iter().zip(&mut self.decay) {
            let pairs = weights.iter().map(|&(asset, weight)| (weight, forward[asset]));
            if let Some(split) = Split::of(pairs.filter(|(_, r)| r.is_finite())) {
                moments.iter_mut().zip(split.parts_per_gross()).for_each(|(m, part)| m.push(part));
            }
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

/// The value with `half` of the shares on each side of it. It reorders `values`.
fn median_of_shares(values: &mut [(f64, f64)], half: f64) -> f64 {
    // Shares such as a third do not add up exactly.
    let [low, high] = [half * (1.0 - 1e-10), half * (1.0 + 1e-10)].map(|mut wanted| {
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
