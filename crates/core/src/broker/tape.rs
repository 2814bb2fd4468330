//! A market's prices, read one cell at a time. A script holds few of its assets, and only those are read.

use std::{ops::Range, sync::Arc};

use super::path::Span;
use crate::{market::Market, perp::quotes::Quote};

type Cells = Arc<Vec<f64>>;

pub struct Tape {
    width: usize,
    opens: Cells,
    highs: Cells,
    lows: Cells,
    closes: Cells,
    funding: Option<Cells>,
    /// The size of the largest funding rate.
    pub most_funding: f64,
}

/// One asset on one bar.
#[derive(Clone, Copy, Default)]
pub struct Reading {
    pub quote: Quote,
    /// The close, or else the last known price.
    pub mark: f64,
    pub range: Span,
}

impl Tape {
    pub fn new(market: &Market) -> Self {
        let field = |name: &str| market.frame.field(name).map(|field| Arc::clone(&field.values));
        let [opens, closes] =
            ["order", "close"].map(|name| field(name).expect("a market has both"));
        // A trade at the close comes after its bar's high and low.
        let [highs, lows] = ["high", "low"].map(|name| {
            field(name).filter(|_| market.has_order).unwrap_or_else(|| Arc::clone(&closes))
        });
        let funding = field("funding");
        let rates = funding.iter().flat_map(|rates| rates.iter());
        let most_funding = rates.fold(0.0, |most: f64, rate| most.max(rate.abs()));
        Self { width: market.width(), opens, highs, lows, closes, funding, most_funding }
    }

    /// `last` is the asset's mark on the bar before.
    #[inline(always)]
    pub fn read(&self, bar: usize, asset: usize, last: f64) -> Reading {
        let cell = bar * self.width + asset;
        let rate = self.funding.as_ref().map(|rates| rates[cell]);
        let range = Span { low: self.lows[cell], high: self.highs[cell] };
        Reading::new(self.opens[cell], self.closes[cell], range, rate, last)
    }

    /// The same for one bar after another.
    #[inline(always)]
    pub fn read_on(
        &self,
        bars: Range<usize>,
        asset: usize,
        mut last: f64,
    ) -> impl Iterator<Item = Reading> {
        let cells = bars.start * self.width + asset..(bars.end - 1) * self.width + asset + 1;
        let (opens, closes) = (&self.opens[cells.clone()], &self.closes[cells.clone()]);
        let (lows, highs) = (&self.lows[cells.clone()], &self.highs[cells.clone()]);
        let (rates, width) = (self.funding.as_ref().map(|rates| &rates[cells]), self.width);
        (0..bars.len()).map(move |row| {
            let cell = row * width;
            let range = Span { low: lows[cell], high: highs[cell] };
            let reading = Reading::new(
                opens[cell],
                closes[cell],
                range,
                rates.map(|rates| rates[cell]),
                last,
            );
            last = reading.mark;
            reading
        })
    }
}

impl Reading {
    /// `given` is the bar's low and high, either of which may be missing.
    #[inline(always)]
    fn new(open: f64, close: f64, given: Span, rate: Option<f64>, last: f64) -> Self {
        let (quote, mark) = Quote::new(open, close, last, rate);
        let mut range = Span::at(quote.price);
        range.widen(Span::at(mark));
        range.widen(given);
        Self { quote, mark, range }
    }
}
