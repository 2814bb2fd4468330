//! Gathers what the tests need of each trial. No finding depends on the order in which trials are
//! reduced, on the threads or on the instruction set.

use std::{
    ops::Range,
    sync::{Mutex, MutexGuard},
};

use rayon::prelude::*;

use super::{
    PValues, Selection,
    bootstrap::{BATCH, Resamples, block_length},
    centre, dot,
    luck::{Luck, Stretched},
    raise,
    splits::{block_sums, cross_validate},
    statistic,
    superior::{self, Lead},
};
use crate::{
    Code, Error, Result,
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
    /// What the trials must beat. Without it, that is cash.
    pub benchmark: Option<Vec<f64>>,
    /// For one bar.
    pub risk_free: f64,
    /// What cash earns in one bar.
    pub cash: f64,
    /// Even, and at most half the bars.
    pub blocks: usize,
    pub resamples: usize,
    /// In bars. Without it, it is estimated from the winner.
    pub block_length: Option<f64>,
    pub seed: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Findings {
    /// Of the verdict.
    pub p_value: f64,
    pub selection: Selection,
    pub p_values: PValues,
    pub sharpe_interval: [f64; 2],
    pub block_length: f64,
    /// Over the pairs of trials whose returns vary.
    pub mean_correlation: f64,
}

/// What is kept of any number of trials together. Tallies can be made apart, and merged in any order.
#[derive(Default)]
pub struct Tally {
    /// Of [`superior::maxima`].
    maxima: Vec<f64>,
    /// Of [`Luck::matches`].
    matches: Vec<f64>,
    /// The sum of all trials' returns, each centred and scaled to a length of 1. Its squared length
    /// is the sum of their correlation matrix.
    direction: Vec<i128>,
    varying: f64,
    /// Trials that do not yet fill a batch.
    waiting: (Vec<Lead>, Vec<Stretched>),
}

impl Tally {
    fn new(Settings { winner, resamples, .. }: &Settings) -> Self {
        Self {
            maxima: vec![f64::NEG_INFINITY; 4 * (1 + resamples)],
            matches: vec![0.0; 2 * resamples],
            direction: vec![0; winner.len()],
            ..Self::default()
        }
    }

    /// For [`Trials::keep`]. They are exact for up to 2^17 trials.
    pub fn into_values(self) -> Vec<f64> {
        let direction = self.direction.iter().map(|&total| total as f64);
        [self.varying].into_iter().chain(self.maxima).chain(self.matches).chain(direction).collect()
    }
}

pub struct Trials {
    settings: Settings,
    block_length: f64,
    resamples: Resamples,
    luck: Luck,
    /// Each kept trial's block sums in turn, and the tally of them all.
    kept: Mutex<(Vec<[f64; 2]>, Tally)>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().expect("nothing panics under the lock")
}

impl Settings {
    fn excess(&self, returns: &[f64]) -> Vec<f64> {
        returns.iter().map(|r| r - self.risk_free).collect()
    }

    fn sharpe(&self, returns: &[f64], periods_per_year: f64) -> f64 {
        statistic("sharpe", &self.excess(returns), None) * periods_per_year.sqrt()
    }

    fn lead(&self, returns: &[f64]) -> Vec<f64> {
        // A trial that holds the benchmark differs from it by rounding error, which is no lead.
        let exact = |lead: f64| if lead.abs() < formulas::LEAST_CHANGE { 0.0 } else { lead };
        let rival = |bar: usize| self.benchmark.as_ref().map_or(self.cash, |own| own[bar]);
        returns.iter().enumerate().map(|(bar, r)| exact(r - rival(bar))).collect()
    }

    fn memory(&self, values: &[f64]) -> f64 {
        self.block_length.unwrap_or_else(|| block_length(values))
    }

    /// The verdict's p-value for a winner that was not picked from anything.
    pub fn p_value_alone(&self, control: &Control) -> Result<f64> {
        let lead = self.lead(&self.winner);
        let luck = Luck::new(&lead, self.memory(&lead), self.resamples, self.seed, control)?;
        Ok(luck.p_value(&luck.matches(self.level, &[luck.stretch(&lead)]), 1.0, 1.0))
    }
}

impl Trials {
    pub fn new(settings: Settings, control: &Control) -> Result<Self> {
        let Settings { ref winner, resamples, seed, .. } = settings;
        let lead = settings.lead(winner);
        let block_length = settings.memory(&lead);
        Ok(Self {
            block_length,
            resamples: Resamples::new(winner.len(), block_length, resamples, seed, control)?,
            luck: Luck::new(&lead, block_length, resamples, seed, control)?,
            kept: Mutex::new((vec![], Tally::new(&settings))),
            settings,
        })
    }

    /// Before any trial is kept.
    pub fn bytes(&self) -> usize {
        8 * (self.resamples.count * self.resamples.rows + 4 * self.settings.winner.len())
    }

    pub fn bars(&self) -> usize {
        self.settings.winner.len()
    }

    /// How many values [`Self::reduce_runs`] gives for each run.
    pub fn width(&self) -> usize {
        1 + 2 * self.settings.blocks
    }

    /// Gives `work` a function that takes a trial's returns, from any thread, and gives its block
    /// sums. Those and the tally must go to [`Self::keep`].
    pub(super) fn tally<T>(
        &self,
        work: impl FnOnce(&(dyn Fn(&[f64]) -> Vec<f64> + Sync)) -> T,
    ) -> (T, Tally) {
        let tally = Mutex::new(Tally::new(&self.settings));
        let result = work(&|returns| self.reduce(returns, &tally));
        let waiting = std::mem::take(&mut locked(&tally).waiting);
        self.resample(&waiting, &tally);
        (result, std::mem::take(&mut locked(&tally)))
    }

    fn reduce(&self, returns: &[f64], shared: &Mutex<Tally>) -> Vec<f64> {
        let lead = self.settings.lead(returns);
        let (stretched, lead) = (self.luck.stretch(&lead), Lead::new(&self.resamples, &lead));
        let (_, centred) = centre(returns);
        let squares = dot(&centred, &centred);

        let mut tally = locked(shared);
        if formulas::deviation(squares, centred.len() as f64) > 0.0 {
            let scale = FIXED_POINT / squares.sqrt();
            for (total, x) in tally.direction.iter_mut().zip(&centred) {
                *total += i128::from((x * scale) as i64);
            }
            tally.varying += 1.0;
        }
        tally.waiting.0.push(lead);
        tally.waiting.1.push(stretched);
        if tally.waiting.0.len() == BATCH {
            let batch = std::mem::take(&mut tally.waiting);
            drop(tally);
            self.resample(&batch, shared);
        } else {
            drop(tally);
        }
        block_sums(&self.settings.excess(returns), self.settings.blocks).into_flattened()
    }

    fn resample(&self, (leads, stretched): &(Vec<Lead>, Vec<Stretched>), tally: &Mutex<Tally>) {
        let maxima = superior::maxima(self.settings.level, &self.resamples, leads);
        let matches = self.luck.matches(self.settings.level, stretched);
        let mut tally = locked(tally);
        raise(&mut tally.maxima, maxima.as_flattened());
        raise(&mut tally.matches, matches.as_flattened());
    }

    /// Simulates runs over the winner's `bars`. A run is flat on bars that its weights do not cover.
    /// Gives each run's error, or else its annual Sharpe ratio followed by its block sums.
    pub fn reduce_runs(
        &self,
        bars: &Range<usize>,
        runs: &Decoded,
        threads: usize,
        control: &Control,
    ) -> Result<(Vec<Result<Vec<f64>>>, Tally)> {
        let needs = Needs { returns: true, ..Needs::default() };
        let search = Search { periods: std::slice::from_ref(bars), needs, threads };
        let (reduced, tally) = self.tally(|reduce| {
            search.run(runs, control, &mut [], |_, records| {
                let (record, mut returns) = (&records[0], vec![0.0; bars.len()]);
                returns[record.bars.start - bars.start..record.bars.end - bars.start]
                    .copy_from_slice(&record.returns);
                let sharpe =
                    self.settings.sharpe(&returns, record.simulator.config.periods_per_year);
                [vec![sharpe], reduce(&returns)].concat()
            })
        });
        Ok((reduced?, tally))
    }

    /// As [`Self::reduce_runs`], for runs whose returns on the winner's bars are given one after another.
    pub fn reduce_returns(
        &self,
        returns: &[f64],
        periods_per_year: f64,
        threads: usize,
        control: &Control,
    ) -> Result<(Vec<f64>, Tally)> {
        let bars = self.settings.winner.len();
        let runs_a_thread = (returns.len() / bars).div_ceil(threads.max(1)).max(1);
        let (reduced, tally) = self.tally(|reduce| {
            let reduce_share = |share: &[f64]| {
                let mut values = vec![];
                for run in share.chunks_exact(bars) {
                    control.check()?;
                    values.push(self.settings.sharpe(run, periods_per_year));
                    values.extend(reduce(run));
                }
                Ok(values)
            };
            returns.par_chunks(runs_a_thread * bars).map(reduce_share).collect::<Result<Vec<_>>>()
        });
        Ok((reduced?.concat(), tally))
    }

    /// Takes the block sums of some trials, in the order that settles ties, and their tally's values.
    pub fn keep(&self, block_sums: &[f64], tally: &[f64]) -> Result<()> {
        let (sums, own) = &mut *locked(&self.kept);
        if tally.len() != 1 + own.maxima.len() + own.matches.len() + own.direction.len() {
            return Err(Error::new(Code::InvalidValue, "A tally does not match its trials."));
        }
        sums.extend_from_slice(block_sums.as_chunks().0);
        let (maxima, rest) = tally[1..].split_at(own.maxima.len());
        let (matches, direction) = rest.split_at(own.matches.len());
        own.varying += tally[0];
        raise(&mut own.maxima, maxima);
        raise(&mut own.matches, matches);
        for (total, &part) in own.direction.iter_mut().zip(direction) {
            *total += i128::from(part as i64);
        }
        Ok(())
    }

    /// The winner's own interval, which does not depend on what it is compared with.
    fn sharpe_interval(&self, confidence: f64, control: &Control) -> Result<[f64; 2]> {
        let Settings { level, ref winner, resamples, seed, .. } = self.settings;
        let excess = self.settings.excess(winner);
        let memory = self.settings.memory(&excess);
        if memory.to_bits() == self.block_length.to_bits() {
            return Ok(self.resamples.sharpe_interval(level, &excess, confidence));
        }
        let own = Resamples::new(winner.len(), memory, resamples, seed, control)?;
        Ok(own.sharpe_interval(level, &excess, confidence))
    }

    /// Ends the tests, and frees what was kept of each trial. There must be one at least. The
    /// verdict allows for `trials` tries, if those are more than were kept.
    pub fn finish(
        &self,
        confidence: f64,
        trials: f64,
        threads: usize,
        control: &Control,
    ) -> Result<Findings> {
        let Settings { level, ref winner, blocks, .. } = self.settings;
        let (sums, tally) = std::mem::take(&mut *locked(&self.kept));
        let Tally { maxima, matches, direction, varying, .. } = tally;
        let all: f64 = direction.iter().map(|&total| (total as f64 / FIXED_POINT).powi(2)).sum();
        let runs = (sums.len() / blocks) as f64;
        Ok(Findings {
            p_value: self.luck.p_value(matches.as_chunks().0, runs, trials),
            selection: cross_validate(level, &sums, blocks, winner.len(), threads, control)?,
            p_values: superior::p_values(maxima.as_chunks().0),
            sharpe_interval: self.sharpe_interval(confidence, control)?,
            block_length: self.block_length,
            mean_correlation: formulas::ratio(all - varying, varying * (varying - 1.0))
                .clamp(-1.0, 1.0),
        })
    }
}
