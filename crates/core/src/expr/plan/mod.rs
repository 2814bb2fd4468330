//! From the expressions of many runs to a list of steps.
//!
//! [`program`] decodes them into one [`graph`], in which equal parts are one node. [`lanes`] decides
//! which nodes a batch of runs shares, and which it computes with a run in each lane. [`schedule`]
//! puts those in order, fuses the cell operations and gives each result its memory.

mod compiler;
mod delay;
pub mod demand;
mod gaps;
pub mod graph;
pub mod lanes;
pub mod program;
pub mod schedule;
