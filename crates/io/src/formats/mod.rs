//! The formats other than delimited text.

mod arrays;
mod columnar;
mod float_pages;
pub mod json;
pub mod parts;
mod sizes;
pub mod storage;
pub mod xlsx;
