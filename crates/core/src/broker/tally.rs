//! Turns a run's closing equities into its returns, and gives the statistics of those.

use super::account::Paid;
use crate::{
    dispatch,
    perp::{MOST_LANES, Simulator, balance::Tally},
    simd::{Fallback, Lanes, f64x8, transpose},
    stats::moments,
};

/// The bars that are tallied at a time, if they must be taken in order.
const BLOCK: usize = 2048;

/// `curve` starts on the bar `start`.
pub fn tally(
    simulator: &Simulator,
    curve: &mut [f64],
    start: usize,
    deposits: &[Paid],
) -> Tally<f64> {
    let mut tally = Tally::new([simulator.config.init_cash; MOST_LANES]);
    let mut first = 0;
    if deposits.is_empty() && curve.len() >= 8 {
        first = curve.len() / 8 * 8;
        tally.store::<Fallback, f64>(in_eighths(simulator, &mut curve[..first]), 0);
    }
    let mut deposits = deposits.iter().peekable();
    while first < curve.len() {
        if let Some(paid) = deposits.next_if(|paid| paid.bar == start + first) {
            tally.leave_out(0, paid.opening, paid.amount);
        }
        let next = deposits.peek().map_or(curve.len(), |paid| paid.bar - start);
        let block = &mut curve[first..next.min(first + BLOCK)];
        let shares = shares(first, block.len());
        dispatch!(simulator.level, simd => tally.add::<_, f64>(simd, block, 1, &shares, simulator.risk_free));
        first += block.len();
    }
    tally.lane(0)
}

/// For some bars after the `first`, 1 over the number of bars so far.
fn shares(first: usize, count: usize) -> Vec<f64> {
    (0..count as i32).map(|bar| 1.0 / (first as f64 + f64::from(bar + 1))).collect()
}

/// One bar's statistics must wait for those of the bar before. So each eighth of the curve is tallied in a
/// lane of its own, which takes a third of the time.
fn in_eighths(simulator: &Simulator, curve: &mut [f64]) -> Tally<f64> {
    let Simulator { level, risk_free, config, .. } = simulator;
    let rows = curve.len() / 8;
    let mut turned = vec![0.0; curve.len()];
    transpose(*level, (8, rows), (curve, rows), (&mut turned, 8));
    let highest: [f64; 8] = dispatch!(*level, simd => {
        let mut highest = f64x8::splat(simd, 0.0);
        for row in turned.as_chunks::<8>().0 {
            highest = highest.max(f64x8::load(simd, row));
        }
        highest.into()
    });
    let (mut lanes, mut peak) = (Tally::new([config.init_cash; MOST_LANES]), config.init_cash);
    for lane in 1..8 {
        peak = peak.max(highest[lane - 1]);
        lanes.equity[lane] = curve[lane * rows - 1];
        lanes.level[lane] = lanes.equity[lane] / peak;
    }
    let shares = shares(0, rows);
    dispatch!(*level, simd => lanes.add::<_, f64x8<_>>(simd, &mut turned, 8, &shares, *risk_free));
    transpose(*level, (rows, 8), (&turned, 8), (curve, rows));

    let (mean_return, return_squares) =
        moments::pool(&lanes.mean_return[..8], &lanes.return_squares[..8], rows as f64);
    let collapses = (0..8).map(|lane| lanes.collapse[lane] + (lane * rows) as f64);
    Tally {
        collapse: collapses.fold(f64::NAN, f64::min),
        lowest_level: lanes.lowest_level[..8].iter().copied().fold(1.0, f64::min),
        mean_return,
        return_squares,
        shortfall_squares: lanes.shortfall_squares[..8].iter().sum(),
        ..lanes.lane(7)
    }
}
