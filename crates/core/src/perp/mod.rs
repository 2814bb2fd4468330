//! Perpetual-futures portfolios, simulated from target weights under cross margin.
//!
//! One kernel ([`account`]) steps an account through the bars. It is generic over its lanes: a
//! search gives it 8 or 16 runs at once, and a single simulation gives it one, with a [`Ledger`]
//! looking on. [`pass`] feeds it blocks of weights and of [`quotes`].

mod account;
mod activity;
mod balance;
mod benchmark;
mod lanes;
mod ledger;
mod margin;
mod metrics;
mod moments;
mod orders;
mod pass;
mod quotes;
mod record;
mod settings;
mod signal;
mod simulation;
mod targets;
#[cfg(test)]
mod tests;

pub use ledger::Ledger;
pub use margin::Liquidation;
pub use metrics::{Metric, Needs};
pub use pass::{MOST_LANES, PROGRESS_PER_RUN, Pass, Weights};
pub use record::Record;
pub use settings::{Config, Fill, Simulator};
pub use simulation::Simulation;
pub use targets::Targets;

/// Named columns of equal length.
pub type Table = Vec<(&'static str, Vec<f64>)>;
