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

#[derive(Clone, Copy, Default)]
struct Ends {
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
    ends: Vec<Ends>,
}

impl Quotes {
    pub fn new(period: Range<usize>, assets: usize) -> Self {
        let last_known = vec![f64::NAN; assets];
        let (tradable, stale, swings, ends) = Default::default();
        Self { period, first_bar: 0, last_known, tradable, stale, swings, ends }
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
        self.ends.clear();
        self.ends.push(Ends::default());

        for bar in bars {
            let has_next = bar + 1 < self.period.end;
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
            self.ends.push(Ends {
                tradable: self.tradable.len(),
                stale: self.stale.len(),
                swings: self.swings.len(),
                weight: 1.0 / (bar - self.period.start + 1) as f64,
            });
        }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.ends.len() - 1
    }

    #[inline(always)]
    pub fn bar(&self, row: usize) -> Bar<'_> {
        let (from, to) = (&self.ends[row], &self.ends[row + 1]);
        Bar {
            index: self.first_bar + row,
            weight: to.weight,
            tradable: &self.tradable[from.tradable..to.tradable],
            stale: &self.stale[from.stale..to.stale],
            swings: &self.swings[from.swings..to.swings],
        }
    }
}
