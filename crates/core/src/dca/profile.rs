//! Target profiles that are expressions over the features.
//!
//! An operation over time sees only its own window, as a hook does. So windows become the columns of
//! a frame, and the days of a window its bars.

use std::sync::Arc;

use rayon::prelude::*;

use super::{allocate::Intent, score::bought_by_strengths};
use crate::{
    Code, Error, Result,
    control::Control,
    expr::{self, Graph, Layout, NodeId, Program, Stream},
    panel::{Field, Frame},
    simd::Level,
};

/// Few enough windows that their fields and strengths stay in the second-level cache.
const BATCH: usize = 32;

/// An expression, and the daily series that it reads. It has no operation across columns.
pub struct Profile {
    pub program: Program,
    /// By name. Each is `days` long.
    pub fields: Vec<(String, Vec<f64>)>,
    pub days: usize,
}

/// How to run a profile over every window of its days.
#[derive(Clone, Copy)]
pub struct Sweep {
    pub intent: Intent,
    pub span: usize,
    /// The expression has no operation over time, so a day has one value in all its windows.
    pub timeless: bool,
    pub parallel: bool,
}

impl Profile {
    /// The value of each day, with all of them as one window.
    pub fn evaluate(&self, level: Level, control: &Control) -> Result<Vec<f64>> {
        let frame = self.frame(0, 1, self.days);
        let (graph, root) = self.decode(&frame)?;
        expr::evaluate(level, &frame, &graph, root, control)
    }

    /// The sats per dollar of each window, or `None` if some day has no finite value.
    pub fn bought(
        &self,
        level: Level,
        sats: &[f64],
        Sweep { intent, span, timeless, parallel }: Sweep,
        control: &Control,
    ) -> Result<Option<Vec<f64>>> {
        let mut bought = vec![0.0; self.days + 1 - span];
        if timeless {
            let mut values = self.evaluate(level, control)?;
            if !into_strengths(intent, &mut values) {
                return Ok(None);
            }
            bought_by_strengths(level, sats, span, &values, 1, &mut bought);
            return Ok(Some(bought));
        }

        let (graph, root) = self.decode(&self.frame(0, 1, span))?;
        let run = |(batch, bought): (usize, &mut [f64])| -> Result<bool> {
            control.check()?;
            let (first, windows) = (batch * BATCH, bought.len());
            let (frame, layout) = (self.frame(first, windows, span), Layout::new(level, windows));
            let mut stream = Stream::new(layout, &frame, &graph, &[&[root]])?;
            let mut values = Vec::with_capacity(span * windows);
            for days in layout.blocks(0..span) {
                stream.advance(days.clone(), windows);
                stream.compute(0);
                for row in stream.block(0, 0).chunks(layout.stride).take(days.len()) {
                    values.extend_from_slice(&row[..windows]);
                }
            }
            let finite = into_strengths(intent, &mut values);
            bought_by_strengths(level, &sats[first..], span, &values, windows, bought);
            Ok(finite)
        };
        let finite: Result<Vec<bool>> = if parallel {
            bought.par_chunks_mut(BATCH).enumerate().map(run).collect()
        } else {
            bought.chunks_mut(BATCH).enumerate().map(run).collect()
        };
        Ok(finite?.iter().all(|&finite| finite).then_some(bought))
    }

    fn frame(&self, first: usize, windows: usize, span: usize) -> Frame {
        let field = |(name, series): &(String, Vec<f64>)| {
            let mut values = Vec::with_capacity(span * windows);
            for day in first..first + span {
                let row = &series[day..day + windows];
                values.extend(row.iter().map(|&x| if x.is_finite() { x } else { f64::NAN }));
            }
            Field { name: name.clone(), values: Arc::new(values), late: false }
        };
        let fields = self.fields.iter().map(field).collect();
        Frame { bars: span, columns: vec![String::new(); windows], fields }
    }

    fn decode(&self, frame: &Frame) -> Result<(Graph, NodeId)> {
        let mut graph = Graph::default();
        let expression = graph.decode(&self.program, frame)?.pop();
        let empty = || Error::new(Code::InvalidExpression, "The profile holds no expression.");
        Ok((graph, expression.ok_or_else(empty)??.root))
    }
}

/// False if a value is missing.
fn into_strengths(intent: Intent, values: &mut [f64]) -> bool {
    let finite = values.iter().all(|value| value.is_finite());
    for value in values {
        *value = intent.strength(*value);
    }
    finite
}
