//! Whether any trial truly beats a benchmark: White's Reality Check (2000), and Hansen's test of
//! superior predictive ability (2005), which scales each trial by its standard error.
//!
//! Both compare the best trial's lead with the best lead in each resample. Only those maxima are
//! kept, and a maximum does not depend on the order of its terms.

use super::{bootstrap::Resamples, centre, raise};
use crate::{simd::Level, stats::formulas::LEAST_DEVIATION};

/// The chance of a lead as large as the best one, if no trial is better than the benchmark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PValues {
    pub reality_check: f64,
    /// Takes each trial that trails the benchmark to be as bad as it looks.
    pub spa_lower: f64,
    /// Does so only for those that trail by more than chance explains.
    pub spa: f64,
    /// Takes every trial to be as good as the benchmark.
    pub spa_upper: f64,
}

/// One trial's returns less the benchmark's.
pub struct Lead {
    centred: Vec<f64>,
    total: f64,
    error: f64,
}

impl Lead {
    pub fn new(resamples: &Resamples, differences: &[f64]) -> Self {
        let (mean, centred) = centre(&resamples.to_rows(differences));
        let rows = resamples.rows as f64;
        // The floor gives a constant lead a score, which is 0 if the lead is.
        let error = resamples.variance_of_sum(&centred).sqrt().max(LEAST_DEVIATION * rows);
        Self { centred, total: mean * rows, error }
    }
}

/// The greatest of each statistic, in the order of [`PValues`].
type Greatest = [f64; 4];

const LEAST: Greatest = [f64::NEG_INFINITY, 0.0, 0.0, 0.0];

/// Of one batch of trials: first as they were observed, and then in each resample.
pub fn maxima(level: Level, resamples: &Resamples, leads: &[Lead]) -> Vec<Greatest> {
    let mut maxima = vec![LEAST; 1 + resamples.count];
    let sums = resamples.sums(level, leads.iter().map(|lead| &*lead.centred));
    let hopeless = -(2.0 * (resamples.rows as f64).ln().ln()).sqrt();
    for (lane, lead) in leads.iter().enumerate() {
        let (score, scale) = (lead.total / lead.error, 1.0 / lead.error);
        raise(&mut maxima[0], &[lead.total, score, score, score]);
        let (lower, consistent) = (score.min(0.0), if score < hopeless { score } else { 0.0 });
        for (greatest, sums) in maxima[1..].iter_mut().zip(&sums) {
            let luck = sums[lane] * scale;
            raise(greatest, &[sums[lane], luck + lower, luck + consistent, luck]);
        }
    }
    maxima
}

/// From the greatest of all [`maxima`]. A tie counts for luck, so that a search in which nothing
/// leads has a p-value of 1.
pub fn p_values(maxima: &[Greatest]) -> PValues {
    let (observed, resampled) = (maxima[0], &maxima[1..]);
    let [reality_check, spa_lower, spa, spa_upper] = std::array::from_fn(|test| {
        let as_good = resampled.iter().filter(|best| best[test] >= observed[test]);
        as_good.count() as f64 / resampled.len() as f64
    });
    PValues { reality_check, spa_lower, spa, spa_upper }
}
