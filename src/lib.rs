//! Pareto fronts of multi-objective MaxCut problems.
//!
//! Given several weighted graphs on the same vertices, moquco looks for the cuts that no other cut
//! beats in every graph. It implements MO-QUCO, from *Parallelizable Gradient-Based Optimization
//! For Multi-Objective MaxCut* by Huang, Velasquez, Liu and Alkhouri.
//!
//! ```
//! use moquco::{Params, Problem, solve};
//!
//! let mut problem = Problem::new(3)?;
//! problem.add_layer([(0, 1, 2.0), (1, 2, -1.0)])?;
//! problem.add_layer([(0, 1, -1.0), (1, 2, 2.0)])?;
//! let archive = solve(&problem, &Params::default().with("seed", 7)?)?;
//! assert_eq!(archive.objectives(), moquco::ndarray::array![[2., -1.], [1., 1.], [-1., 2.]]);
//! assert_eq!(archive.cut(1)?, [0, 1, 0]);
//! # Ok::<(), moquco::Error>(())
//! ```

mod archive;
mod backend;
mod exact;
pub mod ffi;
mod heuristics;
mod io;
#[cfg(feature = "highs")]
mod mip;
mod params;
mod pareto;
mod presolve;
mod problem;
mod solver;
mod subsolver;
mod support;

pub use archive::{Archive, Progress, StopReason};
pub use backend::opencl::{Device, devices};
pub use io::{
    FRONT_FORMATS, FrontFile, MAX_FILE_BYTES, PROBLEM_FORMATS, READ_SETTINGS, ReadOptions,
    ReadSettings, check_writable, front_format_of, parse_problem, problem_formats, read_problem,
    read_problem_as, write_atomically,
};
pub use ndarray;
pub use params::{PARAMETERS, Parameter, Params};
pub use pareto::{
    Estimate, MAX_OBJECTIVES, estimate_hypervolume, hypervolume, nondominated, representatives,
};
pub use problem::condition::{Condition, Penalty};
pub use problem::constraining::MAX_CONSTRAINTS;
pub use problem::layer::{Kind, MAX_EDGES};
pub use problem::readout::Sense;
pub use problem::{MAX_VERTICES, Problem};
pub use solver::{Solver, Task, solve};
pub use support::error::{Error, ErrorKind, Result};
