//! How callers put constraints on a problem, and check their own cuts against them.

use super::constraint::{Condition, Constraint};
use super::graph::Conditions;
use super::readout::FAR;
use super::rounding::linear::Rounded;
use super::rounding::tolerance::Tolerance;
use super::rows::Row;
use super::{Problem, cuts};
use crate::support::error::{Nth, Result, check_index, ensure};
use crate::support::memory;
use ndarray::{Array2, ArrayView2};
use std::sync::OnceLock;

/// The most constraints in a problem.
pub const MAX_CONSTRAINTS: usize = 100_000_000;

impl Problem {
    /// Adds `lower` ≤ Σ coefficient × x_vertex ≤ `upper` from `(vertex, coefficient)` terms, where x
    /// is the sides. An infinite bound is open, and repeated vertices add up.
    ///
    /// A sum may miss a bound by the rounding of its own terms and no more, so 0.1 + 0.2 ≤ 0.3 holds.
    pub fn add_constraint(
        &mut self,
        terms: impl IntoIterator<Item = (u32, f64)>,
        lower: f64,
        upper: f64,
    ) -> Result<()> {
        self.constrain(Constraint::linear(self.vertices, terms, lower, upper)?)
    }

    /// Adds the constraint that a vertex is on `side`, which is 0 or 1.
    pub fn fix_vertex(&mut self, vertex: usize, side: u8) -> Result<()> {
        check_index("vertex", vertex, self.vertices)?;
        ensure!(side <= 1, InvalidArgument, "side is {side}; the sides are 0 and 1");
        self.add_constraint([(vertex as u32, 1.0)], side.into(), side.into())
    }

    /// Adds the constraint that an objective is at least as good as `worst`, in its own sign and
    /// unit. Earlier bounds hold too.
    pub fn bound_objective(&mut self, objective: usize, worst: f64) -> Result<()> {
        self.sense(objective)?;
        self.constrain(Constraint::on_objective(objective, &self.layers[objective].readout, worst)?)
    }

    fn constrain(&mut self, constraint: Constraint) -> Result<()> {
        ensure!(
            self.constraints.len() < MAX_CONSTRAINTS,
            TooLarge,
            "the problem already has {MAX_CONSTRAINTS} constraints, which is the limit"
        );
        memory::account(2 * size_of::<Constraint>())?;
        let name = format!("c{}", self.constraints.len() + 1);
        self.constraints.push_back_mut(Constraint { name, ..constraint });
        self.graph = OnceLock::new();
        Ok(())
    }

    /// Says that saved archives may know the last constraint as this one.
    pub(crate) fn set_former(
        &mut self,
        terms: &[(u32, f64)],
        lower: f64,
        upper: f64,
    ) -> Result<()> {
        let Rounded { mut rows, former, .. } = Rounded::new(terms, lower, upper)?;
        let last = self.constraints.len() - 1;
        if let Some(rounded) = &mut self.constraints[last].rounded {
            rounded.former = former.or(rows.pop());
        }
        Ok(())
    }

    /// The number of constraints. Fixed vertices and bounds on objectives count too.
    pub fn constraints(&self) -> usize {
        self.constraints.len()
    }

    /// What a constraint asks for, as it was given. They are numbered in the order of their adding.
    pub fn constraint(&self, constraint: usize) -> Result<&Condition> {
        check_index("constraint", constraint, self.constraints())?;
        Ok(&self.constraints[constraint].condition)
    }

    /// The name of a constraint. Until it is given one, that is `c1`, `c2` and so on.
    pub fn constraint_name(&self, constraint: usize) -> Result<&str> {
        self.constraint(constraint).map(|_| &self.constraints[constraint].name[..])
    }

    /// Names a constraint, for notes and files.
    pub fn set_constraint_name(&mut self, constraint: usize, name: &str) -> Result<()> {
        self.constraint(constraint)?;
        ensure!(
            !name.trim().is_empty(),
            InvalidArgument,
            "the name of constraint {} is blank",
            Nth(constraint)
        );
        self.constraints[constraint].name = name.into();
        Ok(())
    }

    /// Cuts × constraints: by how much each cut, a row of 0s and 1s, breaks each constraint, in the
    /// caller's units. It is 0 exactly where the constraint holds.
    pub fn violations(&self, sides: ArrayView2<u8>) -> Result<Array2<f64>> {
        let (graph, given) = (self.graph()?, cuts::Packed::new(sides)?);
        let values = graph.evaluate(&graph.adopt(&given)?)?;
        let shape = (sides.nrows(), self.constraints());
        let mut amounts = memory::with_capacity(shape.0.saturating_mul(shape.1))?;
        let cuts = given.words.chunks_exact(cuts::words(self.vertices));
        for (cut, values) in cuts.zip(values.chunks_exact(self.objectives())) {
            amounts
                .extend(self.constraints.iter().map(|it| it.violation(cut, values, &self.layers)));
        }
        Ok(Array2::from_shape_vec(shape, amounts).expect("one amount for each cut and constraint"))
    }

    /// The constraints as the search has them, or with `are_former` as saved archives may.
    pub(super) fn conditions(&self, are_former: bool) -> Result<Option<Conditions>> {
        let (mut rows, mut floors) = (Vec::new(), Vec::new());
        for rounded in self.constraints.iter().filter_map(|it| it.rounded.as_ref()) {
            let former = rounded.former.as_ref().filter(|_| are_former);
            for row in former.map_or(&rounded.rows[..], std::slice::from_ref) {
                memory::reserve(&mut rows, 1)?;
                rows.push(Row { terms: memory::collect(row.terms.iter().copied())?, ..*row });
            }
        }
        for (k, worst) in self.constraints.iter().filter_map(|it| it.bound()) {
            let layer = &self.layers[k];
            let tolerance = if are_former { Tolerance::default() } else { layer.tolerance };
            floors.resize(self.layers.len(), -FAR);
            floors[k] = floors[k].max(layer.readout.floor(worst, tolerance));
        }
        Ok((!self.constraints.is_empty()).then_some(Conditions { rows, floors }))
    }

    /// Whether saved archives may have some constraint in another form than the search.
    pub(super) fn has_former_conditions(&self) -> bool {
        self.constraints.iter().any(|it| {
            it.needs_check(&self.layers)
                || it.rounded.as_ref().is_some_and(|it| it.former.is_some())
        })
    }

    /// Whether a cut that the search takes for feasible may still break a constraint.
    pub(crate) fn needs_check(&self) -> bool {
        self.constraints.iter().any(|it| it.needs_check(&self.layers))
    }

    /// For each such cut, packed as the search has it, the name of a constraint that it breaks.
    pub(crate) fn check(&self, cuts: &[u64], values: &[i64]) -> Result<Vec<Option<&str>>> {
        let frame = &self.graph()?.frame;
        let doubtful = self.constraints.iter().filter(|it| it.needs_check(&self.layers));
        let (doubtful, given) = (memory::collect(doubtful)?, frame.without_anchor(cuts)?);
        let cuts = given.chunks_exact(frame.words());
        memory::collect(cuts.zip(values.chunks_exact(self.objectives())).map(|(cut, values)| {
            let broken = doubtful.iter().find(|it| it.violation(cut, values, &self.layers) > 0.0);
            broken.map(|it| &it.name[..])
        }))
    }

    /// In words, the first few constraints that one row of [`Problem::violations`] says are broken.
    pub fn describe_violations(&self, amounts: impl IntoIterator<Item = f64>) -> String {
        const MOST_NAMED: usize = 8;
        let mut broken = self.constraints.iter().zip(amounts).filter(|pair| pair.1 > 0.0);
        let named = broken.by_ref().take(MOST_NAMED);
        let mut parts: Vec<_> =
            named.map(|(it, amount)| format!("{} by {amount:?}", it.name)).collect();
        parts.extend(
            Some(broken.count()).filter(|&rest| rest > 0).map(|rest| format!("and {rest} more")),
        );
        parts.join(", ")
    }
}
