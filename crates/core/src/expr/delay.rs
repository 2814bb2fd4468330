//! Moves the lag that ends most strategies down towards the fields.
//!
//! At the root it costs each run a copy of every block. At a field it costs nothing, and on a
//! shared node it is paid once.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Graph, NodeId, cell::Binary, graph::Op, time::Time};

impl Op {
    /// Whether lagging the inputs gives the same bits as lagging the result. It does not if values
    /// can come from nothing, or if the bar's number matters, as it does to a window's rounding.
    fn commutes_with_lag(self) -> bool {
        !matches!(
            self,
            Self::Field { .. }
                | Self::Constant(_)
                | Self::WithConstant(Binary::FillMissing, _)
                | Self::Time(Time::Lag(_) | Time::Hold(_) | Time::Rolling(..))
        )
    }
}

impl Graph {
    /// A node with the same values as `root`.
    pub(super) fn sink_lag(&mut self, root: NodeId) -> NodeId {
        let lag @ Op::Time(Time::Lag(_)) = self.nodes[root].op else { return root };
        let (top, mut seen, mut order) =
            (self.nodes[root].inputs()[0], FxHashSet::default(), vec![]);
        self.walk(top, |id| self.nodes[id].op.commutes_with_lag() && seen.insert(id), &mut order);
        let mut lagged = FxHashMap::default();
        for id in order {
            let (node, mut inputs) = (self.nodes[id], [0; 3]);
            for (new, old) in inputs.iter_mut().zip(node.inputs()) {
                *new = lagged.get(old).copied().unwrap_or_else(|| self.add(lag, &[*old]));
            }
            lagged.insert(id, self.add(node.op, &inputs[..node.inputs().len()]));
        }
        lagged.get(&top).copied().unwrap_or(root)
    }
}
