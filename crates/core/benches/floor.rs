//! What the hardware allows: smoothing, scaling, trading and running metrics fused by hand into one
//! loop over made-up data, with a run in each lane and no missing prices, options or checks.
//!
//! `node scripts/cargo.mjs test -p hindcast-core --bench floor`

use std::{hint::black_box, time::Instant};

use hindcast_core::{
    dispatch,
    simd::{Lanes, Level, Simd, f64x8},
};

struct Cell {
    price: f64,
    inverse: f64,
    mark: f64,
    rate: f64,
    signal: f64,
}

#[inline(always)]
fn eight_runs<S: Simd, V: Lanes<S>>(simd: S, cells: &[Cell], assets: usize) -> f64 {
    let zero = V::splat(simd, 0.0);
    let alpha = V::from_fn(simd, |lane| 2.0 / (3 + lane) as f64);
    let (mut units, mut signals) = (vec![zero; assets], vec![zero; assets]);
    let [mut cash, mut last, mut peak] = [zero.constant(1e4); 3];
    let [mut scale, mut sum, mut squares, mut down, mut worst, mut turnover] = [zero; 6];
    for bar in cells.chunks_exact(assets) {
        let mut equity = cash;
        for (cell, held) in bar.iter().zip(&units) {
            equity = held.mul_add(zero.constant(cell.price), equity);
        }
        let [mut net, mut traded, mut value, mut paid, mut gross] = [zero; 5];
        for ((cell, held), signal) in bar.iter().zip(&mut units).zip(&mut signals) {
            let closing = signal.eq(zero);
            let d = *signal * (scale * equity) - *held * zero.constant(cell.price);
            let d = d.keep(d.abs().ge(zero.constant(1e-9)) | closing);
            *held = d.mul_add(zero.constant(cell.inverse), *held).keep(!closing);
            let notional = *held * zero.constant(cell.mark);
            (net, traded, value) = (net + d, traded + d.abs(), value + notional);
            paid = notional.mul_add(zero.constant(cell.rate), paid);
            *signal = alpha.mul_add(zero.constant(cell.signal) - *signal, *signal);
            gross = gross + signal.abs();
        }
        cash = cash - (net + traded * zero.constant(1e-6) + paid);
        let (end, one) = (cash + value, zero.constant(1.0));
        let r = end / last - one;
        (last, peak, scale) = (end, peak.max(end), zero.constant(0.5) / gross);
        (sum, squares) = (sum + r, r.mul_add(r, squares));
        down = down + r.min(zero) * r.min(zero);
        worst = worst.min(end / peak - one);
        turnover = turnover + (traded - net.abs()) / equity;
    }
    (sum + squares + down + worst + turnover).sum()
}

fn main() {
    let mut state = 42_u32;
    let mut noise = || {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        f64::from(state) / 2.0_f64.powi(32) - 0.5
    };
    for (bars, assets) in [(1071, 151), (200_000, 1), (43_800, 5), (43_800, 256)] {
        let cell = |_| {
            let price = 100.0 + 0.1 * noise();
            let (mark, rate) = (price + 0.1 * noise(), 1e-5 * noise());
            Cell { price, inverse: 1.0 / price, mark, rate, signal: noise() }
        };
        let cells: Vec<Cell> = (0..bars * assets).map(cell).collect();
        for level in Level::available().into_iter().skip(1) {
            let seconds = |_| {
                let start = Instant::now();
                let total = dispatch!(level, simd => eight_runs::<_, f64x8<_>>(simd, black_box(&cells), assets));
                assert!(total.is_finite());
                start.elapsed().as_secs_f64()
            };
            let best = (0..(30_000_000 / cells.len()).max(3)).map(seconds).fold(f64::MAX, f64::min);
            let each = best * 1e9 / (8 * cells.len()) as f64;
            println!("{bars} x {assets}, {}: {each:.2} ns a cell a run", level.name());
        }
    }
}
