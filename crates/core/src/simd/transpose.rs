use fearless_simd::{SimdFrom, f64x2};

use super::{Lanes, Level, Simd, f64x4};
use crate::dispatch;

/// Copies `sources[i][j]` to `out[j * step + i]`. The sources have one length.
pub fn interleave(level: Level, sources: [&[f64]; 4], out: &mut [f64], step: usize) {
    dispatch!(level, simd => interleave_with(simd, sources, out, step));
}

#[inline(always)]
fn interleave_with<S: Simd>(simd: S, sources: [&[f64]; 4], out: &mut [f64], step: usize) {
    let length = sources[0].len();
    let tiles = |place: usize| sources[place][..length].as_chunks::<4>().0;
    let (a, b, c, d) = (tiles(0), tiles(1), tiles(2), tiles(3));
    for (tile, (((a, b), c), d)) in a.iter().zip(b).zip(c).zip(d).enumerate() {
        let (tile_rows, out) = ([*a, *b, *c, *d], &mut out[4 * tile * step..][..3 * step + 4]);
        for (j, column) in columns_of(simd, &tile_rows).into_iter().enumerate() {
            column.store(&mut out[j * step..]);
        }
    }
    for j in length / 4 * 4..length {
        for (cell, source) in out[j * step..][..4].iter_mut().zip(sources) {
            *cell = source[j];
        }
    }
}

/// Copies `from[i * from_step + j]` to `to[j * to_step + i]`, for each `i < rows` and `j < columns`.
pub fn transpose(
    level: Level,
    (rows, columns): (usize, usize),
    (from, from_step): (&[f64], usize),
    (to, to_step): (&mut [f64], usize),
) {
    let row = |i: usize| &from[i * from_step..][..columns];
    dispatch!(level, simd => for i in (0..rows / 4 * 4).step_by(4) {
        interleave_with(simd, [row(i), row(i + 1), row(i + 2), row(i + 3)], &mut to[i..], to_step);
    });
    for i in rows / 4 * 4..rows {
        row(i).iter().enumerate().for_each(|(j, &value)| to[j * to_step + i] = value);
    }
}

/// The columns of four rows. Halves are joined as they are loaded, so no shuffle has to cross a vector's middle.
#[inline(always)]
pub fn columns_of<S: Simd>(simd: S, [a, b, c, d]: &[[f64; 4]; 4]) -> [f64x4<S>; 4] {
    let half = |row: &[f64; 4], first: usize| f64x2::simd_from(simd, [row[first], row[first + 1]]);
    let mut columns = [f64x4::splat(simd, 0.0); 4];
    for first in [0, 2] {
        let even = simd.combine_f64x2(half(a, first), half(c, first));
        let odd = simd.combine_f64x2(half(b, first), half(d, first));
        for own in 0..2 {
            columns[first + own] =
                f64x4::load(simd, &[even[own], odd[own], even[own + 2], odd[own + 2]]);
        }
    }
    columns
}
