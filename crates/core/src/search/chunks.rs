//! Which runs go through the bars together.
//!
//! A chunk computes each of its sub-expressions once, so runs that share costly ones are put side
//! by side, and so are runs whose graphs have one shape, which can be computed in lanes. How runs are
//! grouped never changes their results.

use std::{cmp::Reverse, ops::Range};

use rustc_hash::FxHashMap;

use super::{Decoded, Search};
use crate::{
    Error, Result,
    expr::{Graph, NodeId, block_rows},
    perp::{Kind, MOST_LANES, Plan, Simulator},
};

/// What the runs of a chunk touch in every block should stay in the cache.
const CACHE_BYTES: usize = 768 << 10;
/// What a run loses in a chunk that does not, in the unit of [`Graph::cost`]. A sample from many
/// parameters saves more than this by computing each costly node once.
const SPILL_COST: usize = 2;
/// Fewer runs would not repay preparing the quotes, and more would gain nothing.
const RUNS: Range<usize> = 32..4096;
/// A chunk that keeps this much in windows, blocks and series takes no further batch.
const FULL_BYTES: usize = 48 << 20;
/// Rather than keep more than this, a chunk leaves some lanes of its last batch empty.
const MOST_BYTES: usize = 256 << 20;

#[derive(Default)]
pub struct Chunk<'a> {
    pub runs: Vec<usize>,
    pub plans: Vec<&'a Plan<'a>>,
    pub periods: Vec<Range<usize>>,
}

struct Run<'a> {
    index: usize,
    plan: &'a Plan<'a>,
    /// Runs can share a chunk only if this is the same: their terms, their kind and their periods.
    class: (usize, Kind, Vec<(usize, usize)>),
    nodes: Vec<NodeId>,
    /// Its costliest node that other runs need too.
    leader: Option<NodeId>,
}

/// The chunks, and the runs that cannot be simulated.
pub fn plan<'a>(
    search: &Search,
    decoded: &'a Decoded,
    threads: usize,
) -> (Vec<Chunk<'a>>, Vec<(usize, Error)>) {
    let (graph, mut runs, mut failures) = (&decoded.graph, vec![], vec![]);
    let (mut last_user, mut users) =
        (vec![usize::MAX; graph.node_count()], vec![0; graph.node_count()]);
    let mut terms: Vec<&Simulator> = vec![];
    for (index, plan) in decoded.plans.iter().enumerate() {
        let narrowed = plan.as_ref().map_err(Clone::clone).and_then(|plan| {
            let periods = search
                .periods
                .iter()
                .map(|period| plan.narrow(period).map(|bars| (bars.start, bars.end)));
            Ok((plan, periods.collect::<Result<_>>()?))
        });
        let (plan, periods) = match narrowed {
            Ok(narrowed) => narrowed,
            Err(error) => {
                failures.push((index, error));
                continue;
            }
        };
        let place = terms
            .iter()
            .position(|known| known.has_terms_of(plan.simulator))
            .unwrap_or(terms.len());
        terms.resize(terms.len().max(place + 1), plan.simulator);
        let mut nodes = vec![];
        for &root in &plan.roots {
            let claim = |id: NodeId| {
                graph.value_of(id).is_none()
                    && std::mem::replace(&mut last_user[id], index) != index
            };
            graph.walk(root, claim, &mut nodes);
        }
        for &id in &nodes {
            users[id] += 1;
        }
        runs.push(Run { index, plan, class: (place, plan.kind, periods), nodes, leader: None });
    }

    // Of two parameters whose nodes cost the same, the one with more values should change slowly.
    let (count, place) = (runs.len(), |&id: &NodeId| (Reverse(graph.cost(id)), users[id], id));
    for run in &mut runs {
        run.leader = run
            .nodes
            .iter()
            .copied()
            .filter(|&id| (2..count).contains(&users[id]))
            .min_by_key(place);
    }
    runs.sort_by_cached_key(|run| {
        let mut key: Vec<_> = run.nodes.iter().filter(|&&id| users[id] > 1).map(place).collect();
        key.sort_unstable();
        let shape = run
            .plan
            .roots
            .iter()
            .fold(0, |shape: u64, &root| shape.rotate_left(7) ^ graph.shape(root));
        (run.class.clone(), shape, key)
    });
    let classes = runs.chunk_by(|a, b| a.class == b.class);
    (classes.flat_map(|runs| cut(search, graph, &users, runs, threads)).collect(), failures)
}

/// The cost of the nodes, if chunks of `size` runs each compute all that they need.
fn work(graph: &Graph, runs: &[Run], size: usize) -> usize {
    let (mut counted_in, mut cost) = (FxHashMap::default(), 0);
    for (place, run) in runs.iter().enumerate() {
        let new = run
            .nodes
            .iter()
            .filter(|&&id| counted_in.insert(id, place / size) != Some(place / size));
        cost += new.map(|&id| graph.cost(id) as usize).sum::<usize>();
    }
    cost
}

fn cut<'a>(
    search: &Search,
    graph: &Graph,
    users: &[usize],
    runs: &[Run<'a>],
    threads: usize,
) -> Vec<Chunk<'a>> {
    let (width, needs) = (graph.frame.columns.len(), search.needs);
    let periods: Vec<_> = runs[0].class.2.iter().map(|&(start, end)| start..end).collect();
    // A run has its positions, its balance and, typically, a row of state.
    let by_asset =
        2 + 10 * usize::from(needs.trades) + 6 * usize::from(runs[0].plan.kind.has_stops());
    let largest = (CACHE_BYTES / (8 * (by_asset * width + 32))).clamp(RUNS.start, RUNS.end);
    let [cached, roomy] = [largest, RUNS.end].map(|largest| {
        let count = runs.len().div_ceil(largest).next_multiple_of(threads);
        runs.len().div_ceil(count).next_multiple_of(MOST_LANES)
    });
    let saved = work(graph, runs, cached).saturating_sub(work(graph, runs, roomy));
    let size = if saved > SPILL_COST * runs.len() { roomy } else { cached };
    let series = usize::from(needs.returns) + 2 * usize::from(needs.activity);
    let kept: usize = periods.iter().map(|bars| series * bars.len() + by_asset * width).sum();

    // A batch whose runs have one leader reads it as a shared node, and the next leader's batches then
    // repeat its other nodes. So the runs that would not fill a batch wait for the end of their chunk.
    let mut order: Vec<&Run> = Vec::with_capacity(runs.len());
    for chunk in runs.chunks(size) {
        let groups = || {
            chunk
                .chunk_by(|a, b| a.leader == b.leader)
                .map(|group| group.split_at(group.len() / MOST_LANES * MOST_LANES))
        };
        order.extend(groups().flat_map(|group| group.0).chain(groups().flat_map(|group| group.1)));
    }

    let block = block_rows(graph, MOST_LANES) * width;
    // A stream also has blocks of lanes, which these counts leave out.
    let most_bytes = MOST_BYTES.min(graph.memory.together / threads / 2);
    let (mut chunks, mut bytes) = (vec![Chunk::default()], 0);
    let mut counted_in = vec![0; graph.node_count()];
    for run in order {
        let bytes_in = |chunk: usize| {
            let new = run.nodes.iter().filter(|&&id| counted_in[id] != chunk);
            let floats = new.map(|&id| graph.state_len(id) + if users[id] > 1 { block } else { 0 });
            8 * (kept + floats.sum::<usize>())
        };
        let length = chunks[chunks.len() - 1].runs.len();
        let is_full = length == size || (length % MOST_LANES == 0 && bytes > FULL_BYTES);
        bytes += bytes_in(chunks.len());
        if is_full || (length > 0 && bytes > most_bytes) {
            chunks.push(Chunk::default());
            bytes = bytes_in(chunks.len());
        }
        for &id in &run.nodes {
            counted_in[id] = chunks.len();
        }
        let chunk = chunks.last_mut().expect("there is always one");
        chunk.runs.push(run.index);
        chunk.plans.push(run.plan);
    }
    for chunk in &mut chunks {
        chunk.periods.clone_from(&periods);
    }
    chunks
}
