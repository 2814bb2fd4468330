//! Expressions as one graph, in which equal sub-expressions are the same node.

use std::{
    hash::{BuildHasher, Hash, Hasher},
    mem::discriminant,
};

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::gaps::Gaps;
use crate::{
    Result,
    expr::{
        ops::{Number, Op, Source, cell::Cell, clock::Clock, portfolio::Portfolio, time::Time},
        run::{memory::Memory, portfolios::Troubles},
    },
    panel::{Aligned, Frame},
    simd::Power,
};

pub type NodeId = usize;

/// What the table of operations says that the planner may rely on.
#[derive(Clone, Copy)]
pub struct Traits {
    /// Lagging the inputs gives the same bits as lagging the result.
    pub lag_passes: bool,
    /// It can give a value to an asset that has never had one.
    pub fills_unlisted: bool,
}

impl Traits {
    /// These allow no short cut, and so are true of any operation.
    pub const CAUTIOUS: Self = Self { lag_passes: false, fills_unlisted: true };
    /// Those of a lag too.
    pub(super) const OF_FIELD: Self = Self { lag_passes: false, fills_unlisted: false };
}

pub struct Node {
    pub op: Op,
    pub inputs: Box<[NodeId]>,
    pub traits: Traits,
    /// Set if it has a row for each period of that clock, and not for each bar.
    pub clock: Option<usize>,
    /// Whether it depends on a scan's state, and so has no values outside that scan.
    pub is_in_scan: bool,
    /// The same for nodes that differ only in their constants, windows and sources.
    pub shape: u64,
}

/// A node's inputs always come before it.
pub struct Graph<'a> {
    pub frame: &'a Frame,
    /// Each bar's stamp, or none if the bars have no dates.
    pub time: &'a [f64],
    /// The bars in a year, under each of the settings that entries can name.
    pub periods_per_year: Vec<f64>,
    pub(crate) memory: Memory,
    pub(in crate::expr) troubles: Troubles,
    /// Set if each asset is on its own bars.
    pub(super) gaps: Option<Gaps>,
    pub panels: Vec<Result<Aligned<'a>>>,
    pub(in crate::expr) nodes: Vec<Node>,
    pub(in crate::expr) series: Vec<Vec<f64>>,
    pub(in crate::expr) clocks: Vec<Clock>,
    ids: FxHashMap<(Op, Box<[NodeId]>), NodeId>,
    /// The operations that are costly to work out from their text.
    pub(super) parsed: FxHashMap<Vec<String>, Op>,
}

impl<'a> Graph<'a> {
    pub fn new(frame: &'a Frame, time: &'a [f64], periods_per_year: f64) -> Self {
        Self {
            frame,
            time,
            periods_per_year: vec![periods_per_year],
            memory: Memory::default(),
            troubles: Troubles::default(),
            gaps: frame.skips_gaps.then(|| Gaps::of(frame)).flatten(),
            panels: vec![],
            nodes: vec![],
            series: vec![],
            clocks: vec![],
            ids: FxHashMap::default(),
            parsed: FxHashMap::default(),
        }
    }

    pub fn constant(&mut self, value: f64) -> NodeId {
        self.add(Op::Constant(Number::new(value)), &[], Traits::CAUTIOUS)
    }

    /// A root with one value for each asset, for a reader that passes over unlisted ones.
    pub fn by_asset(&mut self, values: &[f64]) -> NodeId {
        let source = Source::ByAsset(self.keep_series(values.to_vec()));
        self.add(Op::Source(source, 0), &[], Traits::OF_FIELD)
    }

    pub(super) fn keep_series(&mut self, values: Vec<f64>) -> usize {
        self.series.push(values);
        self.series.len() - 1
    }

    pub(super) fn add(&mut self, op: Op, inputs: &[NodeId], mut traits: Traits) -> NodeId {
        let input = |place: usize| &self.nodes[inputs[place]];
        match op {
            Op::Time(Time::Lag(0) | Time::Hold(1)) => return inputs[0],
            Op::Time(Time::Lag(bars)) if let Op::Source(source, lag) = input(0).op => {
                return self.add(Op::Source(source, lag + bars), &[], input(0).traits);
            }
            Op::Time(Time::Lag(bars)) if let Op::Time(Time::Lag(lag)) = input(0).op => {
                return self.add(Op::Time(Time::Lag(lag + bars)), &[input(0).inputs[0]], traits);
            }
            Op::Cell(Cell::Pow) if self.value_of(inputs[1]) == Some(2.0) => {
                return self.add(Op::Cell(Cell::Mul), &[inputs[0]; 2], traits);
            }
            Op::Cell(Cell::Pow)
                if let Some(exponent) = self.value_of(inputs[1]).filter(|&y| Power::suits(y)) =>
            {
                return self.add(
                    Op::Cell(Cell::Power(Number::new(exponent))),
                    &inputs[..1],
                    traits,
                );
            }
            _ => {}
        }
        // The traits take NaN to reach the result from some input, which a constant never sends.
        let deciding = if op == Op::Cell(Cell::Where) { &inputs[1..2] } else { inputs };
        let constants = deciding.iter().filter(|&&id| self.nodes[id].op.is_constant()).count();
        if constants > 0 && (constants == deciding.len() || op == Op::Cell(Cell::Or)) {
            traits = Traits::CAUTIOUS;
        }
        let nodes = &mut self.nodes;
        *self.ids.entry((op, inputs.into())).or_insert_with_key(|(op, inputs)| {
            let below = || inputs.iter().map(|&id| &nodes[id]);
            let mut shape = FxBuildHasher.build_hasher();
            match op {
                Op::Cell(cell) => cell.hash(&mut shape),
                Op::Time(time) | Op::OwnBars(time) => discriminant(time).hash(&mut shape),
                Op::Across(across) => discriminant(across).hash(&mut shape),
                _ => {}
            }
            discriminant(op).hash(&mut shape);
            below().for_each(|node| node.shape.hash(&mut shape));
            let clock = match op {
                Op::Reduce(_, clock) => Some(*clock),
                Op::Expand(_) => None,
                _ => below().find_map(|node| node.clock),
            };
            let is_in_scan = match op {
                Op::State(_) => true,
                Op::Scan(..) => false,
                _ => below().any(|node| node.is_in_scan),
            };
            let (op, inputs, shape) = (op.clone(), inputs.clone(), shape.finish());
            nodes.push(Node { op, inputs, traits, clock, is_in_scan, shape });
            nodes.len() - 1
        })
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// The number, if the node is a constant.
    pub fn value_of(&self, id: NodeId) -> Option<f64> {
        if let Op::Constant(number) = self.nodes[id].op { Some(number.get()) } else { None }
    }

    /// The panel, if the node reads one.
    pub fn panel_of(&self, id: NodeId) -> Option<&Aligned<'a>> {
        let node = &self.nodes[self.beneath_gaps(id)];
        let Op::Source(Source::Panel(index), _) = node.op else { return None };
        self.panels[index].as_ref().ok()
    }

    /// Each asset's value, if the node has the same on every bar.
    pub fn values_by_asset(&self, id: NodeId) -> Option<&[f64]> {
        let Op::Source(Source::ByAsset(index), _) = self.nodes[id].op else { return None };
        Some(&self.series[index])
    }

    /// Lists the nodes under `root`, each after its inputs. `claim` is asked before a node is
    /// entered, and must say yes only once for it.
    pub fn walk(&self, root: NodeId, claim: impl FnMut(NodeId) -> bool, list: &mut Vec<NodeId>) {
        walk(|id| &self.nodes[id].inputs, root, claim, list);
    }

    pub fn shape(&self, id: NodeId) -> u64 {
        self.nodes[id].shape
    }

    /// Roughly how slow a node is. It decides what is most worth sharing.
    pub fn cost(&self, id: NodeId) -> u32 {
        self.nodes[id].op.cost() as u32
    }

    /// The floats that a node carries from block to block.
    pub fn state_len(&self, id: NodeId) -> usize {
        let op = &self.nodes[id].op;
        op.state_len(self.frame.columns.len()).saturating_add(self.floats_apart(op))
    }

    /// The floats that an operation keeps outside its stream's state.
    pub(in crate::expr) fn floats_apart(&self, op: &Op) -> usize {
        let Op::Portfolio(Portfolio::Covariance(estimate)) = op else { return 0 };
        estimate.floats(self.frame.bars, self.frame.columns.len())
    }
}

/// [`Graph::walk`], for any graph. It is a loop, as recursion would overflow the stack on a deep one.
pub(super) fn walk<'g>(
    inputs_of: impl Fn(usize) -> &'g [usize],
    root: usize,
    mut claim: impl FnMut(usize) -> bool,
    list: &mut Vec<usize>,
) {
    let mut path = Vec::from_iter(claim(root).then_some((root, 0)));
    while let Some((id, entered)) = path.pop() {
        let Some(&input) = inputs_of(id).get(entered) else {
            list.push(id);
            continue;
        };
        path.push((id, entered + 1));
        if claim(input) {
            path.push((input, 0));
        }
    }
}
