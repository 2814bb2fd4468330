//! Carries an error's code and details across the boundary, as JSON in the message.

use hindcast_core::Error;

pub trait ToJs<T> {
    fn to_js(self) -> napi::Result<T>;
}

impl<T> ToJs<T> for Result<T, Error> {
    fn to_js(self) -> napi::Result<T> {
        self.map_err(|error| napi::Error::from_reason(encode(&error)))
    }
}

/// The text that `decodeError` reads in TypeScript.
pub fn encode(error: &Error) -> String {
    serde_json::to_string(error).unwrap_or_else(|_| error.message.clone())
}
