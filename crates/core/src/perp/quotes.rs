//! What a block of bars means for one unit of each asset. It is worked out once for all runs.

use std::ops::Range;

use super::{
    Simulator,
    sets::{AssetSet, GROUP},
};
use crate::{calendar::DAY, market::Market};

/// What every trade needs. It is all zeros for an asset that is not yet listed.
#[derive(Clone, Copy, Default)]
pub struct Quote {
    /// Where trades fill: the order price, or else the last known one.
    pub price: f64,
    /// It is 0 unless the asset can be traded, for which it needs both its prices.
    pub inverse_price: f64,
    /// What a unit pays in funding.
    pub funding: f64,
    /// What a unit makes from the fill to the mark, after funding.
    pub gain: f64,
    /// What a unit makes from the mark to the next bar's fill.
    pub gap: f64,
    pub is_tradable: bool,
    /// These two are for a market that skips gaps: the bar is not one of the asset's own, and the asset has
    /// had no price for [`STALE_DAYS`].
    pub is_skipped: bool,
    pub is_expired: bool,
}

/// A price this near a level, as a share of it, touches the level. 100 × 1.1 is a little over 110 in
/// floats, and rounding must not decide whether a high of 110 fills it.
pub const TOUCH: f64 = 1e-13;

/// The days with no price after which a position closes, unless its plan gives another number.
pub const STALE_DAYS: f64 = 7.0;

#[inline(always)]
fn or(value: f64, other: f64) -> f64 {
    if value.is_nan() { other } else { value }
}

impl Quote {
    /// It gives the mark too, and leaves `gap` at 0. `last` is the mark before, which stands in for a
    /// missing price.
    #[inline(always)]
    pub fn new(order: f64, close: f64, last: f64, rate: Option<f64>) -> (Self, f64) {
        let is_tradable = !(order + close).is_nan();
        let price = or(order, last);
        let mark = or(close, price);
        let funding = rate.map_or(0.0, |rate| or(rate * close, 0.0));
        let inverse_price = if is_tradable { 1.0 / price } else { 0.0 };
        let gain = mark - price - funding;
        (Self { price, inverse_price, funding, gain, is_tradable, ..Self::default() }, mark)
    }
}

/// Where the price goes after the trade, which margins, stops and the books need.
#[derive(Clone, Copy, Default)]
pub struct Swing {
    /// The close, or else the last known price.
    pub mark: f64,
    /// The bar's range, widened to hold its own fill and mark.
    pub low: f64,
    pub high: f64,
    /// With a margin, the most that a unit can lose and need before the next fill.
    pub at_risk: f64,
    /// The last bar, up to this one, on which the asset had a price.
    pub last_priced: usize,
}

/// The lows and the highs of eight assets.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Ranges(pub [[f64; 8]; 2]);

#[derive(Clone, Copy)]
pub struct Bar<'a> {
    pub index: usize,
    /// By asset, up to the last that is listed.
    pub quotes: &'a [Quote],
    /// The rest are empty for plain weights with no margin.
    pub swings: &'a [Swing],
    pub ranges: &'a [Ranges],
    /// For each group, the assets that cannot be traded.
    pub silent: &'a [AssetSet],
}

impl Bar<'_> {
    /// An asset's low and high.
    #[inline(always)]
    pub fn range(&self, asset: usize) -> [f64; 2] {
        let Ranges([lows, highs]) = &self.ranges[asset / 8];
        [lows[asset % 8], highs[asset % 8]]
    }

    /// The lowest and the highest price that an asset really had. Unlike [`Self::range`], it never
    /// holds a last known price that stands in for a missing one.
    pub fn traded_range(&self, market: &Market, asset: usize) -> Option<[f64; 2]> {
        let fields = ["order", "close", "low", "high"].map(|name| market.values(name));
        let prices =
            fields.iter().flatten().map(|field| field[self.index * market.width() + asset]);
        let known = prices.filter(|price| !price.is_nan());
        Some([known.clone().reduce(f64::min)?, known.reduce(f64::max)?])
    }

    /// Whether this is not one of an asset's own bars, in a market that skips gaps.
    #[inline(always)]
    pub fn is_skipped(&self, market: &Market, asset: usize) -> bool {
        market.frame.skips_gaps
            && !self.quotes.get(asset).is_some_and(|quote| quote.is_tradable)
            && market.prices()[1][self.index * market.width() + asset].is_nan()
    }

    /// Whether an asset's order price is this bar's own.
    #[inline(always)]
    pub fn has_order_price(&self, market: &Market, asset: usize) -> bool {
        self.quotes[asset].is_tradable
            || !market.prices()[0][self.index * market.width() + asset].is_nan()
    }
}

pub struct Quotes {
    period: Range<usize>,
    bars: Range<usize>,
    /// One more than the last asset that has been quoted.
    pub columns: usize,
    /// Each asset's latest. The mark is 0 until it has been tradable.
    latest: Vec<Swing>,
    cells: Vec<Quote>,
    swings: Vec<Swing>,
    ranges: Vec<Ranges>,
    silent: Vec<AssetSet>,
    has_swings: bool,
    /// For each bar, 1 over the number of bars so far.
    shares: Vec<f64>,
}

impl Quotes {
    pub fn new(period: Range<usize>, assets: usize, has_swings: bool) -> Self {
        let (cells, swings, ranges, silent, shares) = Default::default();
        let latest = vec![Swing::default(); assets];
        Self {
            period,
            bars: 0..0,
            columns: 0,
            latest,
            cells,
            swings,
            ranges,
            silent,
            has_swings,
            shares,
        }
    }

    /// Moves on to the next `bars` of the period.
    pub fn advance(&mut self, simulator: &Simulator, bars: Range<usize>) {
        let (market, width) = (&simulator.market, simulator.market.width());
        let ([orders, closes], rates) = (market.prices(), market.values("funding"));
        // A trade at the close comes after its bar's high and low.
        let [lows, highs] = ["low", "high"]
            .map(|name| market.values(name).filter(|_| market.has_order).unwrap_or(closes));
        let (eights, groups) = (width.div_ceil(8), width.div_ceil(GROUP));
        let kept = if self.has_swings { bars.len() } else { 0 };
        self.cells.resize(bars.len() * width, Quote::default());
        self.swings.resize(kept * width, Swing::default());
        self.ranges.resize(kept * eights, Ranges([[f64::NAN; 8]; 2]));
        self.silent.clear();
        self.silent.resize(kept * groups, !AssetSet::NONE);
        self.shares.clear();
        self.shares.extend(bars.clone().map(|bar| 1.0 / (bar - self.period.start + 1) as f64));
        self.bars = bars.clone();

        for (row, bar) in bars.enumerate() {
            let cells = bar * width..(bar + 1) * width;
            let (opens, closes, latest) =
                (&orders[cells.clone()], &closes[cells.clone()], &mut self.latest[..width]);
            let (rates, quotes) =
                (rates.map(|rates| &rates[cells.clone()]), &mut self.cells[row * width..][..width]);
            let next = (bar + 1 < self.period.end).then(|| &orders[cells.end..][..width]);
            for asset in 0..width {
                let (order, close, last) = (opens[asset], closes[asset], latest[asset].mark);
                if last == 0.0 && (order + close).is_nan() {
                    continue;
                }
                let (quote, mark) = Quote::new(order, close, last, rates.map(|rates| rates[asset]));
                let gap = next.map_or(0.0, |next| or(next[asset] - mark, 0.0));
                quotes[asset] = Quote { gap, ..quote };
                latest[asset].mark = mark;
                let before = std::mem::replace(&mut latest[asset].last_priced, bar);
                if close.is_nan() {
                    let since = if order.is_nan() { before } else { bar };
                    let silence = market.time[bar] - market.time[since];
                    latest[asset].last_priced = since;
                    quotes[asset].is_skipped = market.frame.skips_gaps;
                    quotes[asset].is_expired =
                        market.frame.skips_gaps && silence >= STALE_DAYS * DAY;
                }
            }
            self.columns =
                latest.iter().rposition(|swing| swing.mark > 0.0).map_or(0, |last| last + 1);
            if !self.has_swings {
                continue;
            }
            let (ranges, lows, highs) =
                (&mut self.ranges[row * eights..], &lows[cells.clone()], &highs[cells]);
            for (asset, (swing, quote)) in
                latest.iter_mut().zip(&*quotes).enumerate().take(self.columns)
            {
                // A missing low or high is passed over here.
                let (least, greatest) = (
                    |a: f64, b: f64| if a < b { a } else { b },
                    |a: f64, b: f64| if a > b { a } else { b },
                );
                swing.low = least(lows[asset], least(quote.price, swing.mark));
                swing.high = greatest(highs[asset], greatest(quote.price, swing.mark));
                if let Some(margin) = simulator.margin.as_ref().filter(|_| swing.mark > 0.0) {
                    swing.at_risk = margin.at_risk(asset, quote, swing);
                }
                let Ranges([low, high]) = &mut ranges[asset / 8];
                (low[asset % 8], high[asset % 8]) = (swing.low, swing.high);
                self.silent[row * groups + asset / GROUP].set(asset % GROUP, !quote.is_tradable);
            }
            self.swings[row * width..][..width].copy_from_slice(latest);
        }
    }

    /// `bar` must be among the current ones.
    #[inline(always)]
    pub fn bar(&self, bar: usize) -> Bar<'_> {
        let (row, width) = (bar - self.bars.start, self.latest.len());
        let cells = row * width..row * width + self.columns;
        let quotes = &self.cells[cells.clone()];
        // These cannot panic, so a kernel that reads none of them has no code for them.
        let ranges = self.ranges.get(row * width.div_ceil(8)..).unwrap_or_default();
        let silent = self.silent.get(row * width.div_ceil(GROUP)..).unwrap_or_default();
        Bar {
            index: bar,
            quotes,
            swings: self.swings.get(cells).unwrap_or_default(),
            ranges,
            silent,
        }
    }

    /// For some of the current bars.
    #[inline(always)]
    pub fn of_first_asset(&self, bars: &Range<usize>) -> impl Iterator<Item = &Quote> + use<'_> {
        let width = self.latest.len();
        self.cells[(bars.start - self.bars.start) * width..].iter().step_by(width)
    }

    /// An asset's last known price, at the end of the current bars.
    pub fn last_mark(&self, asset: usize) -> f64 {
        self.latest[asset].mark
    }

    pub fn shares(&self, bars: &Range<usize>) -> &[f64] {
        &self.shares[bars.start - self.bars.start..][..bars.len()]
    }
}
