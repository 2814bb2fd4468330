//! Profiles that are expressions.

use hindcast_core::{
    control::Control,
    dca::{
        profile::{Profile, Sweep},
        score::{sats_per_dollar, scores},
    },
    simd::Level,
};
use napi::{
    Env,
    bindgen_prelude::{External, Float64Array, PromiseRaw},
};
use napi_derive::napi;

use super::{DcaScores, intent_named, require};
use crate::{
    error::ToJs,
    job::{self, Job},
    market::JsProgram,
    values::copied,
};

#[napi(object, object_to_js = false)]
pub struct DcaProfile {
    pub program: JsProgram,
    pub names: Vec<String>,
    /// One for each name, each `days` long.
    pub fields: Vec<Float64Array>,
    pub days: u32,
    /// The first day's count from 1970, if the profile reads the calendar.
    pub first_day: Option<i32>,
}

impl DcaProfile {
    fn into_core(self) -> napi::Result<Profile> {
        let days = self.days as usize;
        let fits = days > 0 && self.fields.iter().all(|field| field.len() == days);
        require(fits, "the fields do not fit the days").to_js()?;
        let fields = self.names.into_iter().zip(self.fields.iter().map(|field| field.to_vec()));
        let stamps =
            |first: i32| (0..days).map(move |day| (f64::from(first) + day as f64) * 86_400_000.0);
        let time = self.first_day.into_iter().flat_map(stamps).collect();
        Ok(Profile { program: self.program.to_core(), fields: fields.collect(), days, time })
    }
}

#[napi(catch_unwind)]
pub fn dca_evaluate_profile(profile: DcaProfile) -> napi::Result<copied::Float64Array> {
    let values = profile.into_core()?.evaluate(Level::current().to_js()?, &Control::default());
    values.map(copied::Float64Array).to_js()
}

#[napi(object, object_to_js = false)]
pub struct DcaSweep {
    pub intent: String,
    pub span: u32,
    pub timeless: bool,
    pub parallel: bool,
}

/// Null if some day has no finite value.
#[napi(catch_unwind)]
pub fn dca_score_profile<'env>(
    env: &'env Env,
    job: &External<Job>,
    profile: DcaProfile,
    prices: &[f64],
    sweep: DcaSweep,
) -> napi::Result<PromiseRaw<'env, Option<DcaScores>>> {
    let DcaSweep { intent, span, timeless, parallel } = sweep;
    let (profile, span) = (profile.into_core()?, span as usize);
    let fits = prices.len() == profile.days && (1..=profile.days).contains(&span);
    require(fits, "the prices do not fit the windows").to_js()?;
    let sweep = Sweep { intent: intent_named(&intent).to_js()?, span, timeless, parallel };
    let sats = sats_per_dollar(prices);
    job::spawn(env, job, move |control| {
        let bought = profile.bought(Level::current()?, &sats, sweep, control)?;
        Ok(bought.map(|bought| scores(&sats, span, bought).into()))
    })
}
