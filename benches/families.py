"""Problems that are not Gaussian graphs: QUBOs, penalties, lattices and uneven weights."""

import itertools
from dataclasses import dataclass, field
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

import moquco
from instances import Values, data_folder, dense, qubos_of


@dataclass
class Model:
    """Minimises each xᵀQx subject to Ax = b, which each objective gets as weight × |Ax - b|²."""

    name: str
    costs: list[Values]
    rows: Values = field(default_factory=lambda: np.empty((0, 0)))
    sums: Values = field(default_factory=lambda: np.empty(0))
    weights: list[float] = field(default_factory=list)
    # The values of the true front, where it is known.
    front: Values | None = None
    # The weight matrices, if the costs are those of cuts.
    layers: list[Values] = field(default_factory=list)

    def matrices(self) -> list[Values]:
        """With the penalties, but for their constants."""
        if not self.weights:
            return self.costs
        penalty = self.rows.T @ self.rows - 2 * np.diag(self.sums @ self.rows)
        return [q + weight * penalty for q, weight in zip(self.costs, self.weights, strict=True)]

    def problem(self) -> moquco.Problem:
        """With its graph built, so that no entrant has that on its clock."""
        problem = moquco.Problem(len(self.costs[0]))
        for layer in self.layers:
            problem.add_layer(-layer)
            problem.set_sense(problem.objective_count - 1, "min")
        for matrix in [] if self.layers else self.matrices():
            problem.add_qubo(matrix, sense="min")
        problem.evaluate(np.zeros(problem.vertex_count))
        return problem

    def values(self, cuts: NDArray[np.uint8]) -> Values:
        """Of the feasible cuts."""
        x = cuts.astype(np.float64)
        x = x[(x @ self.rows.T == self.sums).all(axis=1)] if self.weights else x
        return np.stack([((x @ q) * x).sum(axis=1) for q in self.costs], axis=1)


def assignment(name: str) -> Model:
    """Knowles and Corne's mQAP. Variable i × n + p puts facility i in place p."""
    path = data_folder() / "mqap" / name
    distances, *flows = np.split(np.loadtxt(f"{path}.dat", skiprows=1), 3)
    n = len(distances)
    costs = [np.kron(flow, distances).astype(np.float64) for flow in flows]
    rows = np.vstack([np.kron(np.eye(n), np.ones(n)), np.kron(np.ones(n), np.eye(n))])
    # No facility can cost more than this, so leaving one out never pays.
    weights = [float(flow.sum(axis=1).max() * distances.max()) for flow in flows]
    front = np.loadtxt(f"{path}.PO")[:, n:]
    return Model(f"mQAP {name}", costs, rows, np.ones(2 * n), weights, front)


def portfolio(name: str, chosen: int) -> Model:
    """Equal shares of some assets, for most return and least variance."""
    lines = (data_folder() / "portfolio" / f"{name}.txt").read_text().splitlines()
    n = int(lines[0])
    mean, deviation = np.loadtxt(lines[1 : n + 1]).T
    i, j, correlation = np.loadtxt(lines[n + 1 :]).T
    covariance = np.zeros((n, n))
    ends = i.astype(int) - 1, j.astype(int) - 1
    covariance[ends] = covariance[ends[::-1]] = correlation
    covariance *= np.outer(deviation, deviation)
    costs = [np.diag(-mean), covariance]
    weights = [2 * np.abs(mean).max(), 4 * chosen * covariance.max()]
    model = Model(f"{name}, {chosen} of {n}", costs, np.ones((1, n)), np.array([chosen]), weights)
    if chosen <= 5:
        picks = np.array(list(itertools.combinations(range(n), chosen)))
        values = model.values(np.eye(n, dtype=np.uint8)[picks].sum(axis=1))
        model.front = values[moquco.nondominated(-values)]
    return model


def mubqp(vertices: int, objectives: int) -> Model:
    """As MOCObench draws them: density 0.8, and uncorrelated whole entries within ±100."""
    rng = np.random.default_rng(1)
    is_present = rng.random((vertices, vertices)) < 0.8
    costs = is_present * rng.integers(-100, 101, (objectives, vertices, vertices))
    return Model(f"mUBQP n={vertices:,}, K={objectives}", list(costs.astype(np.float64)))


def public_mubqp(name: str) -> Model:
    columns = np.loadtxt(data_folder() / "mubqp" / name, comments=("c", "p")).T
    n = round(columns.shape[1] ** 0.5)
    return Model(f"mUBQP n={n}, K={len(columns)}, public", list(-columns.reshape(-1, n, n)))


def of_cuts(name: str, layers: Values) -> Model:
    """From symmetric matrices."""
    costs = qubos_of(layers)
    return Model(f"{name} n={layers.shape[1]:,}, K={len(layers)}", costs, layers=list(layers))


def gaussian(vertices: int, objectives: int) -> Model:
    return of_cuts("Dense", dense(vertices, objectives).layers())


def on_graph(name: str, graph: Any, objectives: int, decades: float) -> Model:
    """Normal weights, which each edge scales by up to this many powers of ten."""
    rng, (u, v) = (
        np.random.default_rng(1),
        np.array(nx.convert_node_labels_to_integers(graph).edges).T,
    )
    layers = np.zeros((objectives, len(graph), len(graph)))
    sizes = 10 ** rng.uniform(0, decades, len(u))
    layers[:, u, v] = layers[:, v, u] = sizes * rng.standard_normal((objectives, len(u)))
    return of_cuts(name, layers)


def torus(side: int, objectives: int) -> Model:
    return on_graph("Torus", nx.grid_2d_graph(side, side, periodic=True), objectives, 0)


def uneven(vertices: int, objectives: int) -> Model:
    return on_graph("Uneven", nx.random_regular_graph(6, vertices, seed=1), objectives, 4)
