//! Runs a schedule over the bars, a block at a time.

pub mod chain;
mod sources;
pub mod stream;
