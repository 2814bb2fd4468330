//! Makes the values of some plans a block of bars at a time, for whatever trades them.

use std::ops::Range;

use super::{Plan, kind::Schedule, slot::Slot};
use crate::{
    Result,
    control::Control,
    expr::{Dates, Graph, NodeId, Part, Root, Stream},
};

/// Progress is counted in these parts of a run.
pub const PROGRESS_PER_RUN: u64 = 1024;

pub trait Consumer {
    /// Gets ready for the next block, and gives the count of assets that can trade in it.
    fn advance(&mut self, bars: &Range<usize>) -> usize;

    /// Takes some of the block's values for one batch.
    fn consume(&mut self, batch: usize, part: &Part);

    /// Whether it does nothing with plain weights but trade them. They then need not be blanked where an asset
    /// rests and, in eight lanes, are left for the kernel to multiply by their [`Part::factors`].
    fn only_trades(&self) -> bool {
        false
    }
}

/// The bars on which the consumer reads the weights of a schedule. An optimiser solves no others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reads {
    Dates,
    EveryBar,
}

/// `turns` are the stretches of bars that are traded. The plans are cut into batches of `lanes`, and those of one batch must be of one kind.
pub fn feed(
    graph: &Graph,
    plans: &[&Plan],
    lanes: usize,
    turns: &[Range<usize>],
    reads: Reads,
    consumer: &mut impl Consumer,
    control: &Control,
) -> Result<()> {
    let is_bare = plans[0].kind.is_plain() && consumer.only_trades();
    let weights = plans[0].kind.place_of(Slot::Weights);
    let mut batches: Vec<_> = plans.chunks(lanes).map(|batch| roots_of(batch, lanes)).collect();
    for roots in batches.iter_mut().filter(|_| is_bare) {
        roots[weights].nodes.iter_mut().for_each(|id| *id = graph.unblanked(*id));
    }
    let mut stream = Stream::new(plans[0].simulator.level, graph, &batches, lanes)?;
    if is_bare && lanes == 8 {
        stream.leave_unscaled(weights);
    }
    if reads == Reads::Dates {
        stream.solve_only(plans.iter().flat_map(|plan| readings(plan, graph, turns)))?;
    }
    let first = turns.iter().map(|bars| bars.start).min().unwrap_or(0);
    let bars = first..turns.iter().map(|bars| bars.end).max().unwrap_or(0);
    // What is due to an asset that is not yet listed must be remembered.
    let remembers =
        plans.iter().any(|plan| !matches!(plan.kind.schedule, Schedule::Bar | Schedule::Signals));
    let work = plans.len() as u64 * PROGRESS_PER_RUN;
    let mut counted = 0;
    for block in stream.blocks(bars.clone()) {
        control.check()?;
        let quoted = consumer.advance(&block);
        stream.advance(block.clone(), if remembers { graph.frame.columns.len() } else { quoted });
        for batch in 0..batches.len() {
            stream.compute(batch, |part| consumer.consume(batch, part));
        }
        let done = work * block.end as u64 / bars.end as u64;
        control.advance(done - std::mem::replace(&mut counted, done));
    }
    Ok(())
}

/// Each root of a plan, with the bars on which the account reads it if those are not all.
fn readings(
    plan: &Plan,
    graph: &Graph,
    turns: &[Range<usize>],
) -> impl Iterator<Item = (NodeId, Option<Dates>)> {
    let count =
        |slot| plan.root(slot).and_then(|id| graph.value_of(id)).map(|value| value as usize);
    let mut dates = plan.kind.has_dates().then(|| {
        let every = count(Slot::Every).unwrap_or(usize::MAX);
        let bars =
            turns.iter().flat_map(|turn| turn.clone().step_by(every)).chain(count(Slot::Warm));
        Dates { bars: bars.collect(), condition: plan.root(Slot::Rebalance) }
    });
    let weights = plan.kind.place_of(Slot::Weights);
    (0..).zip(&plan.roots).map(move |(place, &id)| (id, dates.take_if(|_| place == weights)))
}

/// Spare lanes repeat the last run.
fn roots_of(batch: &[&Plan], lanes: usize) -> Vec<Root> {
    let kind = batch[0].kind;
    let root = |place: usize| Root {
        nodes: (0..lanes).map(|lane| batch[lane.min(batch.len() - 1)].roots[place]).collect(),
        is_wide: kind.is_plain() && place == kind.place_of(Slot::Weights),
    };
    (0..batch[0].roots.len()).map(root).collect()
}

pub fn overlap(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    a.start.max(b.start)..a.end.min(b.end)
}
