//! What a block of bars means for one unit of each asset. It is worked out once for all runs.

use std::ops::Range;

use super::Simulator;

/// What every trade needs. It is all zeros for an asset that is not yet listed.
#[derive(Clone, Copy, Default)]
pub struct Quote {
    /// Where trades fill: the order price, or else the last known one.
    pub price: f64,
    /// It is 0 if the asset lacks a price, and so cannot be traded.
    pub inverse_price: f64,
    /// What a unit pays in funding.
    pub funding: f64,
    /// What a unit makes from the fill to the mark, after funding.
    pub gain: f64,
    /// What a unit makes from the mark to the next bar's fill.
    pub gap: f64,
}

impl Quote {
    #[inline(always)]
    pub fn is_tradable(&self) -> bool {
        self.inverse_price.to_bits() != 0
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

#[derive(Clone, Copy)]
pub struct Bar<'a> {
    pub index: usize,
    /// By asset, up to the last that is listed.
    pub quotes: &'a [Quote],
    pub swings: &'a [Swing],
}

pub struct Quotes {
    period: Range<usize>,
    bars: Range<usize>,
    /// One more than the last asset that has been quoted.
    pub columns: usize,
    /// Each asset's latest. The mark is 0 until it has been tradable.
    latest: Vec<Swing>,
    quotes: Vec<Quote>,
    swings: Vec<Swing>,
    /// For each bar, 1 over the number of bars so far.
    shares: Vec<f64>,
}

impl Quotes {
    pub fn new(period: Range<usize>, assets: usize) -> Self {
        let (quotes, swings, shares) = Default::default();
        let latest = vec![Swing::default(); assets];
        Self { period, bars: 0..0, columns: 0, latest, quotes, swings, shares }
    }

    /// Moves on to the next `bars` of the period.
    pub fn advance(&mut self, simulator: &Simulator, bars: Range<usize>) {
        let (market, width) = (&simulator.market, simulator.market.width());
        let [orders, closes] = market.prices();
        let rates = market.values("funding");
        // A trade at the close comes after its bar's high and low.
        let [lows, highs] =
            ["low", "high"].map(|name| market.values(name).filter(|_| market.has_order));
        let or = |value: f64, other: f64| if value.is_nan() { other } else { value };
        self.bars = bars.clone();
        self.quotes.clear();
        self.swings.clear();
        self.shares.clear();

        for bar in bars {
            let has_next = bar + 1 < self.period.end;
            for (asset, swing) in self.latest.iter_mut().enumerate() {
                let cell = bar * width + asset;
                let (order, close) = (orders[cell], closes[cell]);
                let (is_tradable, mut quote) =
                    (!order.is_nan() && !close.is_nan(), Quote::default());
                if is_tradable || swing.mark > 0.0 {
                    let price = or(order, swing.mark);
                    let mark = or(close, price);
                    let funding = rates.map_or(0.0, |rates| or(rates[cell] * close, 0.0));
                    let gap = if has_next { or(orders[cell + width] - mark, 0.0) } else { 0.0 };
                    let inverse_price = if is_tradable { 1.0 / price } else { 0.0 };
                    quote =
                        Quote { price, inverse_price, funding, gain: mark - price - funding, gap };
                    // A missing low or high is passed over here.
                    swing.low = lows.map_or(mark, |lows| lows[cell]).min(price).min(mark);
                    swing.high = highs.map_or(mark, |highs| highs[cell]).max(price).max(mark);
                    swing.mark = mark;
                    if !(order.is_nan() && close.is_nan()) {
                        swing.last_priced = bar;
                    }
                    if let Some(margin) = &simulator.margin {
                        swing.at_risk = margin.at_risk(asset, &quote, swing);
                    }
                    self.columns = self.columns.max(asset + 1);
                }
                self.quotes.push(quote);
                self.swings.push(*swing);
            }
            self.shares.push(1.0 / (bar - self.period.start + 1) as f64);
        }
    }

    /// `bars` must be among the current ones.
    #[inline(always)]
    pub fn bars(&self, bars: Range<usize>) -> impl Iterator<Item = Bar<'_>> {
        let (width, columns) = (self.latest.len(), self.columns.min(self.latest.len()));
        let first = (bars.start - self.bars.start) * width;
        let rows =
            self.quotes[first..].chunks_exact(width).zip(self.swings[first..].chunks_exact(width));
        bars.zip(rows).map(
            #[inline(always)]
            move |(index, (quotes, swings))| Bar {
                index,
                quotes: &quotes[..columns],
                swings: &swings[..columns],
            },
        )
    }

    pub fn shares(&self, bars: &Range<usize>) -> &[f64] {
        &self.shares[bars.start - self.bars.start..][..bars.len()]
    }
}
