//! Parameters with every `auto` resolved for one problem.
//!
//! Work is sized from a fixed model of its cost, never from a clock, the processor or the number
//! of threads, so that a seed always gives the same archive.

use crate::Params;
use crate::backend::Kernel;
use crate::backend::operator::{Formulation, Operator};
use crate::problem::graph::Graph;
use crate::support::error::{Result, ensure};
use crate::support::memory;
use ndarray::Array2;
use std::ffi::CStr;
use std::sync::Arc;
use std::time::Duration;

const DEFAULT_BATCH: u64 = 32;
const DEFAULT_STEPS: u64 = 150;
/// What a default sweep and a default refinement may cost, in modelled nanoseconds of one core.
const SWEEP_BUDGET: f64 = 1.5e9;
const REFINE_BUDGET: f64 = 3e9;
/// Small problems have all that sampling can give after this many cuts a vertex and objective.
const SAMPLES_PER_VARIABLE: f64 = 500.0;
/// Below either of these, the sparse kernel in fixed point beats the dense one.
const MAX_FIXED_DENSITY: f64 = 0.5;
const ALWAYS_FIXED_VERTICES: usize = 100;
/// Copies of an archive that exist at once, at worst: the front, candidates, and a pass or result.
const ARCHIVE_COPIES: usize = 4;
/// An epoch is as long as the archive is large, within these bounds.
const EPOCH_BOUNDS: (usize, usize) = (1 << 16, 1 << 20);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Pga,
    Random,
}

impl Method {
    pub fn name(self) -> &'static CStr {
        match self {
            Self::Pga => c"pga",
            Self::Random => c"random",
        }
    }
}

pub struct Plan {
    pub method: Method,
    pub seed: u64,
    /// `None` fills the time limit.
    pub preferences: Option<u64>,
    pub own_preferences: Option<Arc<Array2<f64>>>,
    /// What the sweep would take on one core, by the model.
    pub sweep_seconds: f64,
    pub batch: usize,
    pub steps: usize,
    /// `None` is automatic.
    pub step_size: Option<f64>,
    pub normalize: bool,
    pub formulation: Formulation,
    pub delta: f64,
    pub kernel: Option<Kernel>,
    pub allows_fixed_point: bool,
    /// The most preferences in a block.
    pub block_size: u64,
    /// `None` goes on until no cut is new, or their [`pass_cost`]s add up to 1.
    pub flip_passes: Option<u64>,
    pub flip_limit: usize,
    pub time_limit: Option<Duration>,
    /// The most members in the archive.
    pub capacity: usize,
    /// The candidates between two checks of `capacity`. Thinning happens only at those fixed
    /// points, which no block straddles, so its outcome does not depend on blocks or threads.
    pub epoch: usize,
    pub backend_memory: usize,
}

impl Plan {
    pub fn new(graph: &Graph, params: &Params) -> Result<Self> {
        let own_preferences = params.own_preferences().cloned();
        if let Some(own) = &own_preferences {
            ensure!(
                own.ncols() == graph.objectives(),
                InvalidParameter,
                "the preferences weigh {} objectives, but the problem has {}",
                own.ncols(),
                graph.objectives()
            );
        }
        let (method, steps) = match params.word("method") {
            "random" => (Method::Random, 0),
            _ => (Method::Pga, params.integer("steps").unwrap_or(DEFAULT_STEPS)),
        };
        let formulation = match params.word("formulation") {
            "laplacian" => Formulation::Laplacian,
            "perturbed" => Formulation::Perturbed,
            "biased" => Formulation::Biased,
            _ => Formulation::Adjacency,
        };
        let batch = params.integer("batch_size").unwrap_or(DEFAULT_BATCH);
        // A limit of centuries, such as DBL_MAX, means none.
        let time_limit = params.real("time_limit").filter(|&seconds| seconds < 1e9);
        let own_count = own_preferences.as_ref().map(|own| own.nrows() as u64);
        let sized = || time_limit.is_none().then(|| default_preferences(graph, batch, steps));
        let preferences = own_count.or(params.integer("preferences")).or_else(sized);
        let samples = preferences.map_or(f64::INFINITY, |count| (count * batch) as f64);
        let flip_passes = params.integer("flip_passes");
        let flip_budget = (REFINE_BUDGET / expansion_cost(graph)) as usize + 16;
        let flip_limit = match (params.integer("flip_limit"), params.word("flip_limit")) {
            (Some(limit), _) => limit as usize,
            (None, "none") => usize::MAX,
            (None, _) => flip_budget / flip_passes.map_or(16, |_| 4),
        };
        let kernel = match params.word("kernel") {
            "sparse" => Some(Kernel::Sparse),
            "dense" => Some(Kernel::Dense),
            _ => None,
        };
        let density = 2.0 * graph.edges.len() as f64 / (graph.vertices as f64).powi(2);
        let suits_fixed = density < MAX_FIXED_DENSITY || graph.vertices <= ALWAYS_FIXED_VERTICES;
        let is_sparse = kernel.map_or(suits_fixed, |kernel| kernel == Kernel::Sparse);
        let share = memory_share(graph, formulation, params)?;
        let affordable = share / (ARCHIVE_COPIES * 2 * member_bytes(graph));
        let capacity = params.integer("max_archive").map_or(usize::MAX, |most| most as usize);
        Ok(Self {
            method,
            seed: params.integer("seed").unwrap_or_default(),
            preferences,
            sweep_seconds: samples * sample_cost(graph, steps) / 1e9,
            batch: batch as usize,
            steps: steps as usize,
            step_size: params.real("step_size"),
            normalize: params.word("normalize") == "true" && own_preferences.is_none(),
            own_preferences,
            formulation,
            delta: params.real("delta").unwrap_or_default(),
            kernel,
            allows_fixed_point: params.word("precision") == "auto" && is_sparse,
            block_size: params.integer("block_size").unwrap_or(u64::MAX),
            flip_passes,
            flip_limit,
            time_limit: time_limit.map(Duration::from_secs_f64),
            capacity: capacity.min(affordable),
            epoch: capacity.clamp(EPOCH_BOUNDS.0, EPOCH_BOUNDS.1).min(affordable),
            backend_memory: share,
        })
    }
}

/// A member's cut, values and share of the index.
fn member_bytes(graph: &Graph) -> usize {
    8 * graph.words() + 16 * graph.objectives() + 16
}

/// What `memory_limit` leaves for the archive, and as much again for the backend.
fn memory_share(graph: &Graph, formulation: Formulation, params: &Params) -> Result<usize> {
    let limit = params.integer("memory_limit").unwrap_or(u64::MAX) as f64;
    let per_vertex = (8 * graph.objectives() * graph.vertices) as f64;
    let fixed = graph.bytes() as f64 + Operator::bytes_for(graph, formulation) + per_vertex;
    let least_share = 2 * ARCHIVE_COPIES * member_bytes(graph) * graph.objectives().max(16);
    let needed = fixed + 2.0 * least_share as f64;
    ensure!(
        needed <= limit,
        OutOfMemory,
        "{} vertices and {} edges need at least {}, but memory_limit is {}",
        graph.vertices,
        graph.edges.len(),
        memory::describe(needed),
        memory::describe(limit)
    );
    Ok(((limit - fixed) / 2.0) as usize)
}

/// The modelled nanoseconds to look one point up in the archive.
fn search_cost(graph: &Graph) -> f64 {
    100.0 * 3f64.powi(graph.objectives().clamp(3, 8) as i32 - 3)
}

/// The modelled nanoseconds to score all neighbours of one cut.
fn expansion_cost(graph: &Graph) -> f64 {
    graph.weights.len() as f64 + graph.vertices as f64 * search_cost(graph)
}

/// The share of a default refinement's budget that a pass takes, given the members that it leaves.
pub fn pass_cost(graph: &Graph, parents: usize, members: usize) -> f64 {
    let member_cost = 10.0 * (search_cost(graph) + graph.words() as f64);
    (parents as f64 * expansion_cost(graph) + members as f64 * member_cost) / REFINE_BUDGET
}

/// The modelled nanoseconds for one trajectory.
fn sample_cost(graph: &Graph, steps: u64) -> f64 {
    let products = (2 * graph.edges.len() + graph.vertices) as f64;
    (steps as f64 + 8.0) * products * 0.04 + search_cost(graph)
}

fn default_preferences(graph: &Graph, batch: u64, steps: u64) -> u64 {
    let (vertices, objectives) = (graph.vertices as f64, graph.objectives() as f64);
    let useful = vertices.exp2().min(SAMPLES_PER_VARIABLE * vertices * objectives);
    let samples = useful.min(SWEEP_BUDGET / sample_cost(graph, steps));
    (samples / batch as f64).max(objectives) as u64
}
