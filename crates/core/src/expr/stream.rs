//! Computes many roots of a graph together, one block of bars after another.
//!
//! The last columns are left out of the blocks until a field first has a value in them. A market
//! orders its assets by listing, so no work is done for those that do not exist yet.

use std::{mem, ops::Range};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Graph, Layout, NodeId,
    across::Ranker,
    cell::{self, Binary, Operand},
    graph::Op,
    time,
};
use crate::{Code, Error, Result, panel::Frame, simd::Buffer};

/// An allocation that fails would end the process, so windows may not ask for more than this.
const MOST_STATE_BYTES: usize = 8 << 30;

struct Step {
    op: Op,
    inputs: [usize; 3],
    output: usize,
    state: Range<usize>,
}

/// Roots that are wanted at the same time, and the steps that no earlier group has taken.
struct Group {
    steps: Vec<Step>,
    outputs: Vec<usize>,
}

pub struct Stream<'a> {
    /// That of the current block.
    layout: Layout,
    whole: Layout,
    bars: Range<usize>,
    frame: &'a Frame,
    /// The fields that are read.
    fields: FxHashSet<usize>,
    groups: Vec<Group>,
    /// A block is reused as soon as its last reader has run.
    blocks: Vec<Buffer>,
    state: Buffer,
    ranker: Ranker,
}

/// Hands out blocks, and takes each back when its node has no readers left.
#[derive(Default)]
struct Allocator {
    readers: FxHashMap<NodeId, usize>,
    block_of: FxHashMap<NodeId, usize>,
    free: Vec<usize>,
    count: usize,
}

impl Allocator {
    fn write(&mut self, id: NodeId) -> usize {
        let block = self.free.pop().unwrap_or(self.count);
        self.count = self.count.max(block + 1);
        self.block_of.insert(id, block);
        block
    }

    fn read(&mut self, id: NodeId) -> usize {
        let (block, readers) = (self.block_of[&id], self.readers.entry(id).or_default());
        *readers -= 1;
        if *readers == 0 {
            self.free.push(block);
        }
        block
    }
}

impl<'a> Stream<'a> {
    pub fn new(
        layout: Layout,
        frame: &'a Frame,
        graph: &Graph,
        roots: &[&[NodeId]],
    ) -> Result<Self> {
        let (mut seen, mut allocator) = (FxHashSet::default(), Allocator::default());
        let mut schedule = vec![];
        for &group in roots {
            let mut nodes = vec![];
            for &root in group {
                graph.walk(root, |id| seen.insert(id), &mut nodes);
            }
            for &id in nodes.iter().flat_map(|&id| graph.nodes[id].inputs()).chain(group) {
                *allocator.readers.entry(id).or_default() += 1;
            }
            schedule.push(nodes);
        }

        let (mut groups, mut state_len) = (vec![], 0);
        for (nodes, &group) in schedule.iter().zip(roots) {
            let steps = nodes.iter().map(|&id| {
                let (node, output) = (graph.nodes[id], allocator.write(id));
                let mut inputs = [output; 3];
                for (block, &input) in inputs.iter_mut().zip(node.inputs()) {
                    *block = allocator.read(input);
                }
                let state = state_len..state_len + graph.state_len(id, layout);
                state_len = state.end;
                Step { op: node.op, inputs, output, state }
            });
            let steps = steps.collect();
            groups.push(Group {
                steps,
                outputs: group.iter().map(|&id| allocator.read(id)).collect(),
            });
        }
        if state_len > MOST_STATE_BYTES / 8 {
            let gigabytes = state_len >> 27;
            let message = format!("The expression's windows need {gigabytes} GiB; the limit is 8.");
            return Err(Error::new(Code::LimitExceeded, message).with("bytes", state_len * 8));
        }
        let ops = || schedule.iter().flatten().map(|&id| graph.nodes[id].op);
        let field = |op| if let Op::Field { index, .. } = op { Some(index) } else { None };
        Ok(Self {
            layout: if ops().any(Op::fills_columns) { layout } else { layout.narrowed(0) },
            whole: layout,
            bars: 0..0,
            frame,
            fields: ops().filter_map(field).collect(),
            groups,
            blocks: (0..allocator.count).map(|_| layout.new_block()).collect(),
            state: Buffer::filled(state_len, f64::NAN),
            ranker: Ranker::new(layout, &frame.columns),
        })
    }

    /// Moves on to the next of [`Layout::blocks`] from bar 0, and gives its layout. That has at
    /// least `columns` columns, and any beyond its own are NaN.
    pub fn advance(&mut self, bars: Range<usize>, mut columns: usize) -> Layout {
        let (width, known) = (self.whole.columns, self.layout.columns);
        for &index in self.fields.iter().filter(|_| known < width) {
            let values = &self.frame.fields[index].values[bars.start * width..bars.end * width];
            for row in values.chunks_exact(width) {
                let last = row[known..].iter().rposition(|value| !value.is_nan());
                columns = columns.max(last.map_or(0, |last| known + last + 1));
            }
        }
        if columns > known {
            let (from, to) = (self.layout.stride, self.whole.narrowed(columns));
            for step in self.groups.iter().flat_map(|group| &group.steps) {
                if let Op::Time(op) = step.op {
                    op.widen(&mut self.state[step.state.clone()], from, to.stride);
                }
            }
            self.layout = to;
        }
        self.bars = bars;
        self.layout
    }

    /// Computes one group's roots for the current block. Every group must have its turn, in order.
    pub fn compute(&mut self, group: usize) {
        let (layout, level, bars) = (self.layout, self.layout.level, &self.bars);
        let (cells, whole_rows) = (layout.cells(bars.len()), bars.len() * layout.stride);
        for step in &self.groups[group].steps {
            let mut block = mem::take(&mut self.blocks[step.output]);
            let out = &mut block[..cells];
            let input = |place: usize| -> &[f64] { &self.blocks[step.inputs[place]] };
            match step.op {
                Op::Field { index, lag } => {
                    let values = (&self.frame.fields[index].values[..], self.whole.columns);
                    copy_field(layout, values, bars.clone(), lag, out);
                }
                Op::Constant(number) => {
                    out.fill(if number.get().is_finite() { number.get() } else { f64::NAN });
                    layout.blank_padding(out);
                }
                Op::Unary(op) => cell::unary(level, op, input(0), out),
                Op::Binary(op) => cell::binary(level, op, input(0), Operand::Block(input(1)), out),
                Op::WithConstant(op, number) => {
                    cell::binary(level, op, input(0), Operand::Constant(number.get()), out);
                    if op == Binary::FillMissing {
                        layout.blank_padding(out);
                    }
                }
                Op::Where => cell::choose(level, input(0), input(1), input(2), out),
                Op::Time(op) => op.apply(time::Step {
                    layout,
                    bars: bars.clone(),
                    inputs: [input(0), input(1)],
                    state: &mut self.state[step.state.clone()],
                    out,
                }),
                Op::Across(op) => op.apply(layout, &mut self.ranker, &input(0)[..whole_rows], out),
            }
            self.blocks[step.output] = block;
        }
    }

    /// The block of a group's root, until the next call of [`Self::compute`].
    pub fn block(&self, group: usize, root: usize) -> &[f64] {
        &self.blocks[self.groups[group].outputs[root]]
    }
}

fn copy_field(
    layout: Layout,
    (values, width): (&[f64], usize),
    bars: Range<usize>,
    lag: usize,
    out: &mut [f64],
) {
    let source = bars.start.saturating_sub(lag)..bars.end.saturating_sub(lag);
    let (before, out) = out.split_at_mut((bars.len() - source.len()) * layout.stride);
    before.fill(f64::NAN);
    let values = &values[source.start * width..source.end * width];
    if layout.stride == width {
        return out[..values.len()].copy_from_slice(values);
    }
    for (row, out) in values.chunks_exact(width).zip(out.chunks_exact_mut(layout.stride)) {
        out[..layout.columns].copy_from_slice(&row[..layout.columns]);
        out[layout.columns..].fill(f64::NAN);
    }
}
