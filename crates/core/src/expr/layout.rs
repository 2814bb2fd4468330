//! How a block of bars lies in memory.

use std::ops::Range;

use crate::simd::{Buffer, Level};

/// 4 kB a block, so that the few that a run touches together fit in the first-level cache.
const BLOCK_CELLS: usize = 512;
/// A node's state is loaded once a block, which must be worth a few rows.
const FEWEST_ROWS: usize = 8;

/// A block is `rows` bars of `stride` cells. Cells beyond `columns` are padding, and hold NaN.
#[derive(Clone, Copy)]
pub struct Layout {
    pub level: Level,
    pub columns: usize,
    pub stride: usize,
    pub rows: usize,
}

impl Layout {
    pub fn new(level: Level, columns: usize) -> Self {
        // Padding one or two columns to a whole vector would cost more than it gains.
        let stride = if columns <= 2 { columns.max(1) } else { columns.next_multiple_of(8) };
        Self { level, columns, stride, rows: (BLOCK_CELLS / stride).max(FEWEST_ROWS) }
    }

    /// The same rows, cut down to the whole vectors that hold the first `columns`.
    pub fn narrowed(self, columns: usize) -> Self {
        let stride = columns.max(1).next_multiple_of(8).min(self.stride);
        Self { columns: stride.min(self.columns), stride, ..self }
    }

    pub fn is_padded(self) -> bool {
        self.stride >= 8
    }

    /// The cells of `rows` bars, in whole vectors.
    pub fn cells(self, rows: usize) -> usize {
        (rows * self.stride).next_multiple_of(8)
    }

    pub fn new_block(self) -> Buffer {
        Buffer::filled(self.cells(self.rows), f64::NAN)
    }

    pub fn blocks(self, bars: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        bars.clone().step_by(self.rows).map(move |start| start..(start + self.rows).min(bars.end))
    }

    /// For operations that can turn NaN into a number.
    pub fn blank_padding(self, block: &mut [f64]) {
        if self.stride > self.columns {
            block.chunks_exact_mut(self.stride).for_each(|row| row[self.columns..].fill(f64::NAN));
        }
    }
}

/// Calls `kernel::<S, V>(simd, ...)` with the widest `V` that a row of the layout is a multiple of.
macro_rules! across_columns {
    ($layout:expr, $kernel:ident $(::<$($extra:tt),+>)? ($($argument:expr),*)) => {
        if $layout.is_padded() {
            $crate::dispatch!($layout.level, simd => {
                $kernel::<_, $crate::simd::f64x8<_> $($(, $extra)+)?>(simd, $($argument),*);
            });
        } else {
            $kernel::<_, f64 $($(, $extra)+)?>($crate::simd::Fallback::new(), $($argument),*);
        }
    };
}
pub(super) use across_columns;
