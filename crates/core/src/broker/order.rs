//! A working order, and the prices at which it acts.

use super::path::Span;
use crate::perp::quotes::TOUCH;

/// A stop that follows the best price.
#[derive(Clone, Copy, Debug)]
pub struct Trail {
    /// The stop is this share of the peak, plus `distance`, away from the peak.
    pub share: f64,
    pub distance: f64,
    /// The best price so far or, until the trail has started, the price that starts it.
    pub peak: f64,
    pub has_started: bool,
}

/// With no level it is a market order.
#[derive(Clone, Copy, Debug, Default)]
pub struct Order {
    /// The caller's number for it. An exit that a fill has just made has none.
    pub source: Option<usize>,
    /// Negative for a sale. An exit's may be infinite.
    pub units: f64,
    /// Only an exit has this: the most that it takes of what is held when it fills.
    pub share: Option<f64>,
    /// The lot that an exit closes, by the number of the fill that opened it.
    pub lot: Option<usize>,
    /// An exit fills at whichever level is reached first. Any other order's limit waits for its stop.
    pub limit: Option<f64>,
    pub stop: Option<f64>,
    pub trail: Option<Trail>,
    /// The levels of an exit for the lot that the order opens.
    pub stop_loss: Option<f64>,
    pub take_profit: Option<f64>,
    pub group: Option<usize>,
    /// Whether the present price is the first that it meets.
    pub is_fresh: bool,
    /// Whether it has traded all that it may on this bar.
    pub is_held_back: bool,
}

/// Why an order acts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trigger {
    Market,
    Stop,
    Trail,
    Limit,
}

impl Order {
    pub fn is_exit(&self) -> bool {
        self.share.is_some()
    }

    pub fn is_market(&self) -> bool {
        self.limit.is_none() && self.stop.is_none() && self.trail.is_none()
    }

    /// 1 for a purchase and -1 for a sale.
    fn side(&self) -> f64 {
        1.0_f64.copysign(self.units)
    }

    fn trailing_stop(&self) -> Option<f64> {
        let trail = self.trail.filter(|trail| trail.has_started)?;
        Some(trail.peak * (1.0 + self.side() * trail.share) + self.side() * trail.distance)
    }

    /// The price that must be reached for the limit to fill. It is `through`, as a share, past the limit.
    fn limit_level(&self, through: f64) -> Option<f64> {
        let limit = self.limit.filter(|_| self.is_exit() || self.stop.is_none())?;
        Some(limit * (1.0 - self.side() * through))
    }

    /// The prices strictly between which it does nothing.
    pub fn quiet_span(&self, through: f64) -> Span {
        // A trail with no distance fills where it starts.
        let start = self.trail.filter(|trail| !trail.has_started).map(|trail| trail.peak);
        let mut quiet = Span::ALL;
        for levels in [[self.limit_level(through), self.stop], [start, self.trailing_stop()]] {
            let [gain, loss] = levels.map(|level| level.unwrap_or(f64::NAN));
            let (low, high) = if self.units > 0.0 { (gain, loss) } else { (loss, gain) };
            quiet.narrow(Span { low, high });
        }
        quiet
    }

    /// What makes it act at `price`, if anything does. A level that is missed only by rounding is touched.
    pub fn trigger(&self, price: f64, through: f64) -> Option<Trigger> {
        let is_stopped = |stop: f64| self.side() * (price - stop) >= -TOUCH * price;
        if self.is_held_back {
            None
        } else if self.is_market() {
            Some(Trigger::Market)
        } else if self.stop.is_some_and(is_stopped) {
            Some(Trigger::Stop)
        } else if self.trailing_stop().is_some_and(is_stopped) {
            Some(Trigger::Trail)
        } else {
            let level = self.limit_level(through)?;
            (self.side() * (level - price) >= -TOUCH * price).then_some(Trigger::Limit)
        }
    }

    /// Moves a trailing stop's peak to `price`, if that is better.
    pub fn follow(&mut self, price: f64) {
        let side = self.side();
        if let Some(trail) =
            self.trail.as_mut().filter(|trail| side * (trail.peak - price) >= -TOUCH * price)
        {
            (trail.peak, trail.has_started) = (price, true);
        }
    }

    /// The exit that its `stop_loss` and `take_profit` become, for a lot that it has opened.
    pub fn bracket(&self, lot: usize) -> Option<Self> {
        self.stop_loss.or(self.take_profit).map(|_| Self {
            units: -self.side() * f64::INFINITY,
            share: Some(1.0),
            lot: Some(lot),
            stop: self.stop_loss,
            limit: self.take_profit,
            is_fresh: true,
            ..Self::default()
        })
    }
}
