//! The weights of many runs, as they arrive and as they are checked against a market.

use crate::{
    Result,
    expr::{Graph, NodeId, Program},
    panel::Panel,
    perp::{Simulator, Targets, Weights},
};

/// The runs are the expressions of `program`, and then the panels.
#[derive(Default)]
pub struct Runs<'a> {
    pub program: Program,
    pub panels: Vec<Panel<'a>>,
}

pub struct Decoded<'a> {
    pub graph: Graph,
    roots: Vec<Result<NodeId>>,
    targets: Vec<Result<Targets<'a>>>,
}

impl Runs<'_> {
    pub fn decode(&self, simulator: &Simulator) -> Result<Decoded<'_>> {
        let (mut graph, frame) = (Graph::default(), &simulator.market.frame);
        let has_rates = simulator.require_rates(0..frame.columns.len());
        let roots = graph.decode(&self.program, frame)?.into_iter().map(|expression| {
            has_rates.clone()?;
            expression?.tradable(frame)
        });
        let targets = self.panels.iter().map(|panel| Targets::new(simulator, panel)).collect();
        Ok(Decoded { roots: roots.collect(), targets, graph })
    }
}

impl Decoded<'_> {
    /// Each run's weights, or what is wrong with them.
    pub fn weights(&self) -> impl Iterator<Item = Result<Weights<'_>>> {
        let expressions =
            self.roots.iter().map(|root| root.as_ref().map(|&id| Weights::Expression(id)));
        let panels = self.targets.iter().map(|targets| targets.as_ref().map(Weights::Panel));
        expressions.chain(panels).map(|weights| weights.map_err(Clone::clone))
    }
}
