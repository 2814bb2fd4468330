//! The positions of a batch, and what its plans remember about each asset.

use super::stops::{Stops, Watch};
use crate::{
    perp::{MOST_LANES, lanes_of},
    simd::Buffer,
};

/// One asset in every run. Each mask has a bit for each lane.
#[derive(Clone, Copy, Default)]
pub struct Status {
    pub long: u64,
    pub short: u64,
    /// The trades that have not been made in full. Their goals are kept.
    pub due: u64,
    /// The longs and the shorts that a stop has closed, and that wait for their target to turn.
    pub stopped: [u64; 2],
    pub watch: Watch,
}

impl Status {
    #[inline(always)]
    pub fn held(&self) -> u64 {
        self.long | self.short
    }
}

pub struct Holdings {
    pub lanes: usize,
    /// For each asset, a vector of lanes.
    pub units: Buffer,
    /// The rest is empty for plain weights, which need none of it.
    pub statuses: Vec<Status>,
    /// What a due trade aims at: a weight for targets, and units for signals.
    pub goals: Buffer,
    pub stops: Option<Stops>,
    /// For signals, how many assets each run holds or is entering.
    pub places: [usize; MOST_LANES],
    /// For targets that trade every so many bars, the next such bar of each run, and the earliest.
    pub next_bars: [usize; MOST_LANES],
    pub next_bar: usize,
    /// The runs that have been emptied since interest was last paid. They earn none for that bar.
    pub emptied: u64,
}

impl Holdings {
    pub fn new(assets: usize, lanes: usize) -> Self {
        let (statuses, goals, stops, places, next_bars, next_bar) = Default::default();
        let units = Buffer::filled(assets * lanes, 0.0);
        Self { lanes, units, statuses, goals, stops, places, next_bars, next_bar, emptied: 0 }
    }

    /// A plan takes over. The positions and their stops stay, and all that was due is forgotten.
    pub fn begin(&mut self, has_stops: bool) {
        let assets = self.units.len() / self.lanes;
        self.statuses.resize(assets, Status::default());
        self.goals = Buffer::filled(self.units.len(), 0.0);
        if has_stops {
            self.stops.get_or_insert_with(|| Stops::new(assets, self.lanes));
        }
        (self.places, self.next_bars, self.next_bar) = Default::default();
        for status in &mut self.statuses {
            (status.due, status.stopped) = Default::default();
            lanes_of(status.held()).for_each(|lane| self.places[lane] += 1);
        }
    }

    /// Drops everything of one run, after a liquidation or ruin.
    pub fn empty(&mut self, lane: usize) {
        self.units[lane..].iter_mut().step_by(self.lanes).for_each(|units| *units = 0.0);
        (self.places[lane], self.emptied) = (0, self.emptied | 1 << lane);
        for (asset, status) in self.statuses.iter_mut().enumerate() {
            for mask in [&mut status.long, &mut status.short, &mut status.due] {
                *mask &= !(1 << lane);
            }
            if let Some(stops) = &mut self.stops {
                stops.clear(asset * self.lanes + lane);
            }
        }
    }
}
