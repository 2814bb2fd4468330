//! Computes the roots of many batches together, one block of bars after another.
//!
//! A shared block is `[bar][asset]`. A wide block is `[bar][asset][lane]`, and holds only a part of
//! the bars, so that a batch's work stays in the nearest caches.
//!
//! The last assets are left out of the blocks until a field first has a value for them. A market
//! orders its assets by listing, so no work is done for those that do not exist yet.

use std::ops::Range;

use super::{
    chain::{Cursor, Extent, Place},
    memory::Lease,
    own_bars::OwnBars,
    portfolios::Portfolios,
    sources,
};
use crate::{
    Result,
    expr::{
        Dates, Graph, NodeId, Root,
        ops::{
            Op,
            across::{self, Across, Rows},
            cell::TILE,
            clock,
            order::Sorter,
            portfolio::covariance,
            time::{self, Time},
        },
        plan::{
            lanes::{Planner, Task},
            schedule::{Schedule, Sizes, Stage, Step, Work},
        },
    },
    simd::{Buffer, Lanes, Level, Simd, f64x8, interleave, transpose},
};

/// Lanes are quicker, but each has its own copy of a state. Above this many floats, runs share one.
const LARGEST_COPY: usize = 1 << 15;
/// The floats of a shared block and of a wide one, unless a row is too long for that.
const BLOCK_FLOATS: [usize; 2] = [1024, 5120];
/// Panels are read and written down their columns in main memory, which needs several cache lines at a time.
const PANEL_ROWS: usize = 48;

/// The bars in a block. Operations across assets take eight at a time, and twice that repays fetching a
/// batch's state. With one lane, the values may be bound for a panel.
pub fn block_rows(graph: &Graph, lanes: usize) -> usize {
    let fewest = if graph.panels.is_empty() && lanes > 1 { 16 } else { PANEL_ROWS };
    (BLOCK_FLOATS[0] / graph.frame.columns.len().max(1) / 8 * 8).max(fewest)
}

/// The values of a root, for some bars.
#[derive(Clone, Copy)]
pub struct Cells<'a> {
    pub values: &'a [f64],
    /// From one cell to the next: the count of lanes, 1 if they share a value, or 0 for a constant.
    pub cell_step: usize,
    /// From one lane to the next: 1, or 0 if they share a value.
    pub lane_step: usize,
}

impl Cells<'_> {
    pub fn skip(self, cells: usize) -> Self {
        Self { values: &self.values[cells * self.cell_step..], ..self }
    }

    #[inline(always)]
    pub fn get(&self, cell: usize, lane: usize) -> f64 {
        self.values[cell * self.cell_step + lane * self.lane_step]
    }

    #[inline(always)]
    pub fn vector<S: Simd, V: Lanes<S>>(&self, simd: S, cell: usize) -> V {
        let values = &self.values[cell * self.cell_step..];
        if self.lane_step == 0 { V::splat(simd, values[0]) } else { V::load(simd, values) }
    }

    /// A bit for each of eight cells from `cell` on, which is clear only if no lane of that cell is true.
    #[inline(always)]
    pub fn may_be_true<S: Simd>(&self, simd: S, cell: usize) -> u64 {
        if self.lane_step != 0 {
            return 0xff;
        }
        f64x8::bits(f64x8::load(simd, &self.values[cell..]).is_true())
    }

    /// A bit for each lane in which the cell is neither 0 nor NaN.
    #[inline(always)]
    pub fn truth<S: Simd, V: Lanes<S>>(&self, simd: S, cell: usize) -> u64 {
        if self.lane_step == 0 {
            return u64::from(self.values[cell * self.cell_step].abs() > 0.0) * ((1 << V::N) - 1);
        }
        V::bits(self.vector::<S, V>(simd, cell).is_true())
    }
}

/// Some bars of one batch's roots. A row has `columns` cells, and any assets beyond those are NaN.
pub struct Part<'a> {
    pub bars: Range<usize>,
    pub columns: usize,
    /// Empty, unless [`Stream::leave_unscaled`] has left the root to be multiplied by these: a vector a row.
    pub factors: &'a [f64],
    arena: &'a [f64],
    roots: &'a [Place],
    extent: &'a Extent,
}

impl<'a> Part<'a> {
    #[inline(always)]
    pub fn root(&self, index: usize) -> Cells<'a> {
        let place = &self.roots[index];
        let (cell_step, lane_step) = match place.cursor {
            Cursor::Fixed => (0, 1),
            Cursor::Shared => (1, 0),
            _ => (self.extent.lanes, 1),
        };
        Cells { values: &self.arena[self.extent.start(place)..], cell_step, lane_step }
    }
}

pub struct Stream<'a> {
    stages: Vec<Stage>,
    lanes: usize,
    rows: usize,
    /// The floats of a wide block.
    wide_floats: usize,
    /// Whether anything is carried from block to block.
    has_state: bool,
    /// The fields that are read.
    fields: Vec<usize>,
    machine: Machine<'a>,
    /// It comes last, so that the machine's memory is free before another stream is let in.
    _lease: Lease<'a>,
}

struct Machine<'a> {
    level: Level,
    graph: &'a Graph<'a>,
    bars: Range<usize>,
    /// The assets that the current block has.
    columns: usize,
    arena: Buffer,
    state: Buffer,
    sorter: Sorter,
    own_bars: OwnBars,
    portfolios: Portfolios<'a>,
    /// Eight bars of a shared block, with a bar in each lane.
    turned: Buffer,
    factors: Buffer,
}

impl<'a> Stream<'a> {
    /// Every root has `lanes` nodes, which is 1, 8 or 16.
    pub fn new(
        level: Level,
        graph: &'a Graph<'a>,
        batches: &[Vec<Root>],
        lanes: usize,
    ) -> Result<Self> {
        Self::planned(level, graph, batches, lanes, LARGEST_COPY)
    }

    fn planned(
        level: Level,
        graph: &'a Graph<'a>,
        batches: &[Vec<Root>],
        lanes: usize,
        largest_copy: usize,
    ) -> Result<Self> {
        let mut planner = Planner::new(graph, batches, largest_copy);
        let roots: Vec<_> = batches.iter().map(|roots| planner.batch(roots)).collect();
        let (columns, rows) = (graph.frame.columns.len(), block_rows(graph, lanes));
        // A kernel that is called for each asset needs many rows to repay the call.
        let is_by_asset = |task: &Task| {
            task.is_wide && matches!(task.op, Op::OwnBars(time) if !matches!(time, Time::Lag(_)))
        };
        let fewest_rows = if planner.tasks.iter().any(is_by_asset) { rows } else { 1 };
        let wide_floats = BLOCK_FLOATS[1].max(fewest_rows * columns * lanes);
        let blocks =
            [rows * columns, wide_floats, rows * columns * lanes].map(|floats| floats + TILE);
        let mut schedule = Schedule::new(&planner.tasks, &roots, Sizes { columns, lanes, blocks });
        let stages = roots.iter().map(|roots| schedule.stage(roots)).collect::<Result<_>>()?;

        let apart: usize = planner.tasks.iter().map(|task| graph.floats_apart(&task.op)).sum();
        let bytes = 8 * (schedule.arena_len + schedule.state_len + apart);
        if bytes > graph.memory.together && lanes > 1 && largest_copy > 0 {
            return Self::planned(level, graph, batches, lanes, 0);
        }
        let allocate =
            || [schedule.arena_len, schedule.state_len].map(|len| Buffer::filled(len, f64::NAN));
        let (lease, [mut arena, state]) = graph.memory.lease(bytes, allocate)?;
        for (floats, values) in schedule.first_values {
            arena[floats]
                .iter_mut()
                .zip(values.iter().cycle())
                .for_each(|(cell, value)| *cell = *value);
        }
        let machine = Machine {
            level,
            graph,
            bars: 0..0,
            columns: if planner.fills_unlisted { columns } else { columns.min(8) },
            arena,
            state,
            sorter: Sorter::new(level, &graph.frame.columns),
            own_bars: OwnBars::default(),
            portfolios: Portfolios::new(level, graph),
            turned: Buffer::filled(8 * columns, f64::NAN),
            factors: Buffer::filled(rows * lanes, f64::NAN),
        };
        let has_scan = planner.tasks.iter().any(|task| matches!(task.op, Op::Scan(..)));
        Ok(Self {
            stages,
            lanes,
            rows: if apart > 0 { rows.min(covariance::most_rows(columns)) } else { rows },
            wide_floats,
            has_state: has_scan || schedule.state_len + apart > 0,
            fields: planner.fields(),
            machine,
            _lease: lease,
        })
    }

    /// Leaves each allocation as NaN on the bars where nothing reads it. `readings` has every root.
    pub fn solve_only(
        &mut self,
        readings: impl Iterator<Item = (NodeId, Option<Dates>)>,
    ) -> Result<()> {
        let mut steps = self.stages.iter().flat_map(|stage| &stage.shared);
        if steps.any(|step| matches!(step.work, Work::Kernel { op: Op::Portfolio(_), .. })) {
            self.machine.portfolios.wanted =
                self.machine.graph.demand(self.machine.level, readings)?;
        }
        Ok(())
    }

    /// Where a root ends with `scaleToGross`, lets its reader do the multiplying. See [`Part::factors`].
    pub fn leave_unscaled(&mut self, root: usize) {
        for Stage { wide, roots, has_factors, .. } in &mut self.stages {
            let Some(Step { work: Work::Across { input, ops }, output, .. }) = wide.last() else {
                continue;
            };
            let own = Place { start: *output, cursor: Cursor::Cell };
            *has_factors = ops[0].0 == Across::ScaleToGross
                && *input == own
                && roots
                    .iter()
                    .enumerate()
                    .all(|(index, &place)| (place == own) == (index == root));
        }
    }

    /// The blocks to go through to get `bars`. Anything with a state warms up from the first bar.
    pub fn blocks(&self, bars: Range<usize>) -> impl Iterator<Item = Range<usize>> + use<> {
        let first = if self.has_state { 0 } else { bars.start };
        let rows = self.rows;
        (first..bars.end).step_by(rows).map(move |start| start..(start + rows).min(bars.end))
    }

    /// Moves on to the next of [`Self::blocks`], which is to have at least `columns` assets.
    pub fn advance(&mut self, bars: Range<usize>, mut columns: usize) {
        let Machine { graph, columns: known, .. } = self.machine;
        let width = graph.frame.columns.len();
        // A stream with no state may have skipped bars, which a lagged field still reads.
        let unseen = self.machine.bars.end * width..bars.end * width;
        for &index in self.fields.iter().filter(|_| known < width) {
            for row in graph.frame.fields[index].values[unseen.clone()].chunks_exact(width) {
                let last = row[known..].iter().rposition(|value| !value.is_nan());
                columns = columns.max(last.map_or(0, |last| known + last + 1));
            }
        }
        if columns > known {
            // With whole vectors, no kernel touches the state of an asset that is still left out.
            self.machine.columns = columns.next_multiple_of(8).min(width);
            for stage in &self.stages {
                for (steps, lanes) in [(&stage.shared, 1), (&stage.wide, self.lanes)] {
                    for step in steps {
                        if let Work::Kernel { op: Op::Time(op), state, .. } = &step.work {
                            let state = &mut self.machine.state[state.clone()];
                            op.widen(state, known * lanes, self.machine.columns * lanes);
                        }
                    }
                }
            }
        }
        self.machine.bars = bars;
    }

    /// Gives `read` the current block of one batch's roots, a part at a time. Every batch must have
    /// its turn, in order.
    pub fn compute(&mut self, batch: usize, mut read: impl FnMut(&Part)) {
        let (stage, machine, lanes) = (&self.stages[batch], &mut self.machine, self.lanes);
        let (bars, columns) = (machine.bars.clone(), machine.columns);
        for step in &stage.shared {
            let own = step
                .clock
                .map_or(bars.clone(), |c| clock::ended_in(&machine.graph.clocks[c], &bars));
            machine.run(step, &Extent { rows: 0..own.len(), columns, lanes: 1 }, own);
        }
        for step in &stage.kept {
            machine.run(step, &Extent { rows: 0..bars.len(), columns, lanes }, bars.clone());
        }
        // Smoothing takes rows in pairs.
        let pairs = self.wide_floats / (2 * columns * lanes);
        let most = if stage.wide.is_empty() { bars.len() } else { (2 * pairs).max(1) };
        for first in (0..bars.len()).step_by(most) {
            let extent = &Extent { rows: first..(first + most).min(bars.len()), columns, lanes };
            let bars = bars.start + first..bars.start + extent.rows.end;
            let (steps, scaling) =
                stage.wide.split_at(stage.wide.len() - usize::from(stage.has_factors));
            for step in steps {
                machine.run(step, extent, bars.clone());
            }
            let factors = &mut machine.factors[..scaling.len() * bars.len() * lanes];
            if let [Step { work: Work::Across { ops, .. }, output, .. }] = scaling {
                let gross = tile_at(&machine.arena, ops[0].1);
                let values = &mut machine.arena[*output..][..bars.len() * columns * lanes];
                across::scale_rows(
                    machine.level,
                    Rows { values, assets: columns, lanes },
                    &gross,
                    factors,
                );
            }
            read(&Part {
                bars,
                columns,
                factors,
                arena: &machine.arena,
                roots: &stage.roots,
                extent,
            });
        }
    }
}

/// The inputs of a kernel, however many it has. Each runs on past its last row.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    /// The arena on each side of the output, which takes `gap` floats.
    before: &'a [f64],
    after: &'a [f64],
    gap: usize,
    places: &'a [Place],
    extent: &'a Extent,
}

impl<'a> Inputs<'a> {
    pub fn count(&self) -> usize {
        self.places.len()
    }

    pub fn rows(&self) -> usize {
        self.extent.rows.len()
    }

    pub fn columns(&self) -> usize {
        self.extent.columns
    }

    pub fn lanes(&self) -> usize {
        self.extent.lanes
    }

    pub fn get(&self, index: usize) -> &'a [f64] {
        let start = self.extent.start(&self.places[index]);
        match start.checked_sub(self.before.len()) {
            Some(beyond) => &self.after[beyond - self.gap..],
            None => &self.before[start..],
        }
    }

    /// For a kernel that has room for `N`. Any that it is not given are empty.
    fn all<const N: usize>(&self) -> [&'a [f64]; N] {
        assert!(self.count() <= N, "a kernel has room for all its inputs");
        std::array::from_fn(|index| if index < self.count() { self.get(index) } else { &[] })
    }
}

/// The lanes of a constant.
fn tile_at(arena: &[f64], place: Place) -> [f64; 16] {
    *arena[place.start..].first_chunk().expect("a place has a tile")
}

impl Machine<'_> {
    fn across(&mut self, ops: &[(Across, Place)], from: usize, extent: &Extent, output: usize) {
        let Self { level, arena, sorter, turned, .. } = self;
        let (level, assets, lanes) = (*level, extent.columns, extent.lanes);
        let floats = extent.rows.len() * assets * lanes;
        if lanes > 1 {
            if from != output {
                arena.copy_within(from..from + floats, output);
            }
            for (op, constant) in ops {
                let constant = tile_at(arena, *constant);
                op.apply(
                    level,
                    sorter,
                    Rows { values: &mut arena[output..][..floats], assets, lanes },
                    &constant,
                );
            }
            return;
        }
        // A block has room for whole groups of eight bars, and what is past its end is ignored.
        let values = &mut turned[..8 * assets];
        for first in (0..floats).step_by(8 * assets) {
            transpose(level, (8, assets), (&arena[from + first..], assets), (values, 8));
            for (op, constant) in ops {
                op.apply(
                    level,
                    sorter,
                    Rows { values, assets, lanes: 8 },
                    &tile_at(arena, *constant),
                );
            }
            transpose(level, (assets, 8), (values, 8), (&mut arena[output + first..], assets));
        }
    }

    /// `bars` are those of the extent's rows, counted on the step's own clock.
    fn run(&mut self, step: &Step, extent: &Extent, bars: Range<usize>) {
        let (level, output, &Extent { ref rows, columns, lanes }) =
            (self.level, step.output, extent);
        let (op, inputs, state) = match &step.work {
            Work::Chain(chain) => {
                return chain.run(level, &mut self.arena, extent, output);
            }
            Work::Across { input, ops } => {
                return self.across(ops, extent.start(input), extent, output);
            }
            Work::Kernel { op, inputs, state } => (op, inputs, &mut self.state[state.clone()]),
        };
        let (width, cells) = (columns * lanes, rows.len() * columns);

        // No other kernel writes over its inputs, so the arena can be split around the output.
        let (before, rest) = self.arena.split_at_mut(output);
        let (out, after) = rest.split_at_mut(rows.len() * width + TILE);
        let given = Inputs { before, after, gap: out.len(), places: inputs, extent };
        let along_time = |spread, bars, state, out| time::Step {
            level,
            width,
            spread,
            bars,
            inputs: given.all(),
            state,
            out,
        };
        match *op {
            Op::Source(source, lag) => sources::read(self.graph, (source, lag), bars, columns, out),
            Op::Time(time) => {
                let spread = if inputs[0].cursor == Cursor::Shared { lanes } else { 1 };
                time.apply(along_time(spread, bars, state, out));
            }
            Op::OwnBars(time) => self.own_bars.run(level, time, given, state, out),
            Op::Portfolio(op) => {
                let node = step.node.expect("a portfolio operation is never in lanes");
                self.portfolios.run((node, op), bars, given, state, out);
            }
            Op::Reduce(how, clock) => {
                how.apply(&self.graph.clocks[clock], along_time(1, self.bars.clone(), state, out));
            }
            Op::Expand(clock) => {
                clock::expand(&self.graph.clocks[clock], along_time(1, bars, state, out));
            }
            Op::Gather => {
                for first in (0..lanes).step_by(4) {
                    let sources = std::array::from_fn(|lane| &given.get(first + lane)[..cells]);
                    interleave(level, sources, &mut out[first..], lanes);
                }
            }
            _ => unreachable!("the others have no step, or are chains"),
        }
    }
}
