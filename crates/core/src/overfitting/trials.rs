//! Gathers what the tests need of each trial. No finding depends on the order in which trials are
//! reduced, on the threads or on the instruction set.

use std::{
    ops::Range,
    sync::{Mutex, MutexGuard},
};

use super::{
    PValues, Selection,
    bootstrap::{BATCH, Resamples, block_length},
    centre, dot,
    splits::{block_sums, cross_validate},
    statistic,
    superior::{Lead, Maxima},
};
use crate::{
    Result,
    control::Control,
    perp::Needs,
    search::{Decoded, Search},
    simd::Level,
    stats::formulas,
};

/// Standardised returns are added as whole multiples of one over this, as integers add exactly.
const FIXED_POINT: f64 = (1_u64 << 36) as f64;

/// TypeScript has checked the ranges.
pub struct Settings {
    pub level: Level,
    /// The returns of the search's winner, over the bars on which all trials are compared.
    pub winner: Vec<f64>,
    /// What the trials must beat. Without it, that is the risk-free rate.
    pub benchmark: Option<Vec<f64>>,
    /// For one bar.
    pub risk_free: f64,
    /// Even, and at most half the bars.
    pub blocks: usize,
    pub resamples: usize,
    /// In bars. Without it, it is estimated from the winner.
    pub block_length: Option<f64>,
    pub seed: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Findings {
    pub selection: Selection,
    pub p_values: PValues,
    pub sharpe_interval: [f64; 2],
    pub block_length: f64,
    /// Over the pairs of trials whose returns vary.
    pub mean_correlation: f64,
}

struct Gathered {
    /// Of each trial in turn.
    block_sums: Vec<[f64; 2]>,
    /// Trials that do not yet fill a batch.
    waiting: Vec<Lead>,
    maxima: Maxima,
    /// The sum of all trials' returns, each centred and scaled to a length of 1. Its squared length
    /// is the sum of their correlation matrix.
    direction: Vec<i128>,
    varying: f64,
}

pub struct Trials {
    settings: Settings,
    block_length: f64,
    resamples: Resamples,
    gathered: Mutex<Gathered>,
}

impl Settings {
    fn excess(&self, returns: &[f64]) -> Vec<f64> {
        returns.iter().map(|r| r - self.risk_free).collect()
    }

    fn lead(&self, returns: &[f64]) -> Vec<f64> {
        let Some(benchmark) = &self.benchmark else { return self.excess(returns) };
        // A trial that holds the benchmark differs from it by rounding error, which is no lead.
        let exact = |lead: f64| if lead.abs() < formulas::LEAST_CHANGE { 0.0 } else { lead };
        returns.iter().zip(benchmark).map(|(r, b)| exact(r - b)).collect()
    }
}

impl Trials {
    pub fn new(settings: Settings, control: &Control) -> Result<Self> {
        let Settings { ref winner, resamples, seed, .. } = settings;
        let block_length =
            settings.block_length.unwrap_or_else(|| block_length(&settings.lead(winner)));
        let resamples = Resamples::new(winner.len(), block_length, resamples, seed, control)?;
        let gathered = Mutex::new(Gathered {
            block_sums: vec![],
            waiting: vec![],
            maxima: Maxima::new(&resamples),
            direction: vec![0; winner.len()],
            varying: 0.0,
        });
        Ok(Self { settings, block_length, resamples, gathered })
    }

    /// Before any trial is added.
    pub fn bytes(&self) -> usize {
        8 * (self.resamples.count * self.resamples.rows + 4 * self.settings.winner.len())
    }

    fn gathered(&self) -> MutexGuard<'_, Gathered> {
        self.gathered.lock().expect("nothing panics under the lock")
    }

    /// Takes a trial's returns, from any thread. What it gives must go to [`Self::keep`].
    pub(super) fn reduce(&self, returns: &[f64]) -> Vec<[f64; 2]> {
        let lead = Lead::new(&self.resamples, &self.settings.lead(returns));
        let (_, centred) = centre(returns);
        let squares = dot(&centred, &centred);

        let mut gathered = self.gathered();
        if formulas::deviation(squares, centred.len() as f64) > 0.0 {
            let scale = FIXED_POINT / squares.sqrt();
            for (total, x) in gathered.direction.iter_mut().zip(&centred) {
                *total += i128::from((x * scale) as i64);
            }
            gathered.varying += 1.0;
        }
        gathered.waiting.push(lead);
        let is_full = gathered.waiting.len() == BATCH;
        drop(gathered);
        if is_full {
            self.resample_waiting();
        }
        block_sums(&self.settings.excess(returns), self.settings.blocks)
    }

    fn resample_waiting(&self) {
        let waiting = std::mem::take(&mut self.gathered().waiting);
        for batch in waiting.chunks(BATCH) {
            let maxima = Maxima::of(self.settings.level, &self.resamples, batch);
            self.gathered().maxima.merge(maxima);
        }
    }

    /// Trials must be kept in the order that settles ties.
    pub(super) fn keep(&self, block_sums: &[[f64; 2]]) {
        self.gathered().block_sums.extend_from_slice(block_sums);
    }

    /// Simulates runs over the winner's `bars` and adds them as trials, in the order of `places`.
    /// A run is flat on bars that its weights do not cover. Gives each run's annual Sharpe ratio,
    /// or its error.
    pub fn add(
        &self,
        bars: &Range<usize>,
        (runs, places): (&Decoded, &[u32]),
        threads: usize,
        control: &Control,
    ) -> Result<Vec<Result<f64>>> {
        let needs = Needs { returns: true, ..Needs::default() };
        let search = Search { periods: std::slice::from_ref(bars), needs, threads };
        let reduced = search.run(runs, control, |_, records| {
            let (record, mut returns) = (&records[0], vec![0.0; bars.len()]);
            returns[record.bars.start - bars.start..record.bars.end - bars.start]
                .copy_from_slice(&record.returns);
            (
                statistic("sharpe", &self.settings.excess(&returns), None)
                    * record.simulator.config.periods_per_year.sqrt(),
                self.reduce(&returns),
            )
        })?;
        let mut ordered: Vec<_> = places.iter().zip(&reduced).collect();
        ordered.sort_unstable_by_key(|(place, _)| **place);
        for (_, sums) in ordered.into_iter().flat_map(|(_, run)| run) {
            self.keep(sums);
        }
        Ok(reduced.into_iter().map(|run| run.map(|(sharpe, _)| sharpe)).collect())
    }

    /// Ends the tests, and frees what was kept of each trial. There must be one at least.
    pub fn finish(&self, confidence: f64, threads: usize, control: &Control) -> Result<Findings> {
        self.resample_waiting();
        let Settings { level, ref winner, blocks, .. } = self.settings;
        let sums = std::mem::take(&mut self.gathered().block_sums);
        let selection = cross_validate(level, &sums, blocks, winner.len(), threads, control)?;
        let excess = self.settings.excess(winner);
        let Gathered { maxima, direction, varying, .. } = &*self.gathered();
        let all: f64 = direction.iter().map(|&total| (total as f64 / FIXED_POINT).powi(2)).sum();
        Ok(Findings {
            selection,
            p_values: maxima.p_values(),
            sharpe_interval: self.resamples.sharpe_interval(level, &excess, confidence),
            block_length: self.block_length,
            mean_correlation: formulas::ratio(all - varying, varying * (varying - 1.0))
                .clamp(-1.0, 1.0),
        })
    }
}
