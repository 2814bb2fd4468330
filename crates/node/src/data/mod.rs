//! Reading and writing files.

pub mod read;
pub mod write;
