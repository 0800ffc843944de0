//! How callers make vertices integers, and give and get solutions.

use super::binary_form::BinaryForm;
use super::encoding::{Integer, MAX_INTEGER};
use super::layer::{Edge, Layer};
use super::readout::Sense;
use super::{Problem, implied_bounds};
use crate::support::error::{ErrorKind, Nth, Result, check_index, ensure};
use crate::support::memory;
use ndarray::{Array2, ArrayView2};
use std::sync::Arc;

impl Problem {
    /// Makes a vertex a whole number from `least` to `most`, both within 2⁵³ of zero. It is 0 or 1 until then.
    ///
    /// An end of that very size is open, and gives way to what the linear constraints imply. No cut or
    /// Ising objective may touch the vertex.
    pub fn set_domain(&mut self, vertex: usize, least: i64, most: i64) -> Result<()> {
        check_index("vertex", vertex, self.vertices)?;
        ensure!(
            [-MAX_INTEGER, least, most, MAX_INTEGER].is_sorted(),
            InvalidArgument,
            "vertex {} cannot be from {least} to {most}; the ends must be in order, and within 2^53 of zero",
            Nth(vertex)
        );
        memory::account(128)?;
        match [least, most] {
            [0, 1] => _ = self.domains.remove_mut(&(vertex as u32)),
            ends => self.domains.insert_mut(vertex as u32, ends),
        }
        self.forget();
        Ok(())
    }

    /// The least and the greatest value of a vertex. An open end is the one that the linear constraints
    /// imply, if they imply any.
    pub fn domain(&self, vertex: usize) -> Result<(i64, i64)> {
        let (least, most) = self.given_domain(vertex)?;
        let is_open = least == -MAX_INTEGER || most == MAX_INTEGER;
        let closed = if is_open { self.integers()? } else { &[] };
        Ok(Integer::find(closed, vertex as u32).map_or((least, most), |it| (it.least, it.most)))
    }

    pub(crate) fn given_domain(&self, vertex: usize) -> Result<(i64, i64)> {
        check_index("vertex", vertex, self.vertices)?;
        Ok(self.domains.get(&(vertex as u32)).map_or((0, 1), |&ends| ends.into()))
    }

    /// Names the first integer that has no bound on some side, given or implied.
    pub(crate) fn describe_unbounded(&self) -> Option<String> {
        let own = self
            .integers()
            .ok()?
            .iter()
            .find(|it| it.least == -MAX_INTEGER || it.most == MAX_INTEGER)?;
        Some(format!(
            "the variable {} is an integer without {} bound, and the linear constraints imply none",
            self.labels.of(own.vertex as usize),
            if own.most < MAX_INTEGER { "a lower" } else { "an upper" }
        ))
    }

    /// Whether every vertex is 0 or 1, so that solutions are cuts.
    pub fn is_binary(&self) -> bool {
        self.domains.is_empty()
    }

    /// Adds the objective Σ weight × x_u × x_v + `linear`ᵀx + `constant`, from `(u, v, weight)`.
    ///
    /// An entry with u = v is a square. `linear` is empty, or has a coefficient for each vertex.
    pub fn add_quadratic(
        &mut self,
        entries: impl IntoIterator<Item = Edge>,
        linear: &[f64],
        constant: f64,
        sense: Sense,
    ) -> Result<()> {
        if !linear.is_empty() {
            self.check_coefficients(linear)?;
        }
        self.push(Layer::quadratic(self.vertices, entries, linear, constant, sense)?)
    }

    /// Like [`Problem::evaluate`], for solutions, one a row, of any problem.
    pub fn evaluate_solutions(&self, solutions: ArrayView2<f64>) -> Result<Array2<f64>> {
        let graph = self.graph()?;
        graph.frame.values(&graph.evaluate(&graph.adopt(&graph.frame.encode(solutions)?)?)?)
    }

    /// The integers, with those open ends closed that the constraints close.
    pub(crate) fn integers(&self) -> Result<&[Integer]> {
        if let Some(integers) = self.integers.get() {
            return Ok(integers);
        }
        let given =
            self.domains.iter().map(|(&vertex, &[least, most])| Integer { vertex, least, most });
        let (mut integers, conditions) =
            (memory::collect(given)?, memory::collect(self.constraints.iter())?);
        let conditions = conditions.iter().map(|it| &it.condition);
        implied_bounds::close(&mut integers, self.vertices, conditions)?;
        Ok(self.integers.get_or_init(|| Arc::new(integers)))
    }

    /// `None` if the problem is binary and its constraints are linear, so that it is searched as it is.
    pub(super) fn binary_form(&self) -> Result<Option<&BinaryForm>> {
        if self.is_binary() && !self.has_nonlinear_constraints {
            return Ok(None);
        } else if self.binary_form.get().is_none() {
            let form = BinaryForm::new(
                (self.vertices, memory::collect(self.integers()?.iter().copied())?),
                &self.layers,
                self.constraints.iter(),
            );
            let form = form.map_err(|error| match self.describe_unbounded() {
                Some(cause) if error.kind() == ErrorKind::TooLarge => error.within(cause),
                _ => error,
            })?;
            self.binary_form.get_or_init(|| Arc::new(form));
        }
        Ok(self.binary_form.get().map(Arc::as_ref))
    }

    /// The objectives over the bits. If they have no such form, a solve says why.
    pub(crate) fn searched_layers(&self) -> &[Arc<Layer>] {
        self.binary_form().ok().flatten().map_or(&self.layers, |form| &form.layers)
    }
}
