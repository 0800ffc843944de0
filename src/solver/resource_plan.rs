//! How a solve spends its memory, and whether it tries a proof.

use crate::Params;
use crate::backend::operator::Operator;
use crate::problem::graph::Graph;
use crate::subsolver::proof_budget::ProofBudget;
use crate::subsolver::settings::Settings;
use crate::support::error::{Result, ensure};
use crate::support::memory;
use std::time::Duration;

/// What `method=auto` risks on an exact front: modelled nanoseconds, or a share of the time limit.
const EXACT_WORK: f64 = 1.5e9;
const EXACT_SHARE: f64 = 0.4;
/// Copies of an archive that exist at once, at worst: the front, candidates, and a pass or result.
const ARCHIVE_COPIES: usize = 4;
/// Any thread may merge, and its allocator then keeps the room of those copies, up to about this much.
const MOST_KEPT_BYTES: usize = 12 << 20;
/// An epoch is as long as the archive is large, within these bounds.
const SHORTEST_EPOCH: usize = 1 << 16;
const LONGEST_EPOCH: usize = 1 << 20;

pub struct ResourcePlan {
    pub settings: Settings,
    /// What the exact methods may spend before the heuristics take over, or the solve is refused.
    pub exact: Option<ProofBudget>,
    pub insists_on_exact: bool,
    pub time_limit: Option<Duration>,
    /// The most members in the archive.
    pub capacity: usize,
    /// See [`crate::problem::context::Context::epoch`].
    pub epoch: usize,
    pub backend_memory: usize,
    /// The freed memory that stays with each thread.
    pub kept_bytes: usize,
}

/// Whether to contract dominating edges. Its rounds hold up to three more copies of the graph, and most of the
/// memory is for the search.
pub fn presolves(graph: &Graph, params: &Params) -> bool {
    let bytes = graph.bytes() + 8 * (1 + graph.objectives()) * graph.vertices;
    matches!(params.word("method"), "auto" | "exact") && 8 * bytes as u64 <= memory_limit(params)
}

/// For a caller who insists on an exact answer.
pub fn proof_budget(params: &Params, threads: usize, bytes: usize) -> ProofBudget {
    ProofBudget {
        #[cfg(feature = "highs")]
        highs_prover: params.allows_highs().then_some(crate::mip::prover),
        ..ProofBudget::within(params.time_limit(), threads, bytes)
    }
}

fn memory_limit(params: &Params) -> u64 {
    params.integer("memory_limit").unwrap_or(u64::MAX)
}

impl ResourcePlan {
    /// `graph` is what is searched, and `original` the caller's.
    pub fn new(graph: &Graph, original: &Graph, params: &Params) -> Result<Self> {
        let mut settings = Settings::new(graph, params)?;
        let mut share = memory_share(graph, original, &settings, params)?;
        settings.uses_adjacency &= settings.format.bytes() <= share;
        share -= usize::from(settings.uses_adjacency) * settings.format.bytes() / 2;
        let affordable = share / (ARCHIVE_COPIES * 2 * member_bytes(original));
        let capacity = params.get_integer("max_archive")? as usize;
        let (method, time_limit) = (params.word("method"), params.time_limit());
        // Those who ask for a share of the sweep, for its direction or for its device, get a sweep.
        let wants_sweep = settings.shard.count > 1 && settings.preferences.is_some()
            || settings.own_preferences.is_some()
            || params.wants_opencl()
            || settings.preferences == Some(0);
        let patient = proof_budget(params, params.threads(), share);
        let exact = match (method, time_limit) {
            ("exact", _) => Some(patient),
            _ if method != "auto" || wants_sweep => None,
            (_, None) => {
                Some(ProofBudget { nanoseconds: EXACT_WORK, probed: EXACT_WORK, ..patient })
            }
            (_, Some(limit)) => {
                let nanoseconds = EXACT_SHARE * limit.as_nanos() as f64 * params.threads() as f64;
                Some(ProofBudget { nanoseconds, ..patient })
            }
        };
        // A given number of preferences sizes the run, which a long search for a proof would overrule.
        let is_sized = method == "auto" && settings.preferences.is_some();
        let exact =
            exact.map(|own| ProofBudget { probed: if is_sized { 0.0 } else { own.probed }, ..own });
        Ok(Self {
            settings,
            exact,
            insists_on_exact: method == "exact",
            time_limit,
            capacity: capacity.min(affordable),
            epoch: capacity.clamp(SHORTEST_EPOCH, LONGEST_EPOCH).min(affordable),
            backend_memory: share,
            kept_bytes: capacity
                .min(affordable)
                .saturating_mul(ARCHIVE_COPIES * member_bytes(original))
                .min(MOST_KEPT_BYTES),
        })
    }
}

/// A member's cut, values and share of the index.
fn member_bytes(graph: &Graph) -> usize {
    8 * graph.words() + 16 * graph.objectives() + 16
}

/// What `memory_limit` leaves for the archive, and as much again for the backend or exact tables.
fn memory_share(
    graph: &Graph,
    original: &Graph,
    settings: &Settings,
    params: &Params,
) -> Result<usize> {
    let limit = memory_limit(params) as f64;
    let graphs = original.bytes() + if std::ptr::eq(graph, original) { 0 } else { graph.bytes() };
    let per_vertex = 8 * graph.objectives() * graph.vertices;
    // Under rows, every method refines by swaps.
    let adjacency = if graph.rows.is_empty() { 0 } else { settings.format.bytes() };
    let fixed =
        (graphs + per_vertex + adjacency) as f64 + Operator::bytes_for(graph, settings.formulation);
    let least_share = 2 * ARCHIVE_COPIES * member_bytes(original) * graph.objectives().max(16);
    let needed = fixed + 2.0 * least_share as f64;
    ensure!(
        needed <= limit,
        OutOfMemory,
        "{} vertices and {} edges need at least {}, but memory_limit is {}",
        original.frame.vertices,
        original.edges.len(),
        memory::describe(needed),
        memory::describe(limit)
    );
    Ok(((limit - fixed) / 2.0) as usize)
}
