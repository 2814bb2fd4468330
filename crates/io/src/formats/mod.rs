//! The formats other than delimited text.

pub mod arrays;
pub mod columnar;
pub mod damage;
pub mod ipc;
pub mod json;
pub mod parquet;
pub mod parts;
mod periods;
pub mod xlsx;
