//! Statistics, portfolios and Arrow tables. Every call is synchronous and borrows its arrays.
//!
//! A result with a value for each row is written into an array of the caller's, so that the memory
//! is V8's to count and to free.
#![expect(clippy::needless_pass_by_value, reason = "napi hands over owned arguments")]

pub mod arrow;
pub mod columns;
pub mod portfolio;
pub mod sample;
pub mod tables;

use hindcast_core::{Code, Error};
use napi::bindgen_prelude::Float64ArraySlice;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::error::ToJs;

/// Reads options that TypeScript has already checked.
pub(crate) fn parse<T: DeserializeOwned>(value: Value) -> napi::Result<T> {
    serde_json::from_value(value)
        .map_err(|cause| Error::new(Code::Internal, cause.to_string()))
        .to_js()
}

fn writable<'a>(out: &'a mut Float64ArraySlice) -> &'a mut [f64] {
    // SAFETY: TypeScript has just made the array, shares it with no other argument or thread, and
    // cannot run again until this call returns.
    unsafe { out.as_mut() }
}
