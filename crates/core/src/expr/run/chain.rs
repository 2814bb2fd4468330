//! A chain of cell operations, applied to one tile after another.
//!
//! The tile stays in the registers from the first operation to the last, so a block is loaded once
//! and stored once however long the chain is. A scan is a chain that also reads and writes states.

use std::ops::Range;

use crate::{
    dispatch,
    expr::ops::cell::{Cell, TILE, Tile},
    simd::{Lanes, Level, Simd, f64x8},
};

/// How a place in the arena moves as the tiles go by.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cursor {
    /// A constant or a scratch tile, which does not.
    Fixed,
    /// A block that is as wide as its reader.
    Cell,
    /// A shared block that a wide step reads.
    Shared,
    /// A scan's state, which is one row.
    Column,
    /// A wide block that has all the rows.
    Kept,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Place {
    pub start: usize,
    pub cursor: Cursor,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Instruction {
    Load(Place),
    /// Loads each value of a shared block into every lane.
    Spread(Place),
    Store(Place),
    /// The registers hold the input with that number, and the others are at their places.
    Apply(Cell, usize, [Place; 3]),
}

pub struct Chain {
    pub code: Vec<Instruction>,
    pub is_scan: bool,
}

impl Extent {
    /// Where the first of the rows is.
    pub fn start(&self, place: &Place) -> usize {
        let lanes = match place.cursor {
            Cursor::Shared => 1,
            Cursor::Kept => self.lanes,
            _ => 0,
        };
        place.start + self.rows.start * self.columns * lanes
    }
}

/// The rows of a block that a step works on. Wide blocks hold only these, and shared ones all.
#[derive(Clone)]
pub struct Extent {
    pub rows: Range<usize>,
    pub columns: usize,
    pub lanes: usize,
}

impl Chain {
    /// The last tile of a row or a block may reach past its end, where nothing is yet of value.
    pub fn run(&self, level: Level, arena: &mut [f64], extent: &Extent, output: usize) {
        let Extent { ref rows, columns, lanes } = *extent;
        let (width, first_shared) = (columns * lanes, rows.start * columns);
        // Without states, the rows are as good as one long row.
        let (count, width) =
            if self.is_scan { (rows.len(), width) } else { (1, rows.len() * width) };
        let shift = lanes.trailing_zeros();
        dispatch!(level, simd => {
            for row in 0..count {
                for column in (0..width).step_by(TILE) {
                    let cell = row * width + column;
                    let cursors = [0, cell, first_shared + (cell >> shift), column, (first_shared << shift) + cell];
                    let tile = self.tile(simd, arena, cursors, lanes);
                    store(tile, &mut arena[output + cell..]);
                }
            }
        });
    }

    #[inline(always)]
    fn tile<S: Simd>(
        &self,
        simd: S,
        arena: &mut [f64],
        cursors: [usize; 5],
        lanes: usize,
    ) -> Tile<S> {
        let at = |place: &Place| place.start + cursors[place.cursor as usize];
        let mut tile = [f64x8::splat(simd, 0.0); TILE / 8];
        for instruction in &self.code {
            match instruction {
                Instruction::Load(place) => {
                    let values = &arena[at(place)..][..TILE];
                    for (part, vector) in tile.iter_mut().enumerate() {
                        *vector = f64x8::load(simd, &values[8 * part..]);
                    }
                }
                Instruction::Spread(place) => {
                    let values = &arena[at(place)..][..TILE / 8];
                    for (part, vector) in tile.iter_mut().enumerate() {
                        *vector =
                            f64x8::splat(simd, values[if lanes == 8 { part } else { part / 2 }]);
                    }
                }
                Instruction::Store(place) => store(tile, &mut arena[at(place)..]),
                Instruction::Apply(cell, own, places) => cell.apply(
                    simd,
                    (&mut tile, *own),
                    #[inline(always)]
                    |input| {
                        arena[at(&places[input])..].first_chunk().expect("a block has a spare tile")
                    },
                ),
            }
        }
        tile
    }
}

#[inline(always)]
fn store<S: Simd>(tile: Tile<S>, values: &mut [f64]) {
    let values = &mut values[..TILE];
    for (part, vector) in tile.into_iter().enumerate() {
        vector.store(&mut values[8 * part..]);
    }
}
