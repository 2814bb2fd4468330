//! One run: what it trades and what that costs, as roots of the graph, beside its configuration.

use std::{borrow::Cow, ops::Range};

use rustc_hash::FxHashMap;
use serde::Deserialize;

use super::{Simulator, settings::Rate};
use crate::{
    Code, Error, Result,
    error::{first_few, format_time},
    expr::{Cells, Entry, Graph, NodeId, Part},
};

/// What a plan can give the kernel for each bar and asset. `src-ts/perp/plan.ts` says what each means.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Slot {
    Weights,
    FeeRate,
    SlippageRate,
    MinOrderNotional,
    Band,
    Impact,
    MaxOrderNotional,
    /// For one bar.
    CashRate,
    Rebalance,
    Every,
    Entry,
    Exit,
    ShortEntry,
    ShortExit,
    Size,
    MaxPositions,
    Priority,
    StaleDays,
    Loss,
    Trailing,
    TrailAfter,
    Bars,
    /// It comes last, and repeats: an age in bars, the profit level from that age on, and so on.
    Profit,
}

/// When a plan of targets trades.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Schedule {
    Bar,
    /// These two trade on their first bar, and where `Rebalance` or `Every` says.
    Change,
    Period,
    /// Only where `Rebalance` says.
    Condition,
}

/// What the runs of a batch must have in common.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Kind {
    /// A bit for each slot that is filled.
    filled: u32,
    /// The same for the rates, the smallest order and the band, where they are constant.
    constant: u32,
    pub(super) profit_steps: usize,
    pub(super) schedule: Schedule,
}

const fn bit(slot: Slot) -> u32 {
    1 << slot as u32
}

impl Kind {
    #[inline(always)]
    pub(super) fn has(self, slot: Slot) -> bool {
        self.filled & bit(slot) != 0
    }

    pub fn has_stops(self) -> bool {
        self.filled >= bit(Slot::Loss)
    }

    /// Whether any of its stops is a price.
    pub(super) fn has_levels(self) -> bool {
        self.has(Slot::Loss) || self.has(Slot::Trailing) || self.has(Slot::Profit)
    }

    /// Whether a bar's costs follow from the sums of its orders.
    pub(super) fn has_flat_costs(self) -> bool {
        let rates = bit(Slot::FeeRate) | bit(Slot::SlippageRate);
        self.constant & rates == rates && !self.has(Slot::Impact)
    }

    /// Whether it is weights that are traded on every bar, under settings that are all constant.
    pub(super) fn is_plain(self) -> bool {
        self.filled & !self.constant == bit(Slot::Weights) && self.schedule == Schedule::Bar
    }
}

pub struct Plan<'a> {
    pub simulator: &'a Simulator,
    pub kind: Kind,
    /// In the order of their slots.
    pub roots: Vec<NodeId>,
    /// The assets that it can trade, in the caller's order.
    pub assets: Cow<'a, [usize]>,
    /// Those that all its panels cover.
    pub bars: Range<usize>,
    /// A field that it reads on the bar of the trade.
    pub unlagged: Option<usize>,
    pub warnings: Vec<String>,
}

/// The nodes of rates that are given by asset, and the assets that they leave out.
pub type RateNodes = FxHashMap<(usize, Slot), (NodeId, Vec<usize>)>;

fn malformed() -> Error {
    Error::new(Code::InvalidExpression, "The encoded plan is malformed.")
}

impl<'a> Plan<'a> {
    /// An entry names its roots after their slots. Two more are constants: `schedule`, and `settings`,
    /// which is a place in `simulators`.
    pub fn new(
        entry: &Entry,
        graph: &mut Graph,
        simulators: &'a [Result<Simulator>],
        rate_nodes: &mut RateNodes,
    ) -> Result<Self> {
        let (mut slots, mut schedule, mut settings) = (vec![], Schedule::Bar, 0);
        for &(name, expression) in entry {
            let place =
                || graph.value_of(expression.root).map_or(usize::MAX, |value| value as usize);
            if let Some(field) = expression
                .unlagged
                .map(|index| &graph.frame.fields[index])
                .filter(|field| field.late)
            {
                return Err(look_ahead(name, &field.name));
            }
            match name {
                "settings" => settings = place(),
                "schedule" => {
                    let schedules = [Schedule::Change, Schedule::Period, Schedule::Condition];
                    schedule = *schedules.get(place()).ok_or_else(malformed)?;
                }
                _ => {
                    let name =
                        serde::de::value::StrDeserializer::<serde::de::value::Error>::new(name);
                    slots
                        .push((Slot::deserialize(name).map_err(|_| malformed())?, expression.root));
                }
            }
        }
        let simulator =
            simulators.get(settings).ok_or_else(malformed)?.as_ref().map_err(Clone::clone)?;
        let (mut bars, mut warnings) = (0..graph.frame.bars, vec![]);
        for panel in slots.iter().filter_map(|&(_, root)| graph.panel_of(root)) {
            bars = bars.start.max(panel.bars().start)..bars.end.min(panel.bars().end);
            warnings.extend(panel.warning.clone());
        }
        if bars.is_empty() {
            return Err(Error::new(Code::MissingData, "The plan's panels have no bar in common."));
        }
        let assets = assets_of(&slots, graph, simulator);
        add_settings(&mut slots, graph, (simulator, settings), &assets, rate_nodes)?;

        slots.sort_by_key(|&(slot, _)| slot);
        let bits = |keep: &dyn Fn(NodeId) -> bool| {
            slots.iter().filter(|slot| keep(slot.1)).fold(0, |bits, slot| bits | bit(slot.0))
        };
        let (filled, constant) = (bits(&|_| true), bits(&|root| graph.value_of(root).is_some()));
        let profit_steps = slots.iter().filter(|slot| slot.0 == Slot::Profit).count() / 2;
        let kind =
            Kind { filled, constant: constant & (bit(Slot::Impact) - 2), profit_steps, schedule };
        if (filled & !bit(Slot::Profit)).count_ones() as usize + 2 * profit_steps != slots.len()
            || kind.has(Slot::Weights) == kind.has(Slot::StaleDays)
        {
            return Err(malformed());
        }
        let unlagged = entry.iter().find_map(|(_, expression)| expression.unlagged);
        let roots = slots.into_iter().map(|(_, root)| root).collect();
        Ok(Self { simulator, kind, roots, assets, bars, unlagged, warnings })
    }

    /// The part of `period` that the plan covers, which must not be empty.
    pub fn narrow(&self, period: &Range<usize>) -> Result<Range<usize>> {
        let (time, own) = (&self.simulator.market.time, &self.bars);
        let bars = period.start.max(own.start)..period.end.min(own.end);
        if bars.is_empty() {
            let (first, last) = (format_time(time[own.start]), format_time(time[own.end - 1]));
            let message =
                format!("No bar lies between start and end: the weights cover {first} to {last}.");
            return Err(Error::new(Code::MissingData, message));
        }
        Ok(bars)
    }
}

fn look_ahead(slot: &str, field: &str) -> Error {
    let (subject, whole) = match slot {
        "weights" => ("the weights of a bar read".into(), "expression"),
        "feeRate" | "slippageRate" | "impact" | "maxOrderNotional" => {
            (format!("{slot} of a bar reads"), "expression")
        }
        _ => (format!("{slot} of a bar reads"), "plan"),
    };
    let flag = if whole == "plan" { " (--lag 1)" } else { "" };
    let message = format!(
        "Look-ahead: {subject} that bar's \"{field}\", which is not known until after the trade. \
         Add .lag(1) to the field or to the whole {whole}{flag}."
    );
    Error::new(Code::LookAhead, message).with("field", field)
}

/// A panel or an object of constants leaves the other assets alone.
fn assets_of<'a>(
    slots: &[(Slot, NodeId)],
    graph: &Graph,
    simulator: &'a Simulator,
) -> Cow<'a, [usize]> {
    let (all, mut assets) = (&simulator.market.given_order, vec![]);
    for &(_, root) in
        slots.iter().filter(|slot| matches!(slot.0, Slot::Weights | Slot::Entry | Slot::ShortEntry))
    {
        let own = match (graph.panel_of(root), graph.values_by_asset(root)) {
            (Some(panel), _) => panel.assets.clone(),
            (_, Some(values)) => {
                all.iter().copied().filter(|&asset| !values[asset].is_nan()).collect()
            }
            _ => return all.into(),
        };
        let known = assets.clone();
        assets.extend(own.into_iter().filter(|asset| !known.contains(asset)));
    }
    assets.into()
}

/// Fills the slots that the plan leaves to its configuration.
fn add_settings(
    slots: &mut Vec<(Slot, NodeId)>,
    graph: &mut Graph,
    (simulator, settings): (&Simulator, usize),
    assets: &[usize],
    rate_nodes: &mut RateNodes,
) -> Result<()> {
    let (config, rates) = (&simulator.config, simulator.rates());
    for (slot, (option, rate)) in [Slot::FeeRate, Slot::SlippageRate].into_iter().zip(rates) {
        if !matches!(rate, Some(Rate::ByAsset(_))) {
            continue;
        }
        let (node, left_out) = rate_nodes.entry((settings, slot)).or_insert_with(|| {
            let mut values = simulator.by_asset(option, rate).ok().flatten().unwrap_or_default();
            let left_out: Vec<usize> =
                (0..values.len()).filter(|&asset| values[asset].is_nan()).collect();
            for &asset in &left_out {
                values[asset] = 0.0;
            }
            (graph.by_asset(&values), left_out)
        });
        // A rate of 0 would be a guess.
        let lacking = left_out.iter().filter(|asset| assets.contains(asset));
        let names: Vec<&str> = lacking.map(|&asset| &*simulator.market.assets()[asset]).collect();
        if !names.is_empty() {
            let message =
                format!("{option} is given by asset, but not for {}.", first_few(&names, 5));
            return Err(Error::new(Code::InvalidOption, message)
                .with("option", option)
                .with("assets", names));
        }
        slots.push((slot, *node));
    }

    let flat =
        |rate: Option<&Rate>| Some(if let Some(&Rate::Flat(rate)) = rate { rate } else { 0.0 });
    let is_signals = slots.iter().any(|slot| slot.0 == Slot::StaleDays);
    for (slot, value) in [
        (Slot::FeeRate, flat(rates[0].1)),
        (Slot::SlippageRate, flat(rates[1].1)),
        (Slot::MinOrderNotional, Some(config.min_order_notional)),
        (Slot::Band, Some(config.band).filter(|&band| band > 0.0)),
        (Slot::Impact, config.impact.filter(|&impact| impact > 0.0)),
        (Slot::MaxOrderNotional, config.max_order_notional),
        (Slot::CashRate, Some(simulator.interest).filter(|&rate| rate != 0.0)),
        (Slot::Size, is_signals.then(|| 1.0 / assets.len() as f64)),
    ] {
        if let Some(value) = value.filter(|_| slots.iter().all(|given| given.0 != slot)) {
            slots.push((slot, graph.constant(value)));
        }
    }
    Ok(())
}

/// A batch's values for some bars. A cell is a bar's row times `columns`, plus an asset.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub part: &'a Part<'a>,
    pub kind: Kind,
    /// The first bar of the plan's turn.
    pub first_bar: usize,
}

impl<'a> Inputs<'a> {
    #[inline(always)]
    fn place(&self, slot: Slot) -> usize {
        (self.kind.filled & (bit(slot) - 1)).count_ones() as usize
    }

    /// For a slot that every plan of the kind has.
    #[inline(always)]
    pub fn of(&self, slot: Slot) -> Cells<'a> {
        self.part.root(self.place(slot))
    }

    #[inline(always)]
    pub fn get(&self, slot: Slot) -> Option<Cells<'a>> {
        self.kind.has(slot).then(|| self.of(slot))
    }

    /// Each step's age and level.
    pub fn profit_steps(&self) -> impl Iterator<Item = [Cells<'a>; 2]> + use<'a> {
        let (part, first) = (self.part, self.place(Slot::Profit));
        (0..self.kind.profit_steps)
            .map(move |step| [0, 1].map(|own| part.root(first + 2 * step + own)))
    }

    #[inline(always)]
    pub fn first_cell(&self, bar: usize) -> usize {
        (bar - self.part.bars.start) * self.part.columns
    }
}
