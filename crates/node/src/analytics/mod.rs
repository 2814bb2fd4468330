//! Statistics, portfolios and Arrow tables.
