//! Liquidation under cross margin.
//!
//! The kernel keeps a cheap upper bound on what a bar can cost, and calls this exact, scalar code
//! only when some run's equity is within it.

use serde::Deserialize;

use super::{MOST_LANES, balance::PerLane, quotes::Quote, settings::asset};
use crate::{Code, Error, Result, market::Market};

/// The rate on the slice of a position's notional from `from` to the next tier.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Tier {
    pub from: f64,
    pub rate: f64,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct MarginConfig {
    pub maintenance_rate: f64,
    /// Each list starts from 0 and ascends, with rates that never fall.
    pub tiers: Vec<(String, Vec<Tier>)>,
    pub liquidation_fee: f64,
}

pub struct Margin {
    tiers: Vec<Vec<Tier>>,
    fee_rate: f64,
}

/// How far one asset's price goes in a bar.
#[derive(Clone, Copy)]
pub struct Swing {
    pub asset: usize,
    price: f64,
    worst_for_long: f64,
    worst_for_short: f64,
    /// The most that a unit, long or short, can lose and need as margin before the next fill.
    pub at_risk: f64,
}

impl Margin {
    pub fn new(market: &Market, config: &MarginConfig) -> Result<Self> {
        if !market.has_order && (market.values("low").is_some() || market.values("high").is_some())
        {
            let message = "Liquidation at highs and lows needs order prices: a trade at the close \
                           comes after its bar's high and low. Give order, or leave those two out.";
            return Err(Error::new(Code::InvalidOption, message).with("option", "margin"));
        }
        let flat = vec![Tier { from: 0.0, rate: config.maintenance_rate }];
        let mut tiers = vec![flat; market.width()];
        for (name, own) in &config.tiers {
            tiers[asset(market, "margin.tiers", name)?].clone_from(own);
        }
        Ok(Self { tiers, fee_rate: config.liquidation_fee })
    }

    /// The maintenance margin of a position, and the rate on its last slice.
    fn maintenance(&self, asset: usize, notional: f64) -> (f64, f64) {
        let reached = self.tiers[asset].iter().take_while(|tier| tier.from <= notional);
        reached.fold((0.0, 0.0), |(amount, rate), tier| {
            (amount + (tier.rate - rate) * (notional - tier.from), tier.rate)
        })
    }

    /// `low` and `high` may be NaN. A bar's range is widened to hold its own fill and close.
    pub fn swing(&self, quote: &Quote, low: f64, high: f64) -> Swing {
        let &Quote { asset, price, mark, gap, .. } = quote;
        let worst_for_long = if low.is_nan() { mark } else { low.min(price).min(mark) };
        let worst_for_short = if high.is_nan() { mark } else { high.max(price).max(mark) };
        let highest = worst_for_short.max(price).max(mark + gap);
        let top_rate = self.tiers[asset].last().map_or(0.0, |tier| tier.rate);
        let loss = (price - worst_for_long).max(worst_for_short - price);
        // The margin for error keeps this a bound whatever the rounding.
        let at_risk = (loss + top_rate * highest) * 1.000_001;
        Swing { asset, price, worst_for_long, worst_for_short, at_risk }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Moment {
    /// At the fill prices, before any trade.
    Gap,
    /// After the trades, on the straight line from the fill prices to the worst ones.
    Path,
}

#[derive(Clone, Copy)]
pub struct Position {
    pub asset: usize,
    pub units: f64,
    /// The bar's fill price.
    pub start: f64,
    pub end: f64,
}

impl Position {
    fn towards_end(self, share: f64) -> Self {
        Self { end: self.start + share * (self.end - self.start), ..self }
    }

    pub fn gain(self) -> f64 {
        self.units * (self.end - self.start)
    }

    pub fn size(self) -> f64 {
        self.units.abs() * self.end
    }
}

#[derive(Clone)]
pub struct Liquidation {
    pub bar: usize,
    /// Each ends at the price at which it was closed.
    pub positions: Vec<Position>,
    pub fee_rate: f64,
    pub fee: f64,
    /// From the last close to after the fee.
    pub loss: f64,
}

/// What the kernel needs to know of a check.
#[derive(Default)]
pub struct Closed {
    /// 1 where a run was liquidated.
    pub lanes: PerLane,
    pub gain: PerLane,
    pub fee: PerLane,
}

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub count: f64,
    pub fills: f64,
    pub notional: f64,
}

pub struct Liquidations {
    lanes: usize,
    pub tallies: [Tally; MOST_LANES],
    /// Kept only for a single simulation.
    pub events: Vec<Liquidation>,
    positions: Vec<Position>,
}

impl Liquidations {
    pub fn new(lanes: usize) -> Self {
        Self { lanes, tallies: Default::default(), events: vec![], positions: vec![] }
    }

    /// Closes everything of each run that breaches its margin. `equity` is at the fill prices.
    #[cold]
    #[inline(never)]
    pub fn check(
        &mut self,
        margin: &Margin,
        (bar, swings): (usize, &[Swing]),
        moment: Moment,
        [last_close, equity, at_risk]: &[PerLane; 3],
        units: &mut [f64],
    ) -> Closed {
        let mut closed = Closed::default();
        for lane in (0..self.lanes).filter(|&lane| equity[lane] < at_risk[lane]) {
            self.positions.clear();
            self.positions.extend(swings.iter().filter_map(|swing| {
                let units = units[swing.asset * self.lanes + lane];
                let worst = if units > 0.0 { swing.worst_for_long } else { swing.worst_for_short };
                let position =
                    Position { asset: swing.asset, units, start: swing.price, end: worst };
                (units != 0.0).then_some(position)
            }));
            let Some(share) = breach(margin, moment, equity[lane], &self.positions) else {
                continue;
            };
            let (mut gain, mut size) = (0.0, 0.0);
            for position in &mut self.positions {
                *position = position.towards_end(share);
                (gain, size) = (gain + position.gain(), size + position.size());
                units[position.asset * self.lanes + lane] = 0.0;
            }
            let (fee_rate, fee) = (margin.fee_rate, margin.fee_rate * size);
            (closed.lanes[lane], closed.gain[lane], closed.fee[lane]) = (1.0, gain, fee);
            let tally = &mut self.tallies[lane];
            tally.count += 1.0;
            tally.fills += self.positions.len() as f64;
            tally.notional += size;
            if self.lanes == 1 {
                let (positions, loss) =
                    (self.positions.clone(), last_close[0] - (equity[0] + gain - fee));
                self.events.push(Liquidation { bar, positions, fee_rate, fee, loss });
            }
        }
        closed
    }
}

/// Equity less maintenance, `share` of the way along the positions' paths, and its slope there.
fn headroom(margin: &Margin, equity: f64, positions: &[Position], share: f64) -> (f64, f64) {
    positions.iter().fold((equity, 0.0), |(room, slope), &whole| {
        let part = whole.towards_end(share);
        let (needed, rate) = margin.maintenance(part.asset, part.size());
        let growth = rate * whole.units.abs() * (whole.end - whole.start);
        (room + part.gain() - needed, slope + whole.gain() - growth)
    })
}

/// How far along the path the positions are closed, if they are.
fn breach(margin: &Margin, moment: Moment, equity: f64, positions: &[Position]) -> Option<f64> {
    if positions.is_empty() {
        return None;
    }
    let (at_start, _) = headroom(margin, equity, positions, 0.0);
    if moment == Moment::Gap {
        return (at_start < 0.0).then_some(0.0);
    } else if at_start <= 0.0 {
        return Some(0.0);
    }
    // As rates never fall, headroom is concave and piecewise linear. So it crosses 0 at most once,
    // and Newton's method from the far end gets there exactly, a linear piece a step.
    let (mut share, (mut room, mut slope)) = (1.0, headroom(margin, equity, positions, 1.0));
    if room > 0.0 {
        return None;
    }
    while room < 0.0 && slope < 0.0 && share - room / slope < share * (1.0 - 1e-15) {
        share = (share - room / slope).max(0.0);
        (room, slope) = headroom(margin, equity, positions, share);
    }
    Some(share)
}
