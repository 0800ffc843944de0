//! The choice of a backend.

use super::plan::{self, Plan};
use crate::Params;
use crate::backend::cpu::{Cpu, Level};
use crate::backend::opencl::{Device, OpenCl};
use crate::backend::{Backend, Job};
use crate::support::error::Result;

/// Starting a driver and building the kernels takes a second or so. Shorter sweeps stay on the CPU.
const SECONDS_WORTH_A_GPU: f64 = 3.0;

/// The backend, and the threads for the host's work.
pub fn choose(job: Job, plan: &Plan, params: &Params) -> Result<(Box<dyn Backend>, usize)> {
    let level = Level::named(params.word("simd"))?;
    let threads = plan::threads(params);
    let limit = plan.time_limit.map_or(f64::INFINITY, |limit| limit.as_secs_f64());
    let is_long = (plan.sweep_seconds / threads as f64).min(limit) >= SECONDS_WORTH_A_GPU;
    let opencl = if plan::wants_opencl(params) {
        Some(OpenCl::new(&job, &Device::chosen(&params.get("device")?)?)?)
    } else {
        let may_take_gpu = params.word("backend") == "auto" && is_long && !plan.insists_on_exact;
        may_take_gpu.then(Device::best_gpu).flatten().and_then(|gpu| OpenCl::new(&job, &gpu).ok())
    };
    if let Some(opencl) = opencl {
        return Ok((Box::new(opencl), threads));
    }
    let cpu = Cpu::new(job, level, threads)?;
    let threads = cpu.threads();
    Ok((Box::new(cpu), threads))
}
