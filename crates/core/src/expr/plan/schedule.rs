//! Puts tasks in order, fuses their cell operations into chains, and gives each result its memory.
//!
//! Everything lives in one arena of floats. A block is reused as soon as its last reader has run, so
//! the few that are in use stay in the cache.

use std::{ops::Range, sync::Arc};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    compiler::Compiler,
    graph::{NodeId, walk},
    lanes::Task,
};
use crate::{
    Result,
    expr::{
        ops::{Number, Op, across::Across, cell::TILE},
        run::chain::{Chain, Cursor, Place},
    },
    simd::Power,
};

pub enum Work {
    Chain(Chain),
    /// Operations across assets that follow one another, each with its constant. A shared block is turned
    /// once for them all.
    Across {
        input: Place,
        ops: Vec<(Across, Place)>,
    },
    /// An operation with a kernel of its own, where its inputs start, and its part of the state.
    Kernel {
        op: Op,
        inputs: Vec<Place>,
        state: Range<usize>,
    },
}

pub struct Step {
    pub work: Work,
    pub node: Option<NodeId>,
    pub clock: Option<usize>,
    pub output: usize,
}

/// What one batch of runs needs that no earlier batch has computed.
#[derive(Default)]
pub struct Stage {
    /// These take a whole block at a time.
    pub shared: Vec<Step>,
    /// So do these, which gather lanes for this batch and for later ones.
    pub kept: Vec<Step>,
    /// These take a part of it, with a run in each lane.
    pub wide: Vec<Step>,
    pub roots: Vec<Place>,
    /// Whether the last wide step scales a root, and leaves the multiplying to the reader.
    pub has_factors: bool,
}

#[derive(Clone, Copy)]
pub struct Sizes {
    pub columns: usize,
    pub lanes: usize,
    /// The floats of a shared block, a wide one and a kept one.
    pub blocks: [usize; 3],
}

pub struct Schedule<'a> {
    pub(super) tasks: &'a [Task],
    sizes: Sizes,
    /// How many readers of each task have yet to run.
    readers: Vec<usize>,
    /// Whether a task is part of its only reader's chain, and so has no block.
    is_fused: Vec<bool>,
    is_placed: Vec<bool>,
    starts: Vec<usize>,
    /// The blocks of each size that can be reused.
    free: [Vec<usize>; 3],
    /// The tasks whose whole blocks wide steps read, which they do again for each part of the block.
    held: Vec<usize>,
    /// The strips in which chains keep their own values.
    pub(super) scratch: Vec<usize>,
    pub(super) powers: FxHashMap<Number, Arc<Power>>,
    constants: FxHashMap<&'a Op, usize>,
    pub arena_len: usize,
    pub state_len: usize,
    /// What the arena starts with: each stretch repeats its values.
    pub first_values: Vec<(Range<usize>, Vec<f64>)>,
}

impl<'a> Schedule<'a> {
    pub fn new(tasks: &'a [Task], roots: &[Vec<usize>], sizes: Sizes) -> Self {
        let (mut readers, mut is_fused) = (vec![0; tasks.len()], vec![false; tasks.len()]);
        let reads = tasks.iter().flat_map(|task| &task.inputs).chain(roots.iter().flatten());
        reads.for_each(|&input| readers[input] += 1);
        for task in tasks.iter().filter(|task| matches!(task.op, Op::Cell(_) | Op::Scan(..))) {
            for &id in &task.inputs {
                let input = &tasks[id];
                // A chain is no quicker inside a scan, which goes a row at a time.
                let is_chain = matches!(task.op, Op::Cell(_)) && !task.is_in_scan;
                is_fused[id] = readers[id] == 1
                    && (input.op == Op::Spread || (is_chain && matches!(input.op, Op::Cell(_))))
                    && (input.is_wide, input.clock) == (task.is_wide, task.clock);
            }
        }
        // Several scans may have a part of their bodies in common, and each reads what that part does.
        readers.fill(0);
        let steps = (0..tasks.len()).filter(|&id| !is_fused[id] && !tasks[id].is_in_scan);
        let reads = steps.flat_map(|id| members(tasks, &is_fused, id).1);
        reads.chain(roots.iter().flatten().copied()).for_each(|input| readers[input] += 1);
        Self {
            tasks,
            sizes,
            readers,
            is_fused,
            is_placed: vec![false; tasks.len()],
            starts: vec![0; tasks.len()],
            free: Default::default(),
            held: vec![],
            scratch: vec![],
            powers: FxHashMap::default(),
            constants: FxHashMap::default(),
            arena_len: 0,
            state_len: 0,
            first_values: vec![],
        }
    }

    /// Batches must have their turns in order. Their roots are good until the next batch's turn.
    pub fn stage(&mut self, roots: &[usize]) -> Result<Stage> {
        let (tasks, mut order, mut stage) = (self.tasks, vec![], Stage::default());
        for &root in roots {
            let claim = |id: usize| !std::mem::replace(&mut self.is_placed[id], true);
            walk(|id| &tasks[id].inputs, root, claim, &mut order);
        }
        order.retain(|&id| {
            !(self.is_fused[id] || tasks[id].is_in_scan || tasks[id].op.is_constant())
        });
        for &id in order.iter().filter(|&&id| !tasks[id].is_wide) {
            let step = self.step(id)?;
            match (stage.shared.last_mut(), step.work) {
                (
                    Some(Step { work: Work::Across { ops: earlier, .. }, output, .. }),
                    Work::Across { input, ops },
                ) if input.start == *output && step.output == *output => earlier.extend(ops),
                (_, work) => stage.shared.push(Step { work, ..step }),
            }
        }
        for &id in order.iter().filter(|&&id| tasks[id].is_kept) {
            stage.kept.push(self.step(id)?);
        }
        for &id in order.iter().filter(|&&id| pool_of(&tasks[id]) == WIDE) {
            stage.wide.push(self.step(id)?);
        }
        stage.roots = roots.iter().map(|&root| self.place(root, true)).collect();
        for &root in roots {
            self.release(root, true);
        }
        for id in self.held.drain(..) {
            self.free[pool_of(&tasks[id])].push(self.starts[id]);
        }
        Ok(stage)
    }

    fn step(&mut self, id: usize) -> Result<Step> {
        let Task { ref op, ref inputs, node, is_wide, clock, .. } = self.tasks[id];
        let width = self.sizes.columns * if is_wide { self.sizes.lanes } else { 1 };
        let (members, read) = members(self.tasks, &self.is_fused, id);
        let work = if matches!(op, Op::Cell(_) | Op::Spread | Op::Scan(..)) {
            Work::Chain(Compiler::chain(self, &members, width)?)
        } else if let Op::Across(across) = op {
            let [input, constant] =
                [0, inputs.len() - 1].map(|own| self.place(inputs[own], is_wide));
            Work::Across { input, ops: vec![(across.clone(), constant)] }
        } else {
            let state = self.state_len..self.state_len + op.state_len(width).next_multiple_of(8);
            self.state_len = state.end;
            let places = inputs.iter().map(|&input| self.place(input, is_wide)).collect();
            Work::Kernel { op: op.clone(), inputs: places, state }
        };
        // These read each cell before they write it, so they may write over an input.
        let is_in_place = matches!(op, Op::Cell(_) | Op::Across(_));
        let (before, after) = read.split_at(if is_in_place { read.len() } else { 0 });
        for &input in before {
            self.release(input, is_wide);
        }
        let pool = pool_of(&self.tasks[id]);
        self.starts[id] =
            self.free[pool].pop().unwrap_or_else(|| self.reserve(self.sizes.blocks[pool]));
        for &input in after {
            self.release(input, is_wide);
        }
        Ok(Step { work, node, clock, output: self.starts[id] })
    }

    pub(super) fn reserve(&mut self, floats: usize) -> usize {
        self.arena_len += floats.next_multiple_of(TILE);
        self.arena_len - floats.next_multiple_of(TILE)
    }

    pub(super) fn reserve_filled(&mut self, floats: usize, values: Vec<f64>) -> usize {
        let start = self.reserve(floats);
        self.first_values.push((start..self.arena_len, values));
        start
    }

    /// Where a reader finds a task's values.
    pub(super) fn place(&mut self, id: usize, is_reader_wide: bool) -> Place {
        let task = &self.tasks[id];
        let values = match &task.op {
            Op::Constant(number) => vec![number.get()],
            Op::Constants(numbers) => numbers.iter().map(|number| number.get()).collect(),
            _ => {
                let cursors = [Cursor::Shared, Cursor::Cell, Cursor::Kept];
                let cursor = if is_reader_wide { cursors[pool_of(task)] } else { Cursor::Cell };
                return Place { start: self.starts[id], cursor };
            }
        };
        let known = self.constants.get(&task.op).copied();
        let start = known.unwrap_or_else(|| self.reserve_filled(TILE, values));
        self.constants.insert(&task.op, start);
        Place { start, cursor: Cursor::Fixed }
    }

    fn release(&mut self, id: usize, is_reader_wide: bool) {
        let task = &self.tasks[id];
        self.readers[id] -= 1;
        if self.readers[id] == 0 && !task.op.is_constant() {
            if is_reader_wide && pool_of(task) != WIDE {
                self.held.push(id);
            } else {
                self.free[pool_of(task)].push(self.starts[id]);
            }
        }
    }
}

const WIDE: usize = 1;

/// The size of a task's block, as a place in [`Sizes::blocks`].
fn pool_of(task: &Task) -> usize {
    usize::from(task.is_wide) + usize::from(task.is_kept)
}

/// The tasks that make up one step, in order, and each of their reads of something else.
fn members(tasks: &[Task], is_fused: &[bool], root: usize) -> (Vec<usize>, Vec<usize>) {
    let (mut seen, mut members) = (FxHashSet::default(), vec![]);
    let is_member = |id: usize| id == root || is_fused[id] || tasks[id].is_in_scan;
    walk(|id| &tasks[id].inputs, root, |id| is_member(id) && seen.insert(id), &mut members);
    let inputs = members.iter().flat_map(|&id| &tasks[id].inputs);
    let read = inputs.copied().filter(|id| !seen.contains(id)).collect();
    (members, read)
}
