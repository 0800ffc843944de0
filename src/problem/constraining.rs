//! How callers put constraints on a problem, and check their own cuts against them.

use super::condition::{Condition, Inequality, Penalty};
use super::constraint::Constraint;
use super::graph::Conditions;
use super::layer::Kind;
use super::readout::FAR;
use super::rounding::linear::Rounded;
use super::rounding::tolerance::Tolerance;
use super::rows::Row;
use super::{Problem, cuts};
use crate::support::error::{Nth, Result, check_index, ensure, error};
use crate::support::memory;
use ndarray::{Array2, ArrayView2};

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
        self.add_condition(Condition::Linear {
            terms: memory::collect(terms.into_iter())?,
            lower,
            upper,
        })
    }

    /// Adds a constraint of any kind: also a quadratic or a soft one, an indicator, or a special ordered set.
    pub fn add_condition(&mut self, mut condition: Condition) -> Result<()> {
        match &mut condition {
            Condition::Objective { objective, worst } => {
                return self.bound_objective(*objective, *worst);
            }
            Condition::Indicator { vertex, .. } => {
                check_index("vertex", *vertex as usize, self.vertices)?
            }
            Condition::Quadratic { terms, products, lower, upper } if products.is_empty() => {
                return self.add_constraint(std::mem::take(terms), *lower, *upper);
            }
            Condition::Soft { penalty, .. } => self.check_penalty(penalty)?,
            Condition::Sos1 { vertices } => {
                vertices.sort_unstable();
                vertices.dedup();
            }
            _ => {}
        }
        self.constrain(Constraint::new(self.vertices, condition)?)
    }

    /// Lets solutions break a linear or quadratic constraint, at a price.
    pub fn soften_constraint(&mut self, constraint: usize, penalty: Penalty) -> Result<()> {
        self.check_penalty(&penalty)?;
        let own = self.constraint(constraint)?.inequality().filter(|it| it.indicator.is_none());
        let Inequality { terms, products, bounds: [lower, upper], .. } = own.ok_or_else(|| {
            error!(InvalidArgument, "constraint {} is not linear or quadratic", Nth(constraint))
        })?;
        let (terms, products) =
            (memory::collect(terms.iter().copied())?, memory::collect(products.iter().copied())?);
        let own = &mut self.constraints[constraint];
        (own.condition, own.rounded) =
            (Condition::Soft { terms, products, lower, upper, penalty }, None);
        self.has_nonlinear_constraints = true;
        self.forget();
        Ok(())
    }

    fn check_penalty(&self, &Penalty { objective, weight, .. }: &Penalty) -> Result<()> {
        self.sense(objective)?;
        let kind = self.layers[objective].kind;
        ensure!(
            kind == Kind::Qubo,
            InvalidArgument,
            "objective {} is of the kind {}, and only a linear or quadratic one can take a penalty",
            Nth(objective),
            kind.name()
        );
        ensure!(
            weight.is_finite(),
            NotFinite,
            "the penalty's weight is {weight}; it must be finite"
        );
        ensure!(
            weight >= 0.0,
            InvalidArgument,
            "the penalty's weight is {weight}; it must be 0 or more"
        );
        Ok(())
    }

    /// The same problem with only these of its constraints.
    pub(crate) fn with_constraints(&self, chosen: impl Iterator<Item = usize>) -> Result<Self> {
        let mut own = Self { constraints: Default::default(), ..self.clone() };
        own.forget();
        for constraint in chosen.map(|index| &self.constraints[index]) {
            let terms = constraint
                .condition
                .inequality()
                .map_or(0, |it| it.terms.len() + it.products.len());
            memory::account(2 * size_of::<Constraint>() + 64 * terms)?;
            own.constraints.push_back_mut(constraint.clone());
        }
        Ok(own)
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
        self.has_nonlinear_constraints |=
            !matches!(constraint.condition, Condition::Linear { .. } | Condition::Objective { .. });
        self.constraints.push_back_mut(Constraint { name, ..constraint });
        self.forget();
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
        let given = cuts::Packed::new(sides)?;
        self.violations_of(&self.graph()?.frame.encode_cuts(&given, "solution_violations")?)
    }

    /// The same for solutions, one a row, of any problem.
    pub fn solution_violations(&self, solutions: ArrayView2<f64>) -> Result<Array2<f64>> {
        self.violations_of(&self.graph()?.frame.encode(solutions)?)
    }

    fn violations_of(&self, given: &cuts::Packed) -> Result<Array2<f64>> {
        let (graph, layers) = (self.graph()?, self.searched_layers());
        let values = graph.evaluate(&graph.adopt(given)?)?;
        let cuts = given.words.chunks_exact(cuts::words(given.vertices));
        let shape = (cuts.len(), self.constraints());
        let mut amounts = memory::with_capacity(shape.0.saturating_mul(shape.1))?;
        for (cut, values) in cuts.zip(values.chunks_exact(self.objectives())) {
            let solution = self.decoded(cut)?;
            amounts.extend(
                self.constraints.iter().map(|it| it.violation(cut, &solution, values, layers)),
            );
        }
        Ok(Array2::from_shape_vec(shape, amounts).expect("one amount for each cut and constraint"))
    }

    /// The solution that some bits stand for. It is empty unless the problem has a binary form.
    fn decoded(&self, cut: &[u64]) -> Result<Vec<f64>> {
        let Some(form) = self.binary_form()? else { return Ok(Vec::new()) };
        let mut solution = memory::filled(self.vertices, 0.0)?;
        form.encoding.decode(|bit| cuts::side(cut, bit), &mut solution);
        Ok(solution)
    }

    /// The constraints as the search has them, or with `are_former` as saved archives may.
    pub(super) fn conditions(&self, are_former: bool) -> Result<Option<Conditions>> {
        let (mut rows, mut floors) = (Vec::new(), Vec::new());
        let form = self.binary_form()?;
        let rounded =
            self.constraints.iter().filter_map(|it| it.rounded.as_ref()).filter(|_| form.is_none());
        let given = rounded.flat_map(|rounded| {
            let former = rounded.former.as_ref().filter(|_| are_former);
            former.map_or(&rounded.rows[..], std::slice::from_ref)
        });
        for row in given.chain(form.into_iter().flat_map(|form| &form.rows)) {
            memory::reserve(&mut rows, 1)?;
            rows.push(Row { terms: memory::collect(row.terms.iter().copied())?, ..*row });
        }
        for (k, worst) in self.constraints.iter().filter_map(|it| it.bound()) {
            let layer = &self.searched_layers()[k];
            let tolerance = if are_former { Tolerance::default() } else { layer.tolerance };
            floors.resize(self.layers.len(), -FAR);
            floors[k] = floors[k].max(layer.readout.floor(worst, tolerance));
        }
        let are_only_bounds =
            form.is_none() && self.constraints.iter().all(|it| it.bound().is_some());
        let are_none = are_only_bounds && floors.is_empty();
        Ok((!are_none).then_some(Conditions { rows, floors, are_only_bounds }))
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
        self.doubtful().next().is_some()
    }

    /// Those constraints. The rows of a binary form round other terms than the caller's, so all are.
    fn doubtful(&self) -> impl Iterator<Item = &Constraint> {
        let has_form = !self.is_binary() || self.has_nonlinear_constraints;
        self.constraints.iter().filter(move |it| has_form || it.needs_check(&self.layers))
    }

    /// For each such cut, packed as the search has it, the name of a constraint that it breaks.
    pub(crate) fn check(&self, cuts: &[u64], values: &[i64]) -> Result<Vec<Option<&str>>> {
        let frame = &self.graph()?.frame;
        let (doubtful, given) = (memory::collect(self.doubtful())?, frame.without_anchor(cuts)?);
        let (mut names, layers) = (Vec::new(), self.searched_layers());
        for (cut, values) in
            given.chunks_exact(frame.words()).zip(values.chunks_exact(self.objectives()))
        {
            let solution = self.decoded(cut)?;
            let broken =
                doubtful.iter().find(|it| it.violation(cut, &solution, values, layers) > 0.0);
            memory::push(&mut names, broken.map(|it| &it.name[..]))?;
        }
        Ok(names)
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
