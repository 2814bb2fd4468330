//! One pass through the bars for a chunk of a search's runs, which gives each a record for each period.

use std::ops::Range;

use super::{
    MOST_LANES, Needs, Plan, Record,
    batch::{Batch, Period, Scratch},
    feed::{Consumer, Reads, feed, overlap},
    kind::Inputs,
};
use crate::{
    Result,
    control::Control,
    expr::{Graph, Part},
    factors::diagnostics::Wanted,
    simd::Level,
};

/// With so few assets a bar is one long chain of dependent instructions, and twice the lanes take
/// little longer. With more, plain weights would only crowd the cache.
const NARROW: usize = 16;

pub struct Pass<'a> {
    plans: &'a [&'a Plan<'a>],
    lanes: usize,
    needs: Needs,
    periods: Vec<(Period<'a>, Vec<Batch<'a>>)>,
}

impl<'a> Pass<'a> {
    /// Each run gets a fresh account in each period. The runs must be of one kind, have the same
    /// terms and cover the periods. `rooms` has one for each run's returns over the first period, or none.
    pub fn new<'r: 'a>(
        plans: &'a [&'a Plan<'a>],
        periods: &[Range<usize>],
        needs: Needs,
        mut rooms: impl Iterator<Item = &'r mut [f64]>,
    ) -> Result<Self> {
        let Plan { simulator, kind, .. } = plans[0];
        let is_wide = kind.is_plain()
            && !matches!(simulator.level, Level::Scalar)
            && simulator.market.width() > NARROW;
        let lanes = if is_wide { 8 } else { MOST_LANES };
        let period = |bars: &Range<usize>| {
            let batches = plans.chunks(lanes).map(|plans| {
                let mut batch = Batch::new(plans, lanes, needs);
                rooms.by_ref().take(lanes).for_each(|room| batch.rooms.push(room));
                batch
            });
            Ok((Period::new(simulator, bars.clone(), needs, !kind.is_plain())?, batches.collect()))
        };
        Ok(Self {
            plans,
            lanes,
            needs,
            periods: periods.iter().map(period).collect::<Result<_>>()?,
        })
    }

    pub fn run(&mut self, graph: &Graph, control: &Control) -> Result<()> {
        let periods: Vec<_> = self.periods.iter().map(|(period, _)| period.bars.clone()).collect();
        let Self { plans, lanes, .. } = *self;
        let scratch = Scratch::new(plans[0].simulator, graph, lanes);
        feed(
            graph,
            plans,
            lanes,
            &periods,
            Reads::Dates,
            &mut Running { pass: self, scratch },
            control,
        )
    }

    /// A run's record for each period. It can be taken once.
    pub fn take(&mut self, run: usize) -> Result<Vec<Record<'_>>> {
        let (simulator, lanes) = (self.plans[run].simulator, self.lanes);
        let periods = self.periods.iter_mut();
        periods
            .map(|(period, batches)| batches[run / lanes].take(run % lanes, simulator, period))
            .collect()
    }
}

struct Running<'p, 'a> {
    pass: &'p mut Pass<'a>,
    scratch: Scratch,
}

impl Consumer for Running<'_, '_> {
    fn advance(&mut self, bars: &Range<usize>) -> usize {
        self.pass.periods.iter_mut().map(|(period, _)| period.advance(bars)).max().unwrap_or(0)
    }

    fn only_trades(&self) -> bool {
        self.pass.needs.signal == Wanted::NONE
    }

    fn consume(&mut self, batch: usize, part: &Part) {
        let Pass { plans, lanes, periods, .. } = self.pass;
        let kind = plans[batch * *lanes].kind;
        for (period, batches) in periods {
            let bars = overlap(&part.bars, &period.bars);
            if !bars.is_empty() {
                let inputs = Inputs { part, kind, first_bar: period.bars.start };
                batches[batch].trade(period, inputs, bars, &mut self.scratch);
            }
        }
    }
}
