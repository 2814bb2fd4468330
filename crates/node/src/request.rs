//! What a simulation and a search are both given.

use std::{ops::Range, sync::Arc};

use hindcast_core::{
    Code, Error, Result,
    perp::{Metric, Simulator},
    search::{Given, Runs},
    simd::Level,
};
use napi::bindgen_prelude::Float64Array;
use napi_derive::napi;

use crate::{
    error::ToJs,
    market::{JsProgram, MarketHandle},
    values::JsPanel,
};

/// See `hindcast_core::search::Given`.
#[napi(object, object_to_js = false)]
pub struct GivenPanel {
    pub name: String,
    pub panel: JsPanel,
    pub is_sparse: bool,
}

impl GivenPanel {
    pub fn view(&self) -> napi::Result<Given<'_>> {
        Ok(Given { name: self.name.clone(), panel: self.panel.view()?, is_sparse: self.is_sparse })
    }
}

#[napi(object, object_to_js = false)]
pub struct RunRequest {
    /// Each is a `hindcast_core::perp::Config`, as JSON.
    pub configs: Vec<String>,
    /// The benchmark's close at each bar, if it is not an asset of the market.
    pub benchmark: Option<Float64Array>,
    /// For each period, its first bar and the bar after its last.
    pub periods: Vec<Vec<u32>>,
    /// Each entry is a run.
    pub program: JsProgram,
    pub panels: Vec<GivenPanel>,
    pub metrics: Vec<String>,
}

pub struct Request<'a> {
    pub periods: Vec<Range<usize>>,
    pub runs: Runs<'a>,
    pub metrics: Vec<Metric>,
}

impl RunRequest {
    /// `running` is that of [`Metric::named`].
    pub fn view(&self, market: &MarketHandle, running: bool) -> napi::Result<Request<'_>> {
        let (market, level) = (market.get()?, Level::current().to_js()?);
        let invalid =
            |cause: String| Error::new(Code::InvalidOption, format!("Bad request: {cause}."));
        let closes: Option<Arc<[f64]>> = self.benchmark.as_ref().map(|closes| closes[..].into());
        let simulator = |config: &String| {
            let config =
                serde_json::from_str(config).map_err(|cause| invalid(cause.to_string()))?;
            Simulator::new(Arc::clone(&market), config, closes.clone(), level)
        };
        let simulators: Vec<_> = self.configs.iter().map(simulator).collect();
        // There is no use in going on if every run would fail.
        if let [Err(error)] = &simulators[..] {
            return Err(error.clone()).to_js();
        }
        let periods = self.periods.iter().map(|period| match period[..] {
            [start, end] => Ok(start as usize..end as usize),
            _ => Err(invalid("a period is two bars".into())),
        });
        let metrics = self.metrics.iter().map(|name| Metric::named(name, running));
        let panels = self.panels.iter().map(GivenPanel::view).collect::<napi::Result<_>>()?;
        Ok(Request {
            periods: periods.collect::<Result<_>>().to_js()?,
            runs: Runs { market, simulators, program: self.program.to_core(), panels },
            metrics: metrics.collect::<Result<_>>().to_js()?,
        })
    }
}

impl Request<'_> {
    /// Copies the panels, so that the request can go to another thread.
    pub fn into_owned(self) -> Request<'static> {
        let Self { periods, runs: Runs { market, simulators, program, panels }, metrics } = self;
        let owned =
            |Given { name, panel, is_sparse }| Given { name, panel: panel.into_owned(), is_sparse };
        let runs =
            Runs { market, simulators, program, panels: panels.into_iter().map(owned).collect() };
        Request { periods, runs, metrics }
    }
}
