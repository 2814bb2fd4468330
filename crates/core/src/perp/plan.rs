//! One run: what it trades and what that costs, as roots of the graph, beside its configuration.

use std::{borrow::Cow, ops::Range};

use rustc_hash::FxHashMap;

use super::{
    Simulator,
    kind::{Kind, Schedule, SlotSet},
    settings::Rate,
    slot::Slot,
};
use crate::{
    Code, Error, Result,
    error::{first_few, format_time},
    expr::{Entry, Graph, NodeId},
};

pub struct Plan<'a> {
    pub simulator: &'a Simulator,
    pub kind: Kind,
    /// In the order of their slots, and then an age and a gain for each profit step.
    pub roots: Vec<NodeId>,
    /// The assets that it can trade, in the caller's order.
    pub assets: Cow<'a, [usize]>,
    /// Those that all its panels cover.
    pub bars: Range<usize>,
    /// A field that it reads on the bar of the trade.
    pub unlagged: Option<usize>,
    pub warnings: Vec<String>,
}

/// The nodes of settings that are given by asset, and the assets that they leave out.
pub type RateNodes = FxHashMap<(usize, Slot), (NodeId, Vec<usize>)>;

fn malformed() -> Error {
    Error::new(Code::InvalidExpression, "The encoded plan is malformed.")
}

/// The roots of an entry, by what they are for.
struct Roots {
    slots: Vec<(Slot, NodeId)>,
    profit_steps: Vec<NodeId>,
    schedule: Schedule,
    /// A place among the simulators.
    settings: usize,
}

impl Roots {
    /// An entry names its roots after their slots. `profit` comes in pairs of an age and a gain, and
    /// `schedule` and `settings` are constants that stand for a place in a list.
    fn of(entry: &Entry, graph: &Graph) -> Result<Self> {
        const SCHEDULES: [Schedule; 4] =
            [Schedule::Change, Schedule::Period, Schedule::Condition, Schedule::Signals];
        let mut roots =
            Self { slots: vec![], profit_steps: vec![], schedule: Schedule::Bar, settings: 0 };
        for &(name, expression) in entry {
            let unlagged = expression.unlagged.map(|index| &graph.frame.fields[index]);
            if let Some(field) = unlagged.filter(|field| field.late) {
                return Err(look_ahead(name, &field.name));
            }
            let root = expression.root;
            let place = || graph.value_of(root).map_or(usize::MAX, |value| value as usize);
            match name {
                "settings" => roots.settings = place(),
                "schedule" => roots.schedule = *SCHEDULES.get(place()).ok_or_else(malformed)?,
                "profit" => roots.profit_steps.push(root),
                _ => roots.slots.push((Slot::named(name).ok_or_else(malformed)?, root)),
            }
        }
        Ok(roots)
    }

    fn has(&self, slot: Slot) -> bool {
        self.slots.iter().any(|given| given.0 == slot)
    }

    fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.slots.iter().map(|&(_, root)| root).chain(self.profit_steps.iter().copied())
    }

    fn kind(&self, graph: &Graph) -> Result<Kind> {
        let set_of = |counts: &dyn Fn(Slot, NodeId) -> bool| {
            let slots = self.slots.iter().filter(|&&(slot, root)| counts(slot, root));
            SlotSet::of(&slots.map(|&(slot, _)| slot).collect::<Vec<_>>())
        };
        let kind = Kind {
            filled: set_of(&|_, _| true),
            constant: set_of(&|slot, root| {
                Kind::MAY_BE_CONSTANT.has(slot) && graph.value_of(root).is_some()
            }),
            has_minimum: set_of(&|_, root| graph.value_of(root) != Some(0.0))
                .has(Slot::MinOrderNotional),
            profit_steps: self.profit_steps.len() / 2,
            schedule: self.schedule,
        };
        let is_whole = kind.has(Slot::Weights) != kind.is_of_signals()
            && kind.filled.count() == self.slots.len()
            && self.profit_steps.len().is_multiple_of(2);
        if is_whole { Ok(kind) } else { Err(malformed()) }
    }

    /// Fills the slots that the plan leaves to its configuration.
    fn add_settings(
        &mut self,
        graph: &mut Graph,
        simulator: &Simulator,
        assets: &[usize],
        rate_nodes: &mut RateNodes,
    ) -> Result<()> {
        for (slot, rate) in simulator.rates() {
            let Some(Rate::ByAsset(_)) = rate else { continue };
            let (node, left_out) = rate_nodes.entry((self.settings, slot)).or_insert_with(|| {
                let mut values = simulator.by_asset(slot, rate).ok().flatten().unwrap_or_default();
                let left_out: Vec<usize> =
                    (0..values.len()).filter(|&asset| values[asset].is_nan()).collect();
                for &asset in &left_out {
                    values[asset] = f64::from(slot == Slot::LotSize);
                }
                (graph.by_asset(&values), left_out)
            });
            // Any value for an asset that is left out would be a guess.
            let lacking = left_out.iter().filter(|asset| assets.contains(asset));
            let names: Vec<&str> =
                lacking.map(|&asset| &*simulator.market.assets()[asset]).collect();
            if !names.is_empty() {
                let option = slot.name();
                let message =
                    format!("{option} is given by asset, but not for {}.", first_few(&names, 5));
                return Err(Error::new(Code::InvalidOption, message)
                    .with("option", option)
                    .with("assets", names));
            }
            self.slots.push((slot, *node));
        }

        let config = &simulator.config;
        let flat = |rate: &Option<Rate>| rate.as_ref().and_then(Rate::flat);
        for (slot, value) in [
            (Slot::FeeRate, flat(&config.fee_rate).or(Some(0.0))),
            (Slot::SlippageRate, flat(&config.slippage_rate).or(Some(0.0))),
            (Slot::LotSize, flat(&config.lot_size)),
            (Slot::MinOrderNotional, Some(config.min_order_notional)),
            (Slot::Band, Some(config.band).filter(|&band| band > 0.0)),
            (Slot::Impact, config.impact.filter(|&impact| impact > 0.0)),
            (Slot::MaxOrderNotional, config.max_order_notional),
            (Slot::CashRate, Some(simulator.interest).filter(|&rate| rate != 0.0)),
            (Slot::Size, (self.schedule == Schedule::Signals).then(|| 1.0 / assets.len() as f64)),
        ] {
            if let Some(value) = value.filter(|_| !self.has(slot)) {
                self.slots.push((slot, graph.constant(value)));
            }
        }
        Ok(())
    }
}

impl<'a> Plan<'a> {
    pub fn new(
        entry: &Entry,
        graph: &mut Graph,
        simulators: &'a [Result<Simulator>],
        rate_nodes: &mut RateNodes,
    ) -> Result<Self> {
        let mut roots = Roots::of(entry, graph)?;
        let simulator = simulators.get(roots.settings).ok_or_else(malformed)?;
        let simulator = simulator.as_ref().map_err(Clone::clone)?;
        let mut bars = 0..graph.frame.bars;
        let mut warnings = vec![];
        for panel in roots.nodes().filter_map(|root| graph.panel_of(root)) {
            bars = bars.start.max(panel.bars().start)..bars.end.min(panel.bars().end);
            warnings.extend(panel.warning.clone());
        }
        if bars.is_empty() {
            return Err(Error::new(Code::MissingData, "The plan's panels have no bar in common."));
        }
        let assets = assets_of(&roots.slots, graph, simulator);
        roots.add_settings(graph, simulator, &assets, rate_nodes)?;
        roots.slots.sort_by_key(|&(slot, _)| slot);
        let kind = roots.kind(graph)?;
        let unlagged = entry.iter().find_map(|(_, expression)| expression.unlagged);
        let roots = roots.nodes().collect();
        Ok(Self { simulator, kind, roots, assets, bars, unlagged, warnings })
    }

    pub fn root(&self, slot: Slot) -> Option<NodeId> {
        self.kind.has(slot).then(|| self.roots[self.kind.place_of(slot)])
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
         Add .lag(1) to the field or, if no part of it is resampled, to the whole {whole}{flag}."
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
