use hindcast_io::{Format, Values};
use napi::{
    Env,
    bindgen_prelude::{Buffer, External, Float64Array, PromiseRaw},
};
use napi_derive::napi;

use crate::job::{self, Job};

/// One of the four kinds of values is given.
#[napi(object, object_to_js = false)]
pub struct ColumnToEncode {
    pub name: String,
    pub numbers: Option<Float64Array>,
    pub times: Option<Float64Array>,
    pub texts: Option<Vec<Option<String>>>,
    pub truths: Option<Vec<Option<bool>>>,
}

fn column(
    ColumnToEncode { name, numbers, times, texts, truths }: ColumnToEncode,
) -> (String, Values) {
    let values = numbers
        .map(|numbers| Values::Numbers(numbers.to_vec()))
        .or(times.map(|times| Values::Times(times.to_vec())))
        .or(texts.map(Values::Texts));
    (name, values.unwrap_or(Values::Truths(truths.unwrap_or_default())))
}

#[napi(catch_unwind)]
pub fn encode_table<'env>(
    env: &'env Env,
    job: &External<Job>,
    columns: Vec<ColumnToEncode>,
    feather: bool,
    prepared: bool,
) -> napi::Result<PromiseRaw<'env, Buffer>> {
    let columns = columns.into_iter().map(column).collect();
    let format = if feather { Format::Feather } else { Format::Parquet };
    job::spawn(env, job, move |_| Ok(hindcast_io::encode(columns, format, prepared)?.into()))
}
