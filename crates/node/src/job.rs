//! Background work, on pools of threads that the whole process shares.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Arc, LazyLock},
};

use hindcast_core::{Code, Error, Result, control::Control};
use napi::{
    Env, JsValue,
    bindgen_prelude::{External, PromiseRaw, ToNapiValue},
};
use napi_derive::napi;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::ToJs;

/// The handle through which JavaScript cancels a job and reads its progress.
#[derive(Default)]
pub struct Job(Arc<Control>);

#[napi(catch_unwind)]
pub fn create_job() -> External<Job> {
    External::new(Job::default())
}

#[napi(catch_unwind)]
pub fn cancel_job(job: &External<Job>) {
    job.0.cancel();
}

#[napi(catch_unwind)]
pub fn job_progress(job: &External<Job>) -> f64 {
    job.0.done() as f64
}

/// A thread a core, started on first use. It is not libuv's pool, which serves the host's files.
fn start_pool(name: &'static str) -> Result<ThreadPool> {
    let builder = ThreadPoolBuilder::new().thread_name(move |index| format!("{name}-{index}"));
    let failed = |cause| Error::new(Code::Internal, format!("Cannot start threads: {cause}"));
    builder.stack_size(8 << 20).build().map_err(failed)
}

/// Runs `work` on the main pool, where rayon's parallel iterators use the other threads too.
/// A panic rejects the promise.
pub fn spawn<'env, T: ToNapiValue + Send + 'static>(
    env: &'env Env,
    job: &Job,
    work: impl FnOnce(&Control) -> Result<T> + Send + 'static,
) -> napi::Result<PromiseRaw<'env, T>> {
    static POOL: LazyLock<Result<ThreadPool>> = LazyLock::new(|| start_pool("hindcast"));
    spawn_on(&POOL, env, job, work)
}

/// [`spawn`] for one simulation. It has a pool of its own, so that it never waits for a search's page.
pub fn spawn_single<'env, T: ToNapiValue + Send + 'static>(
    env: &'env Env,
    job: &Job,
    work: impl FnOnce(&Control) -> Result<T> + Send + 'static,
) -> napi::Result<PromiseRaw<'env, T>> {
    static POOL: LazyLock<Result<ThreadPool>> = LazyLock::new(|| start_pool("simulation"));
    spawn_on(&POOL, env, job, work)
}

fn spawn_on<'env, T: ToNapiValue + Send + 'static>(
    pool: &Result<ThreadPool>,
    env: &'env Env,
    job: &Job,
    work: impl FnOnce(&Control) -> Result<T> + Send + 'static,
) -> napi::Result<PromiseRaw<'env, T>> {
    let pool = pool.as_ref().map_err(Clone::clone).to_js()?;
    let (deferred, promise) = env.create_deferred()?;
    let control = Arc::clone(&job.0);
    pool.spawn_fifo(move || {
        let run = AssertUnwindSafe(|| control.check().and_then(|()| work(&control)));
        let outcome = catch_unwind(run).unwrap_or_else(|panic| {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or_else(|| panic.downcast_ref::<&str>().copied());
            Err(Error::new(Code::Internal, format!("Internal fault: {}", text.unwrap_or("panic"))))
        });
        deferred.resolve(move |_| outcome.to_js());
    });
    Ok(PromiseRaw::new(env.raw(), promise.raw()))
}
