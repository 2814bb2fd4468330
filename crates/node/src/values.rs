//! Panels on their way in, and numbers on their way out.

use hindcast_core::{Code, Error, panel::Panel, perp::Table};
use napi::bindgen_prelude::Float64Array;
use napi_derive::napi;

use crate::error::ToJs;

pub mod copied {
    use std::ptr;

    use napi::{bindgen_prelude::ToNapiValue, check_status, sys};

    /// Becomes an array that V8 owns. napi's type of the same name lends Rust's memory instead,
    /// which is freed only when the event loop turns, so a synchronous loop would pile it up.
    pub struct Float64Array(pub Vec<f64>);

    impl ToNapiValue for Float64Array {
        unsafe fn to_napi_value(env: sys::napi_env, value: Self) -> napi::Result<sys::napi_value> {
            let [mut buffer, mut array] = [ptr::null_mut(); 2];
            let (mut data, length) = (ptr::null_mut(), value.0.len());
            // SAFETY: the caller gives a live `env`. The new buffer has exactly the bytes that are
            // copied into it, and nothing else refers to it yet.
            unsafe {
                check_status!(sys::napi_create_arraybuffer(
                    env,
                    8 * length,
                    &raw mut data,
                    &raw mut buffer
                ))?;
                if length > 0 {
                    ptr::copy_nonoverlapping(
                        value.0.as_ptr().cast::<u8>(),
                        data.cast(),
                        8 * length,
                    );
                }
                let kind = sys::TypedarrayType::float64_array;
                check_status!(sys::napi_create_typedarray(
                    env,
                    kind,
                    length,
                    buffer,
                    0,
                    &raw mut array
                ))?;
            }
            Ok(array)
        }
    }
}

/// `PanelData` of `src-ts/data/panel-data.ts`.
#[napi(object, object_to_js = false)]
pub struct JsPanel {
    pub time: Float64Array,
    pub columns: Vec<String>,
    pub values: Float64Array,
}

impl JsPanel {
    /// A panel may have come through a queue, so its shape is not taken on trust.
    pub fn view(&self) -> napi::Result<Panel<'_>> {
        let (time, values): (&[f64], &[f64]) = (&self.time, &self.values);
        let mut names: Vec<&String> = self.columns.iter().collect();
        names.sort_unstable();
        if values.len() != time.len() * names.len()
            || !time.is_sorted_by(|a, b| a < b)
            || !names.is_sorted_by(|a, b| a < b)
        {
            let message = "A panel's times or names repeat, or its size is wrong.";
            return Err(Error::new(Code::InvalidValue, message)).to_js();
        }
        Ok(Panel { time: time.into(), columns: self.columns.clone(), values: values.into() })
    }
}

#[napi(object, object_from_js = false)]
pub struct NamedFloats {
    pub name: &'static str,
    pub values: copied::Float64Array,
}

pub fn columns(table: Table) -> Vec<NamedFloats> {
    let column = |(name, values)| NamedFloats { name, values: copied::Float64Array(values) };
    table.into_iter().map(column).collect()
}
