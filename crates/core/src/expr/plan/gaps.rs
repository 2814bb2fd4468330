//! Puts each asset on its own bars, for a market that skips gaps.
//!
//! An asset *rests* on a bar for which it has no close. Most operations need only to be shown NaN
//! there. A window must step over a hole, so on a market that has holes it runs one asset at a time.

use rustc_hash::FxHashSet;

use super::graph::{Graph, NodeId, Traits};
use crate::{
    expr::ops::{
        Number, Op, Source,
        across::Across,
        cell::Cell,
        clock::Reduce,
        portfolio::{Portfolio, covariance::Estimate},
        time::Time,
    },
    panel::Frame,
};

const MASK: Traits = Traits { lag_passes: true, fills_unlisted: false };

pub struct Gaps {
    close: usize,
    has_holes: bool,
    /// Whether some asset lacks the last bar.
    has_ends: bool,
    /// The nodes that are known to be NaN wherever an asset rests.
    blank: FxHashSet<NodeId>,
}

impl Gaps {
    /// None if no asset ever rests.
    pub fn of(frame: &Frame) -> Option<Self> {
        let (close, width) = (frame.position("close")?, frame.columns.len());
        let lacks = |bar: usize| {
            frame.fields[close].values[bar * width..][..width].iter().any(|x| x.is_nan())
        };
        let (has_holes, has_ends) = (!frame.holed.is_empty(), lacks(frame.bars - 1));
        (has_holes || has_ends || lacks(0)).then(|| Self {
            close,
            has_holes,
            has_ends,
            blank: FxHashSet::default(),
        })
    }
}

impl Graph<'_> {
    /// Call this before anything is decoded.
    pub(in crate::expr) fn skip_gaps(&mut self) {
        self.gaps = Gaps::of(self.frame);
    }

    /// As [`Self::add`], with the meaning that the market's rule for gaps gives the operation.
    pub(super) fn add_on_own_bars(&mut self, op: Op, inputs: &[NodeId], traits: Traits) -> NodeId {
        let Some(Gaps { has_holes, has_ends, .. }) = self.gaps else {
            return self.add(op, inputs, traits);
        };
        let clock = inputs.iter().find_map(|&id| self.nodes[id].clock);
        let mut inputs = inputs.to_vec();
        match op {
            Op::Cell(_) => return self.add_keeping_blanks(op, &inputs, traits),
            Op::Source(source @ Source::Dates(_), 0) => {
                let is_new = self.add(Op::Source(source, 0), &[], traits);
                return self.since_last_bar(is_new);
            }
            Op::Time(Time::Lag(0) | Time::Hold(1)) => return self.blanked(inputs[0], clock),
            Op::Time(time)
                if matches!(time, Time::Hold(_)) || (has_holes && !time.is_smoothing()) =>
            {
                inputs.push(self.closes(clock));
                let id =
                    self.add(Op::OwnBars(time), &inputs, Traits { lag_passes: false, ..traits });
                return self.known_blank(id);
            }
            Op::Scan(..) => {
                for (index, next) in inputs.iter_mut().enumerate() {
                    *next = self.advanced(*next, index, clock);
                }
                let id = self.add(op, &inputs, traits);
                return self.blanked(id, clock);
            }
            Op::Expand(_) => {
                let latest = self.latest(inputs[0], clock);
                let id = self.add(op, &[latest], traits);
                return self.blanked(id, None);
            }
            Op::Across(Across::Asset(_)) => inputs[0] = self.latest(inputs[0], clock),
            Op::Portfolio(Portfolio::Covariance(estimate)) if has_holes => {
                inputs.push(self.closes(clock));
                let op = Portfolio::Covariance(Estimate { skips_holes: true, ..estimate });
                return self.add(Op::Portfolio(op), &inputs, traits);
            }
            Op::Portfolio(Portfolio::Allocate(_)) => {
                for expected in inputs.iter_mut().skip(1).filter(|_| has_holes) {
                    *expected = self.latest(*expected, clock);
                }
            }
            _ => {
                for input in inputs.iter_mut().take(op.series()) {
                    *input = self.blanked(*input, clock);
                }
            }
        }
        match op {
            Op::Time(time) => {
                let id = self.add(op, &inputs, traits);
                let is_blank = time.is_smoothing() || !(has_ends || traits.fills_unlisted);
                if is_blank { self.known_blank(id) } else { self.blanked(id, clock) }
            }
            Op::Across(_) => self.add_keeping_blanks(op, &inputs, traits),
            _ => self.add(op, &inputs, traits),
        }
    }

    /// Each asset's count of its own bars, from 0.
    pub(super) fn own_bar_index(&mut self) -> NodeId {
        let one = self.constant(1.0);
        let count = self.recurrence(-1.0, |graph, count| {
            let next = graph.cell(Cell::Add, &[count, one]);
            graph.advanced(next, 0, None)
        });
        self.blanked(count, None)
    }

    /// For a series of 0 and 1: a 1 that comes while an asset rests waits for the asset's next bar.
    pub(super) fn since_last_bar(&mut self, id: NodeId) -> NodeId {
        let (closes, zero) = (self.closes(None), self.constant(0.0));
        let waiting = self.add(Op::State(1), &[], Traits::CAUTIOUS);
        let due = self.cell(Cell::Max, &[waiting, id]);
        let next = [due, self.cell(Cell::Advance, &[zero, closes, due])];
        let due = self.add(Op::Scan(0, [Number::new(0.0); 2].into()), &next, Traits::CAUTIOUS);
        self.blanked(due, None)
    }

    /// What `id` reads, if it is only that with some bars blanked or delayed.
    pub(super) fn beneath_gaps(&self, mut id: NodeId) -> NodeId {
        while self.gaps.is_some()
            && let Op::Cell(Cell::Along) | Op::Time(Time::Lag(_)) | Op::OwnBars(Time::Lag(_)) =
                self.nodes[id].op
        {
            id = self.nodes[id].inputs[0];
        }
        id
    }

    /// A node with the same values as `id` on the bars that each asset has.
    pub fn unblanked(&self, id: NodeId) -> NodeId {
        let Some(gaps) = &self.gaps else { return id };
        match (&self.nodes[id].op, &*self.nodes[id].inputs) {
            (Op::Cell(Cell::Along), &[input, mask])
                if self.nodes[mask].op == Op::Source(Source::Field(gaps.close), 0) =>
            {
                input
            }
            _ => id,
        }
    }

    /// Each bar's closes, or nothing if no asset ever rests.
    pub(in crate::expr) fn close_rows(&self) -> std::slice::ChunksExact<'_, f64> {
        let closes =
            self.gaps.as_ref().map_or(&[][..], |gaps| &self.frame.fields[gaps.close].values);
        closes.chunks_exact(self.frame.columns.len())
    }

    fn cell(&mut self, cell: Cell, inputs: &[NodeId]) -> NodeId {
        self.add(Op::Cell(cell), inputs, Traits::CAUTIOUS)
    }

    fn gaps(&mut self) -> &mut Gaps {
        self.gaps.as_mut().expect("only a graph that skips gaps asks")
    }

    fn known_blank(&mut self, id: NodeId) -> NodeId {
        self.gaps().blank.insert(id);
        id
    }

    /// For an operation with no state.
    fn add_keeping_blanks(&mut self, op: Op, inputs: &[NodeId], traits: Traits) -> NodeId {
        let id = self.add(op, inputs, traits);
        self.closes(None);
        let blank = &self.gaps.as_ref().expect("only a graph that skips gaps asks").blank;
        let is_blank =
            |input: &NodeId| blank.contains(input) || self.nodes[*input].op.is_constant();
        if !self.nodes[id].traits.fills_unlisted && inputs.iter().all(is_blank) {
            self.known_blank(id);
        }
        id
    }

    /// NaN just where an asset rests, which on a clock is for a whole period.
    fn closes(&mut self, clock: Option<usize>) -> NodeId {
        let source = Source::Field(self.gaps().close);
        let mut id = self.add(Op::Source(source, 0), &[], Traits::OF_FIELD);
        if let Some(clock) = clock {
            id = self.add(Op::Reduce(Reduce::Last, clock), &[id], Traits::OF_FIELD);
        }
        self.known_blank(id)
    }

    pub(super) fn blanked(&mut self, id: NodeId, clock: Option<usize>) -> NodeId {
        let closes = self.closes(clock);
        if self.gaps().blank.contains(&id) {
            return id;
        }
        let id = self.add(Op::Cell(Cell::Along), &[id, closes], MASK);
        self.known_blank(id)
    }

    /// The next value of a scan's state, which stays as it is while the asset rests.
    fn advanced(&mut self, next: NodeId, index: usize, clock: Option<usize>) -> NodeId {
        let inputs = [next, self.closes(clock), self.add(Op::State(index), &[], Traits::CAUTIOUS)];
        self.cell(Cell::Advance, &inputs)
    }

    fn recurrence(&mut self, first: f64, step: impl FnOnce(&mut Self, NodeId) -> NodeId) -> NodeId {
        let state = self.add(Op::State(0), &[], Traits::CAUTIOUS);
        let next = step(self, state);
        self.add(Op::Scan(0, [Number::new(first)].into()), &[next], Traits::CAUTIOUS)
    }

    /// Its value on the asset's latest bar.
    fn latest(&mut self, id: NodeId, clock: Option<usize>) -> NodeId {
        self.recurrence(f64::NAN, |graph, _| graph.advanced(id, 0, clock))
    }
}
