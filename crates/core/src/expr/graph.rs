//! Expressions as one graph, in which equal sub-expressions are the same node.

use rustc_hash::FxHashMap;

use super::{
    Layout,
    across::Across,
    cell::{Binary, Unary},
    time::Time,
};

pub type NodeId = usize;

/// A float that can be part of a key.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Number(u64);

impl Number {
    pub fn new(value: f64) -> Self {
        Self(value.to_bits())
    }

    pub fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Op {
    /// A field of the frame, which can be read `lag` bars back with no state.
    Field {
        index: usize,
        lag: usize,
    },
    Constant(Number),
    Unary(Unary),
    Binary(Binary),
    WithConstant(Binary, Number),
    Where,
    Time(Time),
    Across(Across),
}

impl Op {
    /// Whether it can give a value to a column that has never had one.
    pub fn fills_columns(self) -> bool {
        matches!(
            self,
            Self::Constant(_)
                | Self::WithConstant(Binary::FillMissing, _)
                | Self::Across(Across::Asset(_))
        )
    }

    pub fn arity(self) -> usize {
        match self {
            Self::Field { .. } | Self::Constant(_) => 0,
            Self::Unary(_) | Self::WithConstant(..) | Self::Across(_) => 1,
            Self::Time(time) => time.arity(),
            Self::Binary(_) => 2,
            Self::Where => 3,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Node {
    pub op: Op,
    inputs: [NodeId; 3],
}

impl Node {
    pub fn inputs(&self) -> &[NodeId] {
        &self.inputs[..self.op.arity()]
    }
}

/// A node's inputs always come before it.
#[derive(Default)]
pub struct Graph {
    pub(super) nodes: Vec<Node>,
    ids: FxHashMap<Node, NodeId>,
}

impl Graph {
    pub(super) fn add(&mut self, op: Op, inputs: &[NodeId]) -> NodeId {
        let input = |place: usize| self.nodes[inputs[place]].op;
        match op {
            Op::Time(Time::Lag(0) | Time::Hold(1)) => return inputs[0],
            Op::Time(Time::Lag(bars)) if let Op::Field { index, lag } = input(0) => {
                return self.add(Op::Field { index, lag: lag + bars }, &[]);
            }
            Op::Binary(binary) if let Op::Constant(number) = input(1) => {
                return self.add(Op::WithConstant(binary, number), &inputs[..1]);
            }
            _ => {}
        }
        let mut node = Node { op, inputs: [0; 3] };
        node.inputs[..inputs.len()].copy_from_slice(inputs);
        *self.ids.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// Lists the nodes under `root`, each after its inputs. `claim` is asked before a node is
    /// entered, and must say yes only once for it.
    pub fn walk(
        &self,
        root: NodeId,
        mut claim: impl FnMut(NodeId) -> bool,
        list: &mut Vec<NodeId>,
    ) {
        let mut path = Vec::from_iter(claim(root).then_some((root, 0)));
        while let Some((id, entered)) = path.pop() {
            let Some(&input) = self.nodes[id].inputs().get(entered) else {
                list.push(id);
                continue;
            };
            path.push((id, entered + 1));
            if claim(input) {
                path.push((input, 0));
            }
        }
    }

    /// The floats that a node carries from block to block.
    pub fn state_len(&self, id: NodeId, layout: Layout) -> usize {
        match self.nodes[id].op {
            Op::Time(time) => (time.state_len() * layout.stride).next_multiple_of(8),
            _ => 0,
        }
    }

    /// Roughly how slow a node is, beside an addition. It decides what is most worth sharing.
    pub fn cost(&self, id: NodeId) -> u32 {
        match self.nodes[id].op {
            Op::Across(Across::Rank | Across::Top(_) | Across::Bottom(_)) => 50,
            Op::Unary(Unary::Log) | Op::Binary(Binary::Pow) | Op::WithConstant(Binary::Pow, _) => {
                40
            }
            Op::Time(Time::Rolling(..)) => 8,
            Op::Time(_) | Op::Across(_) => 2,
            _ => 1,
        }
    }
}
