//! Background work, on one pool of threads that the whole process shares.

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
fn pool() -> Result<&'static ThreadPool> {
    static POOL: LazyLock<Result<ThreadPool>> = LazyLock::new(|| {
        let builder = ThreadPoolBuilder::new().thread_name(|index| format!("hindcast-{index}"));
        builder
            .stack_size(8 << 20)
            .build()
            .map_err(|cause| Error::new(Code::Internal, format!("Cannot start threads: {cause}")))
    });
    POOL.as_ref().map_err(Clone::clone)
}

/// Runs `work` on the pool, where rayon's parallel iterators use the other threads too.
/// A panic rejects the promise.
pub fn spawn<'env, T: ToNapiValue + Send + 'static>(
    env: &'env Env,
    job: &Job,
    work: impl FnOnce(&Control) -> Result<T> + Send + 'static,
) -> napi::Result<PromiseRaw<'env, T>> {
    let pool = pool().to_js()?;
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
