//! Many runs on one market: cut into chunks that share their work, and spread over threads.

mod chunks;
mod runs;

use std::{
    mem::take,
    ops::Range,
    sync::{
        Mutex,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

use rayon::prelude::*;
pub use runs::{Decoded, Given, Runs};

use crate::{
    Code, Result,
    control::Control,
    perp::{Needs, Pass, Record},
};

pub struct Search<'a> {
    /// Each run is scored on each of these, with a fresh account but one evaluation of its weights.
    pub periods: &'a [Range<usize>],
    pub needs: Needs,
    /// The most threads of the current rayon pool to use.
    pub threads: usize,
}

impl Search<'_> {
    /// Simulates every run, and gives `reduce` its index and its record for each period. Only what
    /// that returns is kept. It is called from any thread, in no fixed order. A run that fails has
    /// its own error, and the others go on. Unless `returns` is empty, it gets each run's return on each
    /// bar that the run has of the first period, one run after another.
    pub fn run<T: Send>(
        &self,
        runs: &Decoded,
        control: &Control,
        returns: &mut [f64],
        reduce: impl Fn(usize, &[Record]) -> T + Sync,
    ) -> Result<Vec<Result<T>>> {
        let threads = self.threads.clamp(1, rayon::current_num_threads());
        let (chunks, failures) = chunks::plan(self, runs, threads);
        let results =
            Mutex::new(failures.into_iter().map(|(run, e)| (run, Err(e))).collect::<Vec<_>>());
        let period = &self.periods[0];
        let rooms: Vec<_> = returns.chunks_exact_mut(period.len().max(1)).map(Mutex::new).collect();
        let next = AtomicUsize::new(0);
        (0..threads.min(chunks.len())).into_par_iter().try_for_each(|_| {
            while let Some(chunk) = chunks.get(next.fetch_add(1, Relaxed)) {
                let rooms = chunk.runs.iter().filter_map(|&run| rooms.get(run)?.lock().ok());
                let rooms = rooms
                    .map(|mut room| &mut take(&mut *room)[chunk.periods[0].start - period.start..]);
                let pass = Pass::new(&chunk.plans, &chunk.periods, self.needs, rooms);
                let mut pass =
                    pass.and_then(|mut pass| pass.run(&runs.graph, control).map(|()| pass));
                let mut done = vec![];
                for (place, &run) in chunk.runs.iter().enumerate() {
                    control.check()?;
                    done.push(match &mut pass {
                        Ok(pass) => (run, pass.take(place).map(|records| reduce(run, &records))),
                        Err(error) if error.code == Code::Aborted => return Err(error.clone()),
                        Err(error) => (run, Err(error.clone())),
                    });
                }
                results.lock().expect("nothing panics under the lock").append(&mut done);
            }
            Ok(())
        })?;
        let mut results = results.into_inner().expect("nothing panics under the lock");
        results.sort_unstable_by_key(|(run, _)| *run);
        Ok(results.into_iter().map(|(_, result)| result).collect())
    }
}
