//! The way that a price is taken to have gone through a bar.

use crate::perp::quotes::TOUCH;

/// The lowest and the highest of some prices.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Span {
    pub low: f64,
    pub high: f64,
}

impl Span {
    pub fn at(price: f64) -> Self {
        Self { low: price, high: price }
    }

    /// A NaN in `other` is passed over.
    #[inline]
    pub fn widen(&mut self, other: Self) {
        self.low = if other.low < self.low { other.low } else { self.low };
        self.high = if other.high > self.high { other.high } else { self.high };
    }

    pub const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    /// A NaN in `other` is passed over.
    #[inline]
    pub fn narrow(&mut self, other: Self) {
        self.low = if other.low > self.low { other.low } else { self.low };
        self.high = if other.high < self.high { other.high } else { self.high };
    }

    pub fn covers(self, other: Self) -> bool {
        self.low <= other.low && other.high <= self.high
    }
}

/// Straight lines from the open to one extreme, to the other and to the close, and a place on them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Path {
    corners: [f64; 4],
    /// The corner that the price is heading for.
    next: usize,
    pub price: f64,
    /// Whether the price has yet to move.
    pub is_at_open: bool,
}

impl Path {
    /// The nearer extreme comes first, and on a tie the low does.
    pub fn through(open: f64, Span { low, high }: Span, close: f64) -> Self {
        let is_high_first = high - open < open - low - TOUCH * open;
        let corners =
            if is_high_first { [open, high, low, close] } else { [open, low, high, close] };
        Self { corners, next: 1, price: open, is_at_open: true }
    }

    /// What is left of a bar at its close.
    pub fn at_close(close: f64) -> Self {
        Self { corners: [close; 4], next: 4, price: close, is_at_open: false }
    }

    /// The path with its extremes in the other order, from where that first has the present price.
    pub fn other(&self) -> Option<Self> {
        let [open, first, second, close] = self.corners;
        let corners = [open, second, first, close];
        let mut other = Self { corners, next: 1, price: open, is_at_open: true };
        while other.price != self.price {
            let mut bounds = Span::ALL;
            *(if self.price < other.price { &mut bounds.low } else { &mut bounds.high }) =
                self.price;
            other.advance(bounds)?;
        }
        Some(other)
    }

    /// Gives the prices that it passes.
    pub fn skip_to_close(&mut self) -> Span {
        let mut rest = Span::at(self.price);
        self.corners[self.next..].iter().for_each(|&corner| rest.widen(Span::at(corner)));
        *self = Self::at_close(self.corners[3]);
        rest
    }

    /// Moves to the next corner or to one of `bounds`, whichever comes first, and gives the new price.
    /// At the close it gives none.
    pub fn advance(&mut self, bounds: Span) -> Option<f64> {
        while *self.corners.get(self.next)? == self.price {
            self.next += 1;
        }
        self.price = self.corners[self.next].max(bounds.low).min(bounds.high);
        self.is_at_open = false;
        Some(self.price)
    }
}
