//! What every other module needs and none owns: errors, threads, interrupts, memory and panics.

pub mod error;
pub mod interrupt;
pub mod lists;
pub mod max_flow;
pub mod memory;
pub mod pace;
pub mod panics;
pub mod relay;
pub mod simd;
pub mod workers;
