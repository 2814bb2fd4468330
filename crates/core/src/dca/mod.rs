//! Bitcoin dollar-cost averaging: features, allocation and window scores.
