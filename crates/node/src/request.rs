//! What a simulation and a search are both given.

use std::ops::Range;

use hindcast_core::{
    Code, Error, Result,
    panel::Panel,
    perp::{Metric, Simulator},
    search::Runs,
    simd::Level,
};
use napi_derive::napi;

use crate::{
    error::ToJs,
    market::{JsProgram, MarketHandle},
    values::JsPanel,
};

#[napi(object, object_to_js = false)]
pub struct RunRequest {
    /// `hindcast_core::perp::Config`, as JSON.
    pub config: String,
    /// For each period, its first bar and the bar after its last.
    pub periods: Vec<Vec<u32>>,
    /// The runs are these expressions and then the panels.
    pub program: JsProgram,
    pub panels: Vec<JsPanel>,
    pub metrics: Vec<String>,
}

pub struct Request<'a> {
    pub simulator: Simulator,
    pub periods: Vec<Range<usize>>,
    pub runs: Runs<'a>,
    pub metrics: Vec<Metric>,
}

impl RunRequest {
    /// `running` is that of [`Metric::named`].
    pub fn view(&self, market: &MarketHandle, running: bool) -> napi::Result<Request<'_>> {
        let invalid =
            |cause: String| Error::new(Code::InvalidOption, format!("Bad request: {cause}."));
        let config = serde_json::from_str(&self.config).map_err(|cause| invalid(cause.to_string()));
        let periods = self.periods.iter().map(|period| match period[..] {
            [start, end] => Ok(start as usize..end as usize),
            _ => Err(invalid("a period is two bars".into())),
        });
        let metrics = self.metrics.iter().map(|name| Metric::named(name, running));
        let panels = self.panels.iter().map(JsPanel::view).collect::<napi::Result<_>>()?;
        Ok(Request {
            simulator: Simulator::new(market.get()?, config.to_js()?, Level::current().to_js()?)
                .to_js()?,
            periods: periods.collect::<Result<_>>().to_js()?,
            runs: Runs { program: self.program.to_core(), panels },
            metrics: metrics.collect::<Result<_>>().to_js()?,
        })
    }
}

impl Request<'_> {
    /// Copies the panels, so that the request can go to another thread.
    pub fn into_owned(self) -> Request<'static> {
        let Self { simulator, periods, runs: Runs { program, panels }, metrics } = self;
        let panels = panels.into_iter().map(Panel::into_owned).collect();
        Request { simulator, periods, runs: Runs { program, panels }, metrics }
    }
}
