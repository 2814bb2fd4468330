//! Files to tables and back.

pub mod arrow;
pub mod dca;
