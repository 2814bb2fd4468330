//! Expressions over a [`Frame`].
//!
//! A [`Program`] is decoded into a [`Graph`], where equal sub-expressions become one node. A
//! [`Stream`] then computes any number of roots together, a block of bars at a time: a node holds
//! one block and whatever state it carries to the next, so the work stays in the CPU's cache and no
//! intermediate panel exists. For one expression, [`Graph::decode`] and then [`evaluate`] are enough.
//!
//! No kernel fuses a multiply and an add, and sums have a fixed order, so every instruction set
//! gives the same bits.

mod across;
mod cell;
mod delay;
mod graph;
mod layout;
mod program;
mod stream;
#[cfg(test)]
mod tests;
mod time;

pub use graph::{Graph, NodeId};
pub use layout::Layout;
#[cfg(test)]
pub use program::Writer;
pub use program::{Expression, Program};
pub use stream::Stream;

use crate::{Result, control::Control, panel::Frame, simd::Level};

/// The values of `root`, one whole column after another.
pub fn evaluate(
    level: Level,
    frame: &Frame,
    graph: &Graph,
    root: NodeId,
    control: &Control,
) -> Result<Vec<f64>> {
    let layout = Layout::new(level, frame.columns.len());
    let mut stream = Stream::new(layout, frame, graph, &[&[root]])?;
    let mut values = vec![f64::NAN; frame.bars * layout.columns];
    for bars in layout.blocks(0..frame.bars) {
        control.check()?;
        let layout = stream.advance(bars.clone(), 0);
        stream.compute(0);
        let block = stream.block(0, 0);
        for (index, column) in values.chunks_exact_mut(frame.bars).take(layout.columns).enumerate()
        {
            let cells = block[index..].iter().step_by(layout.stride);
            column[bars.clone()].iter_mut().zip(cells).for_each(|(value, cell)| *value = *cell);
        }
    }
    Ok(values)
}
