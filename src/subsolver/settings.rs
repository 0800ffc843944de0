//! The parameters of the heuristics, with every `auto` resolved for one problem.

use crate::Params;
use crate::backend::operator::Formulation;
use crate::backend::{EXTRA_STEPS, Kernel, Rule};
use crate::params::preferences::check_objectives;
use crate::params::proof_checkpoint::Shard;
use crate::pareto::front::search_cost;
use crate::presolve::structure::Structure;
use crate::problem::graph::Graph;
use crate::problem::row_format::RowFormat;
use crate::support::error::{Result, ensure};
use ndarray::Array2;
use std::ffi::CStr;
use std::sync::Arc;

const PGA_STEPS: usize = 150;
pub const FEWEST_STEPS: f64 = 25.0;
pub const TYPICAL_STEPS: usize = 50;
/// The work of a sweep whose size is not given.
pub const SWEEP_WORK: f64 = 1.5e9;
/// Small problems have all that sampling can give after this many cuts a vertex and objective.
const SAMPLES_PER_VARIABLE: f64 = 500.0;
/// Below this density, or in gradient ascent this size, the sparse kernel in fixed point beats the
/// dense one.
const MAX_FIXED_DENSITY: f64 = 0.5;
const ALWAYS_FIXED_VERTICES: usize = 100;
pub const SMALL_VERTICES: usize = 200;
/// Up to here, every sparse kernel gives each lane its own preference at little cost.
const MAX_MIXED_EDGES: usize = 40_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sampler {
    Pga,
    Bifurcation,
    Random,
}

impl Sampler {
    pub fn name(self) -> &'static CStr {
        match self {
            Self::Pga => c"pga",
            Self::Bifurcation => c"sb",
            Self::Random => c"random",
        }
    }
}

#[derive(Clone)]
pub struct Settings {
    pub sampler: Sampler,
    /// Whether the sweep sizes its runs to the budget, and visits the corners of the simplex.
    pub is_guided: bool,
    /// Whether the local searches may run, which need the edges by vertex.
    pub uses_adjacency: bool,
    /// How the adjacency stores them. It is wide until the heuristics are set up.
    pub format: RowFormat,
    /// It is empty until then, and stays so unless the local searches may run.
    pub structure: Arc<Structure>,
    pub is_timed: bool,
    pub seed: u64,
    pub shard: Shard,
    /// Of this shard. `None` leaves the count to the scheduler, or to the time limit.
    pub preferences: Option<u64>,
    pub own_preferences: Option<Arc<Array2<f64>>>,
    pub batch: usize,
    /// `None` is automatic, in these three.
    pub steps: Option<usize>,
    pub step_size: Option<f64>,
    pub noise: Option<f64>,
    pub normalize: bool,
    pub formulation: Formulation,
    pub delta: f64,
    pub kernel: Option<Kernel>,
    /// The kernel that may run in integers, if the weights allow it.
    pub integer_kernel: Option<Kernel>,
    /// The most preferences in a block.
    pub block_size: u64,
    /// `None` goes on until no cut is new, or a budget is spent.
    pub flip_passes: Option<u64>,
    /// `None` is automatic.
    pub flip_limit: Option<usize>,
}

impl Settings {
    pub fn new(graph: &Graph, params: &Params) -> Result<Self> {
        let own_preferences = params.own_preferences().cloned();
        if let Some(own) = &own_preferences {
            check_objectives(own.ncols(), graph.objectives())?;
        }
        let count = |name| params.integer(name).map(|count| count as usize);
        let method = params.word("method");
        let is_guided = matches!(method, "auto" | "exact");
        let (sampler, steps) = match method {
            "random" => (Sampler::Random, Some(0)),
            "pga" => (Sampler::Pga, count("steps").or(Some(PGA_STEPS))),
            "sb" => {
                let usual = match graph.objectives() {
                    1 => graph.vertices.max(PGA_STEPS),
                    _ => most_steps(graph).max(FEWEST_STEPS) as usize,
                };
                (Sampler::Bifurcation, count("steps").or(Some(usual.min(1000))))
            }
            _ => (Sampler::Bifurcation, count("steps")),
        };
        let formulation = match params.word("formulation") {
            "laplacian" => Formulation::Laplacian,
            "perturbed" => Formulation::Perturbed,
            "biased" => Formulation::Biased,
            _ => Formulation::Adjacency,
        };
        let kernel = match params.word("kernel") {
            "sparse" => Some(Kernel::Sparse),
            "dense" => Some(Kernel::Dense),
            _ => None,
        };
        let density = 2.0 * graph.edges.len() as f64 / (graph.vertices as f64).powi(2);
        let is_sparse = density < MAX_FIXED_DENSITY
            || sampler != Sampler::Bifurcation && graph.vertices <= ALWAYS_FIXED_VERTICES;
        let integer_kernel = (params.word("precision") == "auto" && graph.rows.is_empty())
            .then_some(kernel.unwrap_or(if is_sparse { Kernel::Sparse } else { Kernel::Dense }));
        let mixes_freely = graph.edges.len() <= MAX_MIXED_EDGES
            || sampler == Sampler::Bifurcation
                && integer_kernel.is_some()
                && graph.objectives() <= Rule::MAX_FIXED_TERMS;
        let given = own_preferences
            .as_ref()
            .map(|own| own.nrows() as u64)
            .or(params.integer("preferences"));
        // Many preferences beat many starts for each, where the kernel can mix them in a vector. A
        // plain sweep of a small graph has enough of them anyway.
        let is_short = is_guided || given.is_none() && graph.vertices > SMALL_VERTICES;
        let wants_breadth = is_short && graph.objectives() > 1;
        let batch = count("batch_size").unwrap_or(match sampler {
            _ if wants_breadth && density >= MAX_FIXED_DENSITY => 4,
            _ if wants_breadth && mixes_freely => 1,
            Sampler::Pga => 32,
            _ => 16,
        });

        let (is_timed, shard) = (params.time_limit().is_some(), Shard::of(params)?);
        let sample_cost = sample_cost(graph, steps.unwrap_or(PGA_STEPS));
        let samples = (SWEEP_WORK / sample_cost).min(useful_samples(graph));
        let sized = (samples / batch as f64).max(graph.objectives() as f64) as u64;
        let expected = given.or((!is_timed).then_some(sized));
        let flip_passes = params.integer("flip_passes");
        Ok(Self {
            sampler,
            is_guided,
            // A proof under rows may go by the front that the heuristics have found.
            uses_adjacency: (method == "auto" || is_guided && !graph.rows.is_empty())
                && flip_passes.is_none(),
            format: RowFormat::wide(graph, pulp::Arch::default()),
            structure: Arc::default(),
            is_timed,
            seed: params.integer("seed").unwrap_or_default(),
            shard,
            preferences: if is_guided { given } else { expected }
                .map(|count| shard.share_of(count)),

            batch,
            steps,
            step_size: params.real("step_size"),
            noise: params.real("noise"),
            normalize: params.word("normalize") == "true" && own_preferences.is_none(),
            own_preferences,
            formulation,
            delta: params.real("delta").unwrap_or_default(),
            kernel,
            integer_kernel,
            block_size: params.integer("block_size").unwrap_or(u64::MAX),
            flip_passes,
            flip_limit: count("flip_limit")
                .or((params.word("flip_limit") == "none").then_some(usize::MAX)),
        })
    }
}

impl Shard {
    fn of(params: &Params) -> Result<Self> {
        let (index, count) =
            (params.get_integer("shard_index")?, params.get_integer("shard_count")?);
        ensure!(
            index < count,
            InvalidParameter,
            "shard_index is {index}; it must be below shard_count, which is {count}"
        );
        Ok(Self { index, count })
    }

    /// How many of the first `preferences` are this shard's.
    fn share_of(self, preferences: u64) -> u64 {
        preferences.saturating_sub(self.index).div_ceil(self.count)
    }
}

/// One step of one trajectory.
pub fn step_cost(graph: &Graph) -> f64 {
    let vertices = graph.vertices as f64;
    let edges = (0.04 * (2.0 * graph.edges.len() as f64 + 4.0 * vertices))
        .min(0.02 * vertices * vertices + 5.0);
    edges + 0.15 * (graph.rows.entries() + 4 * graph.rows.len()) as f64
}

/// A whole trajectory, with its start, a short repair and its look at the front.
pub fn sample_cost(graph: &Graph, steps: usize) -> f64 {
    let repair = match graph.rows.entries() {
        0 => 0,
        entries => graph.weights.len() + 4 * graph.vertices + 8 * entries,
    };
    (steps as f64 + EXTRA_STEPS as f64) * step_cost(graph)
        + search_cost(graph.objectives())
        + repair as f64
}

/// Longer runs than these find the same cuts. With several objectives that comes much sooner, since
/// the cuts that fall a little short of an optimum are the ones that fill the front.
pub fn most_steps(graph: &Graph) -> f64 {
    let vertices = graph.vertices as f64;
    match graph.objectives() {
        1 => vertices * vertices / 10.0,
        _ => vertices * (vertices / 350.0).max(0.6),
    }
}

fn useful_samples(graph: &Graph) -> f64 {
    let vertices = graph.vertices as f64;
    vertices.exp2().min(SAMPLES_PER_VARIABLE * vertices * graph.objectives() as f64)
}

/// The work of as many samples as can bring this problem anything, or of a default sweep.
pub fn useful_work(graph: &Graph) -> f64 {
    (useful_samples(graph) * sample_cost(graph, TYPICAL_STEPS)).min(SWEEP_WORK)
}
