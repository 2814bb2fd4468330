//! What a block of bars means for one unit of each asset. It is worked out once for all runs.

use std::ops::Range;

use super::{Simulator, margin::Swing};

#[derive(Clone, Copy)]
pub struct Quote {
    pub asset: usize,
    /// Where trades fill: the order price, or else the last known one.
    pub price: f64,
    pub inverse_price: f64,
    /// The close, or else the last known price.
    pub mark: f64,
    /// What a unit pays in funding.
    pub funding: f64,
    /// What a unit makes from the fill to the mark, after funding.
    pub gain: f64,
    /// What a unit makes from the mark to the next bar's fill.
    pub gap: f64,
}

#[derive(Clone, Copy)]
pub struct Bar<'a> {
    pub index: usize,
    /// 1 over the number of bars so far, this one included.
    pub weight: f64,
    pub tradable: &'a [Quote],
    /// Assets that lack a price now but may still be held. Assets not yet listed are in neither list.
    pub stale: &'a [Quote],
    /// Both lists again, if there is a margin.
    pub swings: &'a [Swing],
}

/// The length of each of a bar's lists.
struct Counts {
    tradable: usize,
    stale: usize,
    swings: usize,
    weight: f64,
}

pub struct Quotes {
    period: Range<usize>,
    first_bar: usize,
    /// NaN until an asset has been tradable.
    last_known: Vec<f64>,
    tradable: Vec<Quote>,
    stale: Vec<Quote>,
    swings: Vec<Swing>,
    counts: Vec<Counts>,
}

impl Quotes {
    pub fn new(period: Range<usize>, assets: usize) -> Self {
        let last_known = vec![f64::NAN; assets];
        let (tradable, stale, swings, counts) = Default::default();
        Self { period, first_bar: 0, last_known, tradable, stale, swings, counts }
    }

    /// Moves on to the next `bars` of the period.
    pub fn advance(&mut self, simulator: &Simulator, bars: Range<usize>) {
        let (market, width) = (&simulator.market, simulator.market.width());
        let [orders, closes] = market.prices();
        let [rates, lows, highs] = ["funding", "low", "high"].map(|name| market.values(name));
        let or = |value: f64, other: f64| if value.is_nan() { other } else { value };
        self.first_bar = bars.start;
        self.tradable.clear();
        self.stale.clear();
        self.swings.clear();
        self.counts.clear();

        for bar in bars {
            let has_next = bar + 1 < self.period.end;
            let before = [self.tradable.len(), self.stale.len(), self.swings.len()];
            for (asset, last_known) in self.last_known.iter_mut().enumerate() {
                let cell = bar * width + asset;
                let (order, close) = (orders[cell], closes[cell]);
                let is_tradable = !order.is_nan() && !close.is_nan();
                if !is_tradable && last_known.is_nan() {
                    continue;
                }
                let price = or(order, *last_known);
                let mark = or(close, price);
                *last_known = mark;
                let funding = rates.map_or(0.0, |rates| or(rates[cell] * close, 0.0));
                let gap = if has_next { or(orders[cell + width] - mark, 0.0) } else { 0.0 };
                let gain = mark - price - funding;
                let quote =
                    Quote { asset, price, inverse_price: 1.0 / price, mark, funding, gain, gap };
                if is_tradable { &mut self.tradable } else { &mut self.stale }.push(quote);
                if let Some(margin) = &simulator.margin {
                    let [low, high] =
                        [lows, highs].map(|field| field.map_or(f64::NAN, |f| f[cell]));
                    self.swings.push(margin.swing(&quote, low, high));
                }
            }
            self.counts.push(Counts {
                tradable: self.tradable.len() - before[0],
                stale: self.stale.len() - before[1],
                swings: self.swings.len() - before[2],
                weight: 1.0 / (bar - self.period.start + 1) as f64,
            });
        }
    }

    /// One more than the last asset that has been quoted.
    pub fn columns(&self) -> usize {
        self.last_known.iter().rposition(|price| !price.is_nan()).map_or(0, |asset| asset + 1)
    }

    #[inline(always)]
    pub fn bars(&self) -> impl Iterator<Item = Bar<'_>> {
        let (mut tradable, mut stale, mut swings) = (&*self.tradable, &*self.stale, &*self.swings);
        (self.first_bar..).zip(&self.counts).map(
            #[inline(always)]
            move |(index, counts)| Bar {
                index,
                weight: counts.weight,
                tradable: tradable.split_off(..counts.tradable).unwrap_or_default(),
                stale: stale.split_off(..counts.stale).unwrap_or_default(),
                swings: swings.split_off(..counts.swings).unwrap_or_default(),
            },
        )
    }
}
