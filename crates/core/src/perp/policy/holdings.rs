//! The positions of a batch, and what its plans remember about each asset.

use super::stops::Stops;
use crate::{
    perp::{MOST_LANES, plan::Kind},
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
}

impl Status {
    #[inline(always)]
    pub fn held(&self) -> u64 {
        self.long | self.short
    }
}

/// The assets of a [`Group`].
pub const GROUP: usize = 64;

/// A digest of some assets' statuses, by which a bar finds the few that need work. Each mask has a
/// bit for each asset.
#[derive(Clone, Copy, Default)]
pub struct Group {
    /// In any lane.
    pub held: u64,
    pub due: u64,
    /// Those whose stops need a look at the end of the current bar.
    pub alarmed: u64,
    /// In every lane.
    pub long: u64,
    pub short: u64,
}

pub struct Holdings {
    pub lanes: usize,
    /// For each asset, a vector of lanes.
    pub units: Buffer,
    /// The rest is empty for plain weights, which need none of it.
    pub statuses: Vec<Status>,
    pub groups: Vec<Group>,
    /// What a due trade aims at: a weight for targets, and units for signals.
    pub goals: Buffer,
    pub stops: Option<Stops>,
    /// For targets that trade every so many bars, the next such bar of each run, and the earliest.
    pub next_bars: [usize; MOST_LANES],
    pub next_bar: usize,
    /// The runs that have been emptied since interest was last paid. They earn none for that bar.
    pub emptied: u64,
}

impl Holdings {
    pub fn new(assets: usize, lanes: usize) -> Self {
        let (statuses, groups, goals, stops, next_bars, next_bar) = Default::default();
        let units = Buffer::filled(assets * lanes, 0.0);
        Self { lanes, units, statuses, groups, goals, stops, next_bars, next_bar, emptied: 0 }
    }

    /// A plan takes over. The positions and their stops stay, and all that was due is forgotten.
    pub fn begin(&mut self, kind: Kind) {
        let assets = self.units.len() / self.lanes;
        self.statuses.resize(assets, Status::default());
        self.groups.resize(assets.div_ceil(GROUP), Group::default());
        self.goals = Buffer::filled(self.units.len(), 0.0);
        if kind.has_stops() {
            self.stops.get_or_insert_with(|| Stops::new(assets)).provide_for(kind, self.lanes);
        }
        (self.next_bars, self.next_bar) = Default::default();
        for asset in 0..assets {
            let units = &self.units[asset * self.lanes..][..self.lanes];
            let [long, short] = [1.0, -1.0].map(|side| {
                units.iter().rev().fold(0, |bits, own| bits << 1 | u64::from(own * side > 0.0))
            });
            self.change(asset, |status| *status = Status { long, short, ..Status::default() });
        }
    }

    /// Every change of a status goes through here, so that the groups stay true.
    #[inline(always)]
    pub fn change(&mut self, asset: usize, change: impl FnOnce(&mut Status)) {
        let (status, group) = (&mut self.statuses[asset], &mut self.groups[asset / GROUP]);
        change(status);
        let (place, every) = (asset % GROUP, (1 << self.lanes) - 1);
        let set =
            |mask: &mut u64, is_so: bool| *mask = *mask & !(1 << place) | u64::from(is_so) << place;
        set(&mut group.held, status.held() != 0);
        set(&mut group.due, status.due != 0);
        set(&mut group.long, status.long == every);
        set(&mut group.short, status.short == every);
    }

    /// Drops everything of one run, after a liquidation or ruin.
    pub fn empty(&mut self, lane: usize) {
        self.units[lane..].iter_mut().step_by(self.lanes).for_each(|units| *units = 0.0);
        self.emptied |= 1 << lane;
        for asset in 0..self.statuses.len() {
            self.change(asset, |Status { long, short, due, .. }| {
                for mask in [long, short, due] {
                    *mask &= !(1 << lane);
                }
            });
        }
    }
}
