//! Where a batch's signals are true in any lane, found for many bars at once.

use crate::{
    dispatch,
    perp::plan::{Inputs, Slot},
    simd::{Lanes, Level, Pair, f64x8},
};

/// The long entry and exit, and then the short ones.
pub const CONDITIONS: [Slot; 4] = [Slot::Entry, Slot::Exit, Slot::ShortEntry, Slot::ShortExit];

/// For each condition, a bit for each cell of the current part.
#[derive(Default)]
pub struct Cues([Vec<u8>; 4]);

impl Cues {
    pub fn find(&mut self, level: Level, inputs: Inputs, lanes: usize) {
        let count = inputs.part.bars.len() * inputs.part.columns;
        for (bytes, slot) in self.0.iter_mut().zip(CONDITIONS) {
            bytes.clear();
            bytes.resize(count.div_ceil(8) + 16, 0);
            let Some(cells) = inputs.get(slot) else { continue };
            dispatch!(level, simd => {
                if cells.lane_step == 0 {
                    let eights = cells.values[..count.next_multiple_of(8)].as_chunks::<8>().0;
                    for (byte, eight) in bytes.iter_mut().zip(eights) {
                        *byte = f64x8::bits(f64x8::load(simd, eight).is_true()) as u8;
                    }
                } else {
                    for cell in 0..count {
                        let is_true = if lanes == 1 {
                            cells.get(cell, 0).abs() > 0.0
                        } else {
                            Pair::<f64x8<_>>::any(cells.vector::<_, Pair<f64x8<_>>>(simd, cell).is_true())
                        };
                        bytes[cell / 8] |= u8::from(is_true) << (cell % 8);
                    }
                }
            });
        }
    }

    /// The bits of 64 cells from `cell` on.
    #[inline(always)]
    pub fn at(&self, condition: usize, cell: usize) -> u64 {
        let bytes = self.0[condition][cell / 8..].first_chunk().expect("there are spare bytes");
        (u128::from_le_bytes(*bytes) >> (cell % 8)) as u64
    }
}
