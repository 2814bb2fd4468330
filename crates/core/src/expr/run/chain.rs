//! A chain of cell operations, applied to one strip of a block after another.
//!
//! The values between the operations are only a strip long, so they stay in the nearest cache however
//! long the chain is. A scan is a chain that also reads and writes states.

use std::{ops::Range, sync::Arc};

use crate::{
    dispatch,
    expr::ops::cell::{Cell, Driver, TILE},
    simd::{
        Lanes, Level, Power, Simd, f64x8,
        math::{Log, Staged},
    },
};

/// The floats that one operation goes through before the next has its turn.
pub const STRIP: usize = 16 * TILE;

/// How a place in the arena moves as the strips go by.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cursor {
    /// A constant, which is one tile.
    Fixed,
    /// Room for one strip of a value that only its own chain reads.
    Scratch,
    /// A block that is as wide as its reader.
    Cell,
    /// A shared block that a wide step reads.
    Shared,
    /// A scan's state, which is one row.
    Column,
    /// A wide block that has all the rows.
    Kept,
    /// The block that the chain makes.
    Output,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Place {
    pub start: usize,
    pub cursor: Cursor,
}

impl Place {
    pub const OUTPUT: Self = Self { start: 0, cursor: Cursor::Output };
}

pub enum Action {
    Apply(Cell),
    Raise(Arc<Power>),
    /// Unlike [`Cell::Copy`], it leaves an infinite value as it is.
    Move,
    /// Copies each value of a shared block into every lane.
    Spread,
}

/// Its output may be one of its inputs.
pub struct Instruction {
    pub action: Action,
    pub inputs: [Place; 3],
    pub output: Place,
}

pub struct Chain {
    pub code: Vec<Instruction>,
    pub is_scan: bool,
}

/// The rows of a block that a step works on. Wide blocks hold only these, and shared ones all.
#[derive(Clone)]
pub struct Extent {
    pub rows: Range<usize>,
    pub columns: usize,
    pub lanes: usize,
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
                for column in (0..width.div_ceil(STRIP)).map(|strip| strip * STRIP) {
                    let cell = row * width + column;
                    let (shared, kept) = (first_shared + (cell >> shift), (first_shared << shift) + cell);
                    let cursors = [0, 0, cell, shared, column, kept, output + cell];
                    let tiles = (width - column).min(STRIP).div_ceil(TILE);
                    for instruction in &self.code {
                        Strip { arena, instruction, cursors: &cursors, tiles }.run(simd, lanes);
                    }
                }
            }
        });
    }
}

/// The first halves of a [`Staged`] formula, for two tiles.
#[repr(align(64))]
struct Started([[[[f64; 8]; 2]; TILE / 8]; 2]);

/// One instruction's work on one strip.
struct Strip<'a> {
    arena: &'a mut [f64],
    instruction: &'a Instruction,
    /// How far each kind of place has moved.
    cursors: &'a [usize; 7],
    tiles: usize,
}

impl Strip<'_> {
    #[inline(always)]
    fn start(&self, place: Place) -> usize {
        place.start + self.cursors[place.cursor as usize]
    }

    #[inline(always)]
    fn run<S: Simd>(self, simd: S, lanes: usize) {
        match &self.instruction.action {
            Action::Apply(Cell::Log) => self.in_stages(simd, &Log),
            Action::Apply(cell @ (Cell::Add | Cell::Sub | Cell::Mul))
                if self.instruction.inputs[1].cursor == Cursor::Fixed =>
            {
                cell.apply(simd, ByConstant(self));
            }
            Action::Apply(cell) => cell.apply(simd, self),
            Action::Raise(power) => self.in_stages(simd, &**power),
            Action::Move => self.drive(
                simd,
                #[inline(always)]
                |[x]| x,
            ),
            Action::Spread if lanes == 8 => self.spread::<S, 8>(simd),
            Action::Spread => self.spread::<S, 16>(simd),
        }
    }

    /// The first `READ` inputs are read for each tile. The rest must be constants, and are read once.
    #[inline(always)]
    fn each_tile<S: Simd, const N: usize, const READ: usize>(
        self,
        simd: S,
        formula: impl Fn([f64x8<S>; N]) -> f64x8<S>,
    ) {
        let zero = f64x8::splat(simd, 0.0);
        let (mut starts, mut steps) = ([0; N], [0; N]);
        for (input, &place) in self.instruction.inputs[..N].iter().enumerate() {
            starts[input] = self.start(place);
            steps[input] = if place.cursor == Cursor::Fixed { 0 } else { TILE };
        }
        // A constant repeats after sixteen lanes.
        let mut constants = [[zero; N]; 2];
        for input in READ..N {
            constants[0][input] = f64x8::load(simd, &self.arena[starts[input]..]);
            constants[1][input] = f64x8::load(simd, &self.arena[starts[input] + 8..]);
        }
        let output = self.start(self.instruction.output);
        for tile in 0..self.tiles {
            let mut given = [&[0.0; TILE][..]; READ];
            for input in 0..READ {
                given[input] = &self.arena[starts[input] + tile * steps[input]..][..TILE];
            }
            let mut results = [zero; TILE / 8];
            for (part, result) in results.iter_mut().enumerate() {
                let mut inputs = if READ < N { constants[part % 2] } else { [zero; N] };
                for input in 0..READ {
                    inputs[input] = f64x8::load(simd, &given[input][8 * part..]);
                }
                *result = formula(inputs);
            }
            let out = &mut self.arena[output + tile * TILE..][..TILE];
            for (part, result) in results.iter().enumerate() {
                result.store(&mut out[8 * part..]);
            }
        }
    }

    #[inline(always)]
    #[expect(clippy::range_plus_one, reason = "an inclusive range is a slower loop")]
    fn in_stages<S: Simd>(self, simd: S, formula: &impl Staged) {
        let Instruction { inputs: [input, ..], output, .. } = *self.instruction;
        let (from, to) = (self.start(input), self.start(output));
        let step = if input.cursor == Cursor::Fixed { 0 } else { TILE };
        let Started(started) = &mut Started(Default::default());
        // Assets that are new or gone have no values, and need no work.
        let mut is_blank = [false; 2];
        // Each tile is started while the one before it is finished.
        for tile in 0..self.tiles + 1 {
            if tile < self.tiles {
                let given = self.arena[from + tile * step..][..TILE].as_chunks::<8>().0;
                is_blank[tile % 2] = true;
                for given in given {
                    if f64x8::any(f64x8::load(simd, given).has_value()) {
                        is_blank[tile % 2] = false;
                        break;
                    }
                }
                for (given, started) in
                    given.iter().zip(&mut started[tile % 2]).filter(|_| !is_blank[tile % 2])
                {
                    formula.start(simd, given, started);
                }
            }
            if let Some(tile) = tile.checked_sub(1) {
                let out = self.arena[to + tile * TILE..][..TILE].as_chunks_mut::<8>().0;
                if is_blank[tile % 2] {
                    out.fill([f64::NAN; 8]);
                    continue;
                }
                for (out, started) in out.iter_mut().zip(&started[tile % 2]) {
                    formula.finish(simd, started).store(out);
                }
            }
        }
    }

    #[inline(always)]
    fn spread<S: Simd, const LANES: usize>(self, simd: S) {
        let (from, to) =
            (self.start(self.instruction.inputs[0]), self.start(self.instruction.output));
        let floats = self.tiles * TILE;
        let [values, out] = self
            .arena
            .get_disjoint_mut([from..from + floats / LANES, to..to + floats])
            .expect("a shared block is no wide one");
        for (&value, cell) in values.iter().zip(out.as_chunks_mut::<LANES>().0) {
            for part in cell.as_chunks_mut::<8>().0 {
                f64x8::splat(simd, value).store(part);
            }
        }
    }
}

impl<S: Simd> Driver<S> for Strip<'_> {
    #[inline(always)]
    fn drive<const N: usize>(self, simd: S, formula: impl Fn([f64x8<S>; N]) -> f64x8<S>) {
        self.each_tile::<S, N, N>(simd, formula);
    }
}

/// Keeps the second input, a constant, in the registers. The shortest formulas are bound by their loads.
struct ByConstant<'a>(Strip<'a>);

impl<S: Simd> Driver<S> for ByConstant<'_> {
    #[inline(always)]
    fn drive<const N: usize>(self, simd: S, formula: impl Fn([f64x8<S>; N]) -> f64x8<S>) {
        if const { N == 2 } {
            self.0.each_tile::<S, N, 1>(simd, formula);
        }
    }
}
