//! Falls from the running peak of wealth. Wealth starts at 1, so a first loss counts.

use super::formulas::{self, growth};

/// An unbroken run of rows below the peak. Its fields are row numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Episode {
    pub start: usize,
    /// The first of its lowest rows.
    pub valley: usize,
    /// The row after it, unless it is still open.
    pub recovery: Option<usize>,
    pub depth: f64,
    /// How many rows it has.
    pub periods: usize,
}

/// The drawdown after each return.
pub fn path(returns: &[f64]) -> impl Iterator<Item = f64> {
    // Wealth over its peak is carried as one number, which cannot overflow as wealth can.
    let mut share = 1.0;
    returns.iter().map(move |&value| {
        let next = share * growth(value);
        share = if next > 1.0 { 1.0 } else { next };
        formulas::drawdown(share)
    })
}

/// The episodes in time order.
pub fn episodes(returns: &[f64]) -> Vec<Episode> {
    episodes_of(path(returns))
}

pub fn episodes_of(drawdowns: impl Iterator<Item = f64>) -> Vec<Episode> {
    let mut found = Vec::new();
    let mut open: Option<Episode> = None;
    for (row, depth) in drawdowns.enumerate() {
        if depth < 0.0 {
            let first = Episode { start: row, valley: row, recovery: None, depth, periods: 0 };
            let episode = open.get_or_insert(first);
            episode.periods += 1;
            if depth < episode.depth {
                (episode.valley, episode.depth) = (row, depth);
            }
        } else if let Some(episode) = open.take() {
            found.push(Episode { recovery: Some(row), ..episode });
        }
    }
    found.extend(open);
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_first_loss_and_an_open_episode_are_found() {
        // Wealth is 0.5, 0.25, 1, 2, 1.5, 1.5.
        assert_eq!(
            episodes(&[-0.5, -0.5, 3.0, 1.0, -0.25, 0.0]),
            [
                Episode { start: 0, valley: 1, recovery: Some(2), depth: -0.75, periods: 2 },
                Episode { start: 4, valley: 4, recovery: None, depth: -0.25, periods: 2 },
            ]
        );
    }
}
