//! The kernels. `src-ts/expr/operations` says what each operation means, and what may be done with it.

pub mod across;
pub mod cell;
pub mod clock;
mod network;
pub mod order;
pub mod portfolio;
pub mod time;
mod window;

use self::{across::Across, cell::Cell, clock::Reduce, portfolio::Portfolio, time::Time};

/// A float that can be part of a key.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Number(u64);

impl Number {
    pub fn new(value: f64) -> Self {
        Self(value.to_bits())
    }

    pub fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}

/// Values that are read and not computed. Each number is a place in a list of the graph's.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Source {
    Field(usize),
    Panel(usize),
    /// 1 on the bars where a new row of that panel comes into force, and else 0.
    Dates(usize),
    /// A series with a value for each bar.
    ByBar(usize),
    /// A series of 0 and 1 for each bar. A 1 that comes while an asset rests moves to its bar before.
    UpToNextBar(usize),
    /// A series with a value for each asset.
    ByAsset(usize),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Op {
    Constant(Number),
    /// A source can be read some bars back with no state.
    Source(Source, usize),
    Cell(Cell),
    Time(Time),
    /// The same on each asset's own bars. Its last input is NaN on the others.
    OwnBars(Time),
    Across(Across),
    Portfolio(Portfolio),
    /// In the body of a scan, one of its states as it was before the bar.
    State(usize),
    /// One of the states, and the first values of them all. The inputs are their next values.
    Scan(usize, Box<[Number]>),
    /// These two name their clock.
    Reduce(Reduce, usize),
    Expand(usize),
    /// A constant for each lane. Only the planner makes this and the next two.
    Constants(Box<[Number]>),
    /// One shared node in every lane.
    Spread,
    /// A shared node in each lane.
    Gather,
}

impl Op {
    pub fn is_constant(&self) -> bool {
        matches!(self, Self::Constant(_) | Self::Constants(_))
    }

    /// How many of its first inputs must be whole blocks, where a constant would not do.
    pub fn series(&self) -> usize {
        match self {
            Self::Cell(_) | Self::Scan(..) => 0,
            Self::Time(time) | Self::OwnBars(time) => time.series(),
            Self::Gather | Self::Portfolio(_) => usize::MAX,
            _ => 1,
        }
    }

    /// The floats that it carries from block to block, for rows of `width` floats.
    pub fn state_len(&self, width: usize) -> usize {
        match self {
            Self::Time(time) => time.state_len() * time::padded(width),
            Self::OwnBars(time) => (1 + time.state_len()) * width,
            Self::Portfolio(Portfolio::Combine(combine)) => combine.state_len(),
            Self::Scan(_, first) => first.len() * width.next_multiple_of(cell::TILE),
            Self::Reduce(..) | Self::Expand(_) => width,
            _ => 0,
        }
    }

    /// Roughly how slow it is, beside an addition. It guides the planner, and changes no result.
    pub fn cost(&self) -> f32 {
        match self {
            Self::Constant(_) | Self::State(_) => 0.0,
            Self::OwnBars(time) => Self::Time(*time).cost(),
            Self::Portfolio(Portfolio::Covariance(_)) => 1000.0,
            Self::Portfolio(_) => 200.0,
            Self::Cell(Cell::Pow) => 15.0,
            Self::Across(
                Across::Rank
                | Across::Top(_)
                | Across::Bottom(_)
                | Across::TopShare(_)
                | Across::BottomShare(_)
                | Across::Quantile(_)
                | Across::Grouped(..),
            ) => 40.0,
            Self::Time(Time::Rank(n) | Time::MeanDeviation(n) | Time::Quantile(n, _)) => {
                8.0 + *n as f32
            }
            Self::Cell(Cell::Log | Cell::Exp | Cell::Tanh | Cell::Power(_))
            | Self::Time(Time::Rolling(..)) => 8.0,
            Self::Cell(Cell::Div | Cell::Mod | Cell::Sqrt) | Self::Time(_) | Self::Across(_) => 3.0,
            _ => 1.0,
        }
    }
}
