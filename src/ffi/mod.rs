//! The C ABI: argument checks and conversions over the Rust API, and no logic.
//!
//! The rules that hold for every function are at the top of `include/moquco.h`.
#![allow(unsafe_code, non_camel_case_types)]

mod arguments;
mod float_mode;
pub mod status;

pub mod problem;

pub mod quadratic;

pub mod constraints;

pub mod params;

mod stop_reason;
pub mod task;

pub mod solver;

pub mod archive;

pub mod integers;

pub mod origin;

pub mod notes;

pub mod queries;

pub mod points;

pub mod analysis;

pub mod files;

pub mod device;

pub mod names;

#[cfg(test)]
mod tests;
