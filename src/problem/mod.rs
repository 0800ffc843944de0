//! Problems: layers and constraints, their validation, and exact evaluation.

pub(crate) mod activities;
pub(crate) mod adjacency;
mod binary_form;
pub(crate) mod condition;
pub(crate) mod constraining;
pub(crate) mod constraint;
pub(crate) mod context;
pub(crate) mod cuts;
pub(crate) mod encoding;
mod generators;
pub(crate) mod graph;
mod implied_bounds;
mod integers;
pub(crate) mod layer;
pub(crate) mod matrix;
pub(crate) mod names;
pub(crate) mod readout;
pub(crate) mod rounding;
pub(crate) mod row_format;
pub(crate) mod rows;
pub(crate) mod sizes;
mod square;
mod summary;

use crate::pareto::MAX_OBJECTIVES;
use crate::support::error::{Nth, Result, check_index, ensure};
use binary_form::BinaryForm;
use constraint::Constraint;
use graph::Graph;
use layer::{Edge, Kind, Layer};
use names::Labels;
use ndarray::{Array2, ArrayView2};
use readout::{LegacyScaling, Sense};
use rpds::{RedBlackTreeMapSync, VectorSync};
use std::sync::{Arc, OnceLock};

/// The most vertices in a problem.
pub const MAX_VERTICES: usize = 100_000_000;

/// Objectives, called layers, over the same vertices: cut weights, QUBOs or Ising models.
#[derive(Clone, Debug)]
pub struct Problem {
    vertices: usize,
    pub(crate) layers: Vec<Arc<Layer>>,
    /// Copies of a problem share this list, so a copy costs the same however long it is.
    constraints: VectorSync<Constraint>,
    pub(crate) has_nonlinear_constraints: bool,
    /// The least and the greatest value of each vertex that is not binary.
    domains: RedBlackTreeMapSync<u32, [i64; 2]>,
    labels: Arc<Labels>,
    names: Vec<String>,
    /// A reference point that came with the first layers.
    pub(crate) given_reference: Vec<f64>,
    /// The format of each file that it was read from, and the notes on those.
    pub(crate) formats: Vec<&'static str>,
    pub(crate) file_notes: Vec<String>,
    integers: OnceLock<Arc<Vec<encoding::Integer>>>,
    binary_form: OnceLock<Arc<BinaryForm>>,
    graph: OnceLock<Arc<Graph>>,
}

impl Problem {
    /// A problem on the vertices `0..vertices`, with no layer yet.
    pub fn new(vertices: usize) -> Result<Self> {
        ensure!(vertices > 0, InvalidArgument, "a problem needs at least 1 vertex, not 0");
        ensure!(
            vertices <= MAX_VERTICES,
            TooLarge,
            "{vertices} vertices are too many; the limit is {MAX_VERTICES}"
        );
        Ok(Self {
            vertices,
            layers: Vec::new(),
            constraints: VectorSync::default(),
            labels: Arc::new(Labels::CountingFrom(0)),
            names: Vec::new(),
            given_reference: Vec::new(),
            formats: Vec::new(),
            file_notes: Vec::new(),
            has_nonlinear_constraints: false,
            domains: RedBlackTreeMapSync::new_sync(),
            integers: OnceLock::new(),
            binary_form: OnceLock::new(),
            graph: OnceLock::new(),
        })
    }

    pub(crate) fn labelled(vertices: usize, labels: Labels) -> Result<Self> {
        Ok(Self { labels: Arc::new(labels), ..Self::new(vertices)? })
    }

    /// The number of vertices.
    pub fn vertices(&self) -> usize {
        self.vertices
    }

    /// The number of layers.
    pub fn objectives(&self) -> usize {
        self.layers.len()
    }

    /// The name of a vertex: its label in the problem's files, or else its number.
    pub fn label(&self, vertex: usize) -> Result<String> {
        check_index("vertex", vertex, self.vertices)?;
        Ok(self.labels.of(vertex))
    }

    /// Names the vertices, for the files that the problem and its fronts are written to.
    pub fn set_labels(&mut self, labels: Vec<String>) -> Result<()> {
        let labels = Labels::checked(labels, self.vertices)?;
        (self.labels, self.graph) = (Arc::new(labels), OnceLock::new());
        Ok(())
    }

    /// The name of an objective. Until it is given one, that is `f1`, `f2` and so on.
    pub fn objective_name(&self, objective: usize) -> Result<&str> {
        self.sense(objective).map(|_| &self.names[objective][..])
    }

    /// Names an objective, for the files that its fronts are written to.
    pub fn set_objective_name(&mut self, objective: usize, name: &str) -> Result<()> {
        self.sense(objective)?;
        ensure!(
            !name.trim().is_empty(),
            InvalidArgument,
            "the name of objective {} is blank",
            Nth(objective)
        );
        (self.names[objective], self.graph) = (name.into(), OnceLock::new());
        Ok(())
    }

    /// Adds an objective from `(u, v, weight)` triples.
    ///
    /// Repeated edges add up, in either direction, and self-loops are ignored.
    pub fn add_layer(&mut self, edges: impl IntoIterator<Item = Edge>) -> Result<()> {
        self.push(Layer::cut(self.vertices, edges)?)
    }

    /// Adds the objective xᵀQx + `constant`, where x is the sides, from `(row, column, value)`.
    ///
    /// Every entry counts, so Q may be triangular, symmetric or neither. Repeated entries add up.
    pub fn add_qubo(
        &mut self,
        entries: impl IntoIterator<Item = Edge>,
        constant: f64,
        sense: Sense,
    ) -> Result<()> {
        self.push(Layer::quadratic(self.vertices, entries, &[], constant, sense)?)
    }

    /// Adds the objective sᵀJs + hᵀs + `constant`, where a spin is −1 on side 0 and +1 on side 1.
    ///
    /// Every coupling counts, as in [`Problem::add_qubo`]. `fields` is empty, or one for each vertex.
    pub fn add_ising(
        &mut self,
        couplings: impl IntoIterator<Item = Edge>,
        fields: &[f64],
        constant: f64,
        sense: Sense,
    ) -> Result<()> {
        self.push(Layer::ising(self.vertices, couplings, fields, constant, sense)?)
    }

    /// Adds the objective cᵀx + `constant`, where x is the sides and c has a coefficient for each vertex.
    pub fn add_linear(&mut self, coefficients: &[f64], constant: f64, sense: Sense) -> Result<()> {
        self.push(self.linear_form(coefficients, constant, sense)?)
    }

    /// Adds the objective (cᵀx + `constant`)², which takes no more room than c does.
    ///
    /// With the vertices' weights as c and minus half their sum as the constant, it is a cut's imbalance.
    pub fn add_square(&mut self, coefficients: &[f64], constant: f64, sense: Sense) -> Result<()> {
        self.push(self.linear_form(coefficients, constant, sense)?.squared()?)
    }

    fn linear_form(&self, coefficients: &[f64], constant: f64, sense: Sense) -> Result<Layer> {
        self.check_coefficients(coefficients)?;
        Layer::quadratic(self.vertices, [], coefficients, constant, sense)
    }

    fn check_coefficients(&self, coefficients: &[f64]) -> Result<()> {
        ensure!(
            coefficients.len() == self.vertices,
            InvalidArgument,
            "there are {} coefficients, but the problem has {} vertices",
            coefficients.len(),
            self.vertices
        );
        Ok(())
    }

    /// The model has changed, so what was built from it is out of date.
    fn forget(&mut self) {
        (self.integers, self.binary_form, self.graph) = Default::default();
    }

    pub(crate) fn push(&mut self, layer: Layer) -> Result<()> {
        ensure!(
            self.objectives() < MAX_OBJECTIVES,
            TooLarge,
            "the problem already has {MAX_OBJECTIVES} layers, which is the limit"
        );
        self.layers.push(Arc::new(layer));
        self.names.push(format!("f{}", self.layers.len()));
        self.forget();
        Ok(())
    }

    /// What the entries of an objective stand for.
    pub fn kind(&self, objective: usize) -> Result<Kind> {
        self.sense(objective).map(|_| self.layers[objective].kind)
    }

    /// Whether more or less of an objective is better. Cut layers start as maximised.
    pub fn sense(&self, objective: usize) -> Result<Sense> {
        check_index("objective", objective, self.objectives())?;
        Ok(self.layers[objective].readout.sense)
    }

    /// Changes the sense of an objective.
    pub fn set_sense(&mut self, objective: usize, sense: Sense) -> Result<()> {
        let is_turned = self.sense(objective)? != sense;
        if is_turned || self.layers[objective].is_sense_assumed {
            Arc::make_mut(&mut self.layers[objective]).set_sense(sense);
        }
        if is_turned {
            // A file's bound is on the wrong side now.
            self.given_reference.truncate(objective);
            self.forget();
        }
        Ok(())
    }

    /// Adds an objective from a symmetric or triangular weight matrix. The diagonal is ignored.
    pub fn add_layer_dense(&mut self, matrix: ArrayView2<f64>) -> Result<()> {
        self.add_layer(matrix::dense_edges(self.vertices, matrix)?)
    }

    /// Like [`Problem::add_layer_dense`], for a matrix in compressed sparse rows (or columns).
    pub fn add_layer_csr(
        &mut self,
        row_starts: &[usize],
        columns: &[u32],
        weights: &[f64],
    ) -> Result<()> {
        let edges = matrix::compressed_edges(self.vertices, row_starts, columns, weights)?;
        self.add_layer(edges)
    }

    /// A reference point for the hypervolume: the one that came with the problem's files, or else
    /// each objective's value with every term at its worst.
    pub fn reference_point(&self) -> Vec<f64> {
        let others = self.searched_layers().iter().skip(self.given_reference.len());
        let bounds = others.map(|layer| layer.worst_bound());
        self.given_reference.iter().copied().chain(bounds).collect()
    }

    pub(crate) fn set_reference_point(&mut self, reference: Vec<f64>) {
        (self.given_reference, self.graph) = (reference, OnceLock::new());
    }

    /// The values of cuts, one row of 0s and 1s each, exactly as an archive would report them.
    pub fn evaluate(&self, sides: ArrayView2<u8>) -> Result<Array2<f64>> {
        let graph = self.graph()?;
        let packed = graph
            .adopt(&graph.frame.encode_cuts(&cuts::Packed::new(sides)?, "evaluate_solutions")?)?;
        graph.frame.values(&graph.evaluate(&packed)?)
    }

    /// The layers on one edge list, built once and shared by every solve.
    pub(crate) fn graph(&self) -> Result<Arc<Graph>> {
        ensure!(
            !self.layers.is_empty(),
            NoLayers,
            "the problem has no layers; add one for each objective"
        );
        if let Some(graph) = self.graph.get() {
            return Ok(graph.clone());
        }
        let form = self.binary_form()?;
        let build = |layers: &[Arc<Layer>], conditions| {
            let (labels, names) = (self.labels.clone(), self.names.clone());
            Graph::new(
                form.map_or(self.vertices, |it| it.bits),
                layers,
                conditions,
                labels,
                names,
                self.reference_point(),
            )
        };
        if let Some(form) = form {
            let mut graph = build(&form.layers, self.conditions(false)?)?;
            let frame = Arc::make_mut(&mut graph.frame);
            let ends =
                form.encoding.integers.iter().flat_map(|it| [it.vertex.into(), it.least, it.most]);
            for hash in frame.unbounded_fingerprint.iter_mut().chain([&mut frame.fingerprint]) {
                *hash = ends.clone().map(|word| word as u64).fold(*hash, graph::mix);
            }
            (frame.vertices, frame.encoding) = (self.vertices, form.encoding.clone());
            frame.auxiliary += form.bits - self.vertices;
            return Ok(self.graph.get_or_init(|| Arc::new(graph)).clone());
        }
        let former = if self.has_former_conditions() {
            Some(build(&self.layers, self.conditions(true)?)?.frame)
        } else if self.constraints.is_empty() && self.layers.iter().any(|it| it.former.is_some()) {
            let layers = self.layers.iter().map(|it| it.former.as_ref().unwrap_or(it).clone());
            Some(build(&layers.collect::<Vec<_>>(), None)?.frame)
        } else {
            None
        };
        let mut graph = build(&self.layers, self.conditions(false)?)?;
        Arc::make_mut(&mut graph.frame).former = former.map(|frame| LegacyScaling {
            is_anchored: frame.is_anchored,
            readouts: frame.readouts.clone(),
            fingerprint: frame.fingerprint,
            steps: self.layers.iter().map(|layer| layer.step).collect(),
        });
        Ok(self.graph.get_or_init(|| Arc::new(graph)).clone())
    }
}
