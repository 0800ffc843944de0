//! The OpenCL backend: pMO-QUCO. Preferences and origins go up to a device, and packed cuts come down.
#![allow(unsafe_code)]

mod buffers;
mod check;
mod device;
mod driver_thread;
mod exit;
mod layout;
mod pool;
mod presence;
mod program;
#[cfg(projection)]
mod projection;
mod runtime;
mod sampler;
mod screening;
mod signal_handlers;
mod trial;
mod worker;

pub use device::{Device, devices};
pub use layout::LEAST_SHARING_BATCH;
pub use pool::{DevicePool, RestSwitch};
pub use trial::{Speed, effort};
pub use worker::Orders;

#[cfg(test)]
mod tests;
