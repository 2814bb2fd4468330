//! Which runs go through the bars together.
//!
//! A chunk computes each of its sub-expressions once, so runs that share costly ones are put side
//! by side. It is as large as the cache allows. How runs are grouped never changes their results.

use std::{cmp::Reverse, ops::Range};

use super::{Decoded, Search};
use crate::{
    Error, Result,
    expr::{Graph, Layout, NodeId},
    perp::{MOST_LANES, Weights},
};

/// What the runs of a chunk touch in every block should fit the second-level cache.
const CACHE_BYTES: usize = 768 << 10;
/// Fewer runs would not repay preparing the quotes, and more would gain nothing.
const RUNS: Range<usize> = 32..1024;
/// The most that one chunk keeps in windows, blocks and series.
const MOST_BYTES: usize = 48 << 20;

#[derive(Default)]
pub struct Chunk<'a> {
    pub runs: Vec<usize>,
    pub weights: Vec<Weights<'a>>,
    pub periods: Vec<Range<usize>>,
}

struct Run<'a> {
    index: usize,
    weights: Weights<'a>,
    periods: Vec<Range<usize>>,
    nodes: Vec<NodeId>,
}

impl Run<'_> {
    /// Runs can share a chunk only if this is the same.
    fn kind(&self) -> (bool, Vec<(usize, usize)>) {
        (self.nodes.is_empty(), self.periods.iter().map(|bars| (bars.start, bars.end)).collect())
    }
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
    for (index, weights) in decoded.weights().enumerate() {
        let run = weights.and_then(|weights| {
            let periods =
                search.periods.iter().map(|period| weights.narrow(search.simulator, period));
            Ok(Run { index, weights, periods: periods.collect::<Result<_>>()?, nodes: vec![] })
        });
        match run {
            Ok(mut run) => {
                if let Some(root) = run.weights.root() {
                    let claim = |id: NodeId| std::mem::replace(&mut last_user[id], index) != index;
                    graph.walk(root, claim, &mut run.nodes);
                }
                run.nodes.iter().for_each(|&id| users[id] += 1);
                runs.push(run);
            }
            Err(error) => failures.push((index, error)),
        }
    }

    // Of two parameters whose nodes cost the same, the one with more values should change slowly.
    runs.sort_by_cached_key(|run| {
        let shared = run.nodes.iter().filter(|&&id| users[id] > 1);
        let mut key: Vec<_> = shared.map(|&id| (Reverse(graph.cost(id)), users[id], id)).collect();
        key.sort_unstable();
        (run.kind(), key)
    });
    let kinds =
        runs.chunk_by(|a, b| a.nodes.is_empty() == b.nodes.is_empty() && a.periods == b.periods);
    (kinds.flat_map(|runs| cut(search, graph, &users, runs, threads)).collect(), failures)
}

fn cut<'a>(
    search: &Search,
    graph: &Graph,
    users: &[usize],
    runs: &[Run<'a>],
    threads: usize,
) -> Vec<Chunk<'a>> {
    let layout = Layout::new(search.simulator.level, search.simulator.market.width());
    let periods = &runs[0].periods;
    // A run has its positions, its balance and, typically, a row of state.
    let touched = 8 * (2 * layout.stride + 32);
    let largest = (CACHE_BYTES / touched).clamp(RUNS.start, RUNS.end);
    let count = runs.len().div_ceil(largest).next_multiple_of(threads);
    let size = runs.len().div_ceil(count).next_multiple_of(MOST_LANES);
    let series = usize::from(search.needs.returns) + 2 * usize::from(search.needs.activity);
    let kept: usize = periods.iter().map(|bars| series * bars.len() + 2 * layout.stride).sum();

    let (mut chunks, mut floats) = (vec![Chunk::default()], 0);
    let mut counted_in = vec![0; graph.node_count()];
    for run in runs {
        let length = chunks[chunks.len() - 1].runs.len();
        if length == size || (length % MOST_LANES == 0 && floats > MOST_BYTES / 8) {
            chunks.push(Chunk::default());
            floats = 0;
        }
        floats += kept;
        for &id in &run.nodes {
            if std::mem::replace(&mut counted_in[id], chunks.len()) != chunks.len() {
                let block = if users[id] > 1 { layout.cells(layout.rows) } else { 0 };
                floats += graph.state_len(id, layout) + block;
            }
        }
        let chunk = chunks.last_mut().expect("there is always one");
        chunk.runs.push(run.index);
        chunk.weights.push(run.weights);
    }
    for chunk in &mut chunks {
        chunk.periods.clone_from(periods);
    }
    chunks
}
