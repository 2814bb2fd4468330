//! Perpetual-futures portfolios under cross margin.
//!
//! A run is a [`Plan`]: the expressions that say what to trade, and its settings. One kernel
//! ([`account`]) steps an account through the bars, and a [`policy`] chosen at compile time makes its
//! trades. The kernel is generic over its lanes: a search gives it 8 or 16 runs at once, and a single
//! simulation gives it one, with the [`books`] looking on. [`pass`] feeds it blocks of the plans' values
//! and of [`quotes`].

mod account;
mod balance;
mod benchmark;
mod books;
mod kernels;
mod margin;
mod metrics;
mod moments;
mod pass;
mod plan;
mod policy;
mod quotes;
mod record;
mod settings;
mod signal;
mod simulation;
#[cfg(test)]
mod tests;

pub use margin::Liquidation;
pub use metrics::{Metric, Needs};
pub use pass::{MOST_LANES, PROGRESS_PER_RUN, Pass, Takeover};
pub use plan::{Kind, Plan};
pub use record::Record;
pub use settings::{Config, Simulator};
pub use simulation::{Account, Simulation, Trace};

/// Named columns of equal length.
pub type Table = Vec<(&'static str, Vec<f64>)>;

/// The numbers of the bits that are set, which stand for lanes.
#[inline(always)]
fn lanes_of(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lane
    })
}
