//! The version of the format in which `data prepare` stores daily data.

use hindcast_core::Result;

use crate::context::{invalid, quote};

/// The key in a Parquet file's metadata, or in that of a Feather file's schema.
pub const VERSION_KEY: &str = "hindcast.prepared_data.version";
pub const VERSION: &str = "1";

/// A file that states no version is of version 1, or is not prepared data.
pub fn check_version(stated: Option<&str>) -> Result<()> {
    let Some(version) = stated.filter(|version| *version != VERSION) else { return Ok(()) };
    let message = format!(
        "this is prepared data of format version {}, and this release of hindcast reads version {VERSION}. \
         Upgrade hindcast, or run `hindcast data prepare` on the source again with another --output.",
        quote(version)
    );
    Err(invalid(message).with("version", version))
}
