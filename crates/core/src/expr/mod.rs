//! Expressions over a [`Frame`](crate::panel::Frame), in three parts.
//!
//! `ops` has the kernels. `plan` decodes a [`Program`] into a [`Graph`], and turns the roots of many
//! runs into steps. `run` has the [`Stream`], which takes those steps a block of bars at a time. A step
//! holds one block and whatever state it carries to the next, so the work stays in the CPU's cache and
//! no intermediate panel exists.
//!
//! Every sum has a fixed order, so any instruction set and any grouping of runs gives the same bits.

mod ops;
mod plan;
mod run;
#[cfg(test)]
mod tests;

#[cfg(test)]
pub use plan::program::Writer;
pub use plan::{
    graph::{Graph, NodeId},
    lanes::Root,
    program::{Entry, Expression, Program},
};
pub use run::stream::{Cells, Part, Stream, block_rows};

use crate::{
    Result,
    control::Control,
    simd::{Buffer, Level, transpose},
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
    let (mut stream, length) = (Stream::new(level, graph, &batches, 1)?, graph.frame.bars);
    let mut turned = Buffer::filled(block_rows(graph) * graph.frame.columns.len(), 0.0);
    // A constant has a value for the assets that are not yet listed too.
    let has_constant = roots.iter().any(|&id| graph.value_of(id).is_some());
    for bars in stream.blocks(0..length) {
        control.check()?;
        stream.advance(bars.clone(), if has_constant { order.len() } else { 0 });
        for (batch, output) in outputs.iter_mut().enumerate().take(roots.len()) {
            stream.compute(batch, |part| {
                let (rows, columns) = (bars.len(), part.columns);
                transpose(
                    level,
                    (rows, columns),
                    (part.root(0).values, columns),
                    (&mut turned, rows),
                );
                for (column, &asset) in output.chunks_exact_mut(length).zip(order) {
                    let out = &mut column[bars.clone()];
                    if asset < columns {
                        out.copy_from_slice(&turned[asset * rows..][..rows]);
                    } else {
                        out.fill(f64::NAN);
                    }
                }
            });
        }
    }
    Ok(())
}
