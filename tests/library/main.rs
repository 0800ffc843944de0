//! The tests of the public interface. They are one program, which is compiled and linked once.

mod analysis;
mod archives;
mod choosing;
mod common;
mod constraints;
mod exact;
mod files;
#[cfg(feature = "formats")]
mod formats;
mod fronts;
mod gaps;
mod generated;
mod hard_problems;
mod hypervolume;
mod integers;
mod node_link;
mod opencl;
mod programs;
mod proofs;
mod qamoo;
mod refinement;
mod rounding;
mod solver;
mod squares;
mod structure;
#[cfg(all(unix, feature = "cli"))]
mod tool;
mod units;
