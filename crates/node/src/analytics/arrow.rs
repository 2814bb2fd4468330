//! Arithmetic on Arrow tables, which cross as IPC bytes.

use hindcast_io::arrow;
use napi::bindgen_prelude::Uint8Array;
use napi_derive::napi;
use serde_json::Value;

use super::parse;
use crate::error::ToJs;

#[napi(catch_unwind)]
pub fn transform_arrow(bytes: &[u8], operation: Value, scale: u8) -> napi::Result<Uint8Array> {
    arrow::transform(bytes, &parse(operation)?, scale).map(Uint8Array::new).to_js()
}
