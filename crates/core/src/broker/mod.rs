//! The broker of scripts: strategies that read the account and place orders.
//!
//! The script runs in JavaScript, which keeps its working orders and calls the [`Broker`] only when one
//! may be reached. A [`walk`] takes an asset's [`order`]s along the [`path`] of that bar, and each fill
//! opens or closes [`lots`]. The [`account`] marks the bars in between. Costs, funding, margin, books and
//! metrics are those of [`perp`](crate::perp).

mod account;
mod desk;
mod liquidation;
mod lots;
mod order;
mod path;
mod report;
mod tally;
mod tape;
mod terms;
mod walk;

pub use account::{Broker, Reach, Standing};
pub use desk::Desk;
pub use lots::{Execution, Trade};
pub use order::{Order, Trail};
pub use terms::{Rules, Tariff};
