//! Returns and exact decimals on Arrow tables.
