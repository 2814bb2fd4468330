//! Dollar-cost averaging into bitcoin.
//!
//! A *window* is `span` consecutive days over which a budget of 1 is spent. A strategy states an
//! *intent* for each day, [`allocate`] turns that into weights, and [`score`] compares the sats that
//! they buy with those of equal daily buys. Window k starts on day k of the prices.

pub mod allocate;
pub mod features;
pub mod profile;
pub mod score;

#[cfg(test)]
mod tests;
