//! Long-format metrics, read in bounded memory.
