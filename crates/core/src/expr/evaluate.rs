//! Writes the values of expressions as whole panels.

use super::{Graph, NodeId, Part, Root, Stream};
use crate::{
    Result,
    control::Control,
    dispatch,
    simd::{Lanes, Level, columns_of, prefetch},
};

/// Writes the values of each root to its output, one whole asset after another in `order`.
pub fn evaluate(
    level: Level,
    graph: &Graph,
    roots: &[NodeId],
    (outputs, order): (&mut [&mut [f64]], &[usize]),
    control: &Control,
) -> Result<()> {
    let batches: Vec<_> =
        roots.iter().map(|&id| vec![Root { nodes: vec![id], is_wide: true }]).collect();
    let (length, width) = (graph.frame.bars, order.len());
    let mut starts = vec![0; width];
    order.iter().enumerate().for_each(|(place, &asset)| starts[asset] = place * length);
    let mut stream = Stream::new(level, graph, &batches, 1)?;
    // A constant has a value for the assets that are not yet listed too.
    let has_constant = roots.iter().any(|&id| graph.value_of(id).is_some());
    for bars in stream.blocks(0..length) {
        control.check()?;
        stream.advance(bars, if has_constant { width } else { 0 });
        for (batch, output) in outputs.iter_mut().enumerate().take(roots.len()) {
            stream.compute(batch, |part| write_columns(level, part, output, &starts));
        }
    }
    Ok(())
}

/// `starts` has the place in `output` of each asset's first bar.
fn write_columns(level: Level, part: &Part, output: &mut [f64], starts: &[usize]) {
    let (values, step, rows) = (part.root(0).values, part.columns, part.bars.len());
    let output = &mut output[part.bars.start..];
    let (tiled_rows, tiled_assets) = (rows / 4 * 4, step / 8 * 8);
    dispatch!(level, simd => {
        // Eight assets use the whole of each cache line that is fetched.
        for (eight, own) in starts[..step].as_chunks::<8>().0.iter().enumerate() {
            for &start in starts.iter().skip(8 * (eight + 1)).take(8) {
                prefetch(simd, &output[start..][..rows]);
            }
            let columns = output.get_disjoint_mut(own.map(|start| start..start + tiled_rows));
            let mut columns = columns.expect("each asset has its own column");
            for (row, tile) in (0..tiled_rows / 4).zip(values.chunks_exact(4 * step)) {
                for (half, columns) in columns.as_chunks_mut::<4>().0.iter_mut().enumerate() {
                    let cells = |own: usize| tile[own * step..][..step].as_chunks::<8>().0[eight].as_chunks::<4>().0[half];
                    let tile = [cells(0), cells(1), cells(2), cells(3)];
                    for (cells, column) in columns_of(simd, &tile).into_iter().zip(columns) {
                        cells.store(&mut column[..tiled_rows].as_chunks_mut::<4>().0[row]);
                    }
                }
            }
        }
    });
    // What is left: the last few bars and assets, and the assets that are not yet listed.
    let first = if tiled_rows == rows { tiled_assets } else { 0 };
    for (asset, &start) in starts.iter().enumerate().skip(first) {
        for row in if asset < tiled_assets { tiled_rows } else { 0 }..rows {
            output[start + row] = if asset < step { values[row * step + asset] } else { f64::NAN };
        }
    }
}
