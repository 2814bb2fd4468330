//! Statistics of a series of returns.
