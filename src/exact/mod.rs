//! Proven fronts. Each method is a [`crate::subsolver::prover::Prover`], and a portfolio chooses among them.

mod backtracking;
mod block_decomposition;
mod bucket_elimination;
mod conflict;
mod constraint_objectives;
mod enumeration;
mod half_space_cover;
mod local_bounds;
mod local_field_norms;
mod method_selection;
mod minimum_cut;
mod portfolio;
mod proof_subsolver;
mod russian_doll;
mod search_zones;
mod single_objective;

pub use conflict::ConflictSearch;
pub use method_selection::{is_instant, portfolio_for, settled};
pub use proof_subsolver::ProofSubsolver;
pub use single_objective::SingleObjectiveProofs;

#[cfg(test)]
mod tests;
