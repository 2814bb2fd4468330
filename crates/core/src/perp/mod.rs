//! Perpetual-futures portfolios under cross margin.
//!
//! A run is a [`Plan`]: the expressions that say what to trade, and its settings. One kernel
//! ([`account`]) steps an account through the bars, and a [`policy`] chosen at compile time makes its
//! trades. The kernel is generic over its lanes. A search's [`pass`] gives it a [`batch`] of 8 or 16 runs
//! at once, and a single simulation's [`turns`] give it one, with the [`books`] looking on.

pub(crate) mod account;
pub(crate) mod balance;
pub(crate) mod batch;
pub(crate) mod benchmark;
pub(crate) mod books;
pub(crate) mod deposits;
mod feed;
mod kernels;
pub(crate) mod kind;
mod last_bar;
pub(crate) mod margin;
mod metrics;
pub(crate) mod pass;
pub(crate) mod plan;
pub(crate) mod policy;
pub(crate) mod quotes;
pub(crate) mod record;
pub(crate) mod sets;
pub(crate) mod settings;
pub(crate) mod simulation;
pub(crate) mod slot;
mod stop_doubts;
#[cfg(test)]
mod tests;
mod turns;

pub use feed::PROGRESS_PER_RUN;
pub use kind::Kind;
pub use last_bar::{LastBar, RealEntry, Takeover};
pub use margin::Liquidation;
pub use metrics::{Metric, Needs};
pub use pass::Pass;
pub use plan::Plan;
pub use quotes::STALE_DAYS;
pub use record::Record;
pub use settings::{Config, Simulator};
pub use simulation::{Simulation, Trace, Traced};
pub use turns::Account;

/// The most runs in a batch, which the kernel steps together.
pub const MOST_LANES: usize = 16;

/// Named columns of equal length.
pub type Table = Vec<(&'static str, Vec<f64>)>;
