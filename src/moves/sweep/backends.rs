//! The choice of a backend.

use crate::Params;
use crate::backend::cpu::{Cpu, Level};
use crate::backend::opencl::{Device, OpenCl};
use crate::backend::{Backend, Job};
use crate::moves::settings::Settings;
use crate::support::error::Result;

/// Starting a driver and building the kernels takes a second or so. Shorter sweeps stay on the CPU.
const SECONDS_WORTH_A_GPU: f64 = 3.0;

pub fn choose(job: Job, settings: &Settings, params: &Params) -> Result<Box<dyn Backend>> {
    let level = Level::named(params.word("simd"))?;
    let threads = params.threads();
    let limit = params.time_limit().map_or(f64::INFINITY, |limit| limit.as_secs_f64());
    let is_long = (settings.sweep_seconds / threads as f64).min(limit) >= SECONDS_WORTH_A_GPU;
    let opencl = if params.wants_opencl() {
        Some(OpenCl::new(&job, &Device::chosen(&params.get("device")?)?)?)
    } else {
        let may_take_gpu =
            params.word("backend") == "auto" && is_long && params.word("method") != "exact";
        may_take_gpu.then(Device::best_gpu).flatten().and_then(|gpu| OpenCl::new(&job, &gpu).ok())
    };
    Ok(match opencl {
        Some(opencl) => Box::new(opencl),
        None => Box::new(Cpu::new(job, level, threads)?),
    })
}
