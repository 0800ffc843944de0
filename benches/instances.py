"""The benchmark's instances, as moquco problems and as plain arrays for the peers."""

import json
import os
import tempfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

import moquco

Values = NDArray[np.float64]
# Tabu search takes only whole matrices.
MOST_DENSE_VERTICES = 2000


def data_folder() -> Path:
    if "MOQUCO_DATA" not in os.environ:
        raise SystemExit("Set MOQUCO_DATA to the folder that holds qamoo/; see docs/benchmarks.md.")
    return Path(os.environ["MOQUCO_DATA"])


def expected(collection: str) -> Any:
    return json.loads((data_folder() / "expected.json").read_text())[collection]


def qubos_of(layers: Values) -> list[Values]:
    """For symmetric weight matrices: xᵀQx is minus the cut."""
    return [layer - np.diag(layer.sum(axis=1)) for layer in layers]


@dataclass
class Instance:
    name: str
    problem: moquco.Problem
    # Only where the true front is known.
    true_volume: float | None = None

    @cached_property
    def edges(self) -> tuple[NDArray[np.intp], NDArray[np.intp], Values]:
        """Both ends of each edge, and its weights as a row."""
        with tempfile.TemporaryDirectory() as folder:
            self.problem.write(f"{folder}/edges.csv")
            rows = np.loadtxt(f"{folder}/edges.csv", delimiter=",", skiprows=1)
        rows = rows[rows[:, 0] != rows[:, 1]]
        return rows[:, 0].astype(np.intp), rows[:, 1].astype(np.intp), rows[:, 2:].copy()

    @cached_property
    def sizes(self) -> Values:
        """Each layer's root-mean-square weight."""
        return np.asarray(np.sqrt(np.mean(self.edges[2] ** 2, axis=0)))

    @cached_property
    def matrices(self) -> tuple[Any, NDArray[np.float32]]:
        """A sparse matrix whose pattern the layers share, or None, and each layer's entries."""
        (u, v, weights), n = self.edges, self.vertices
        if n <= 200 or len(u) > n * n / 40:
            return None, self.layers().astype(np.float32).reshape(self.objectives, -1)
        ends = np.concatenate([u, v]), np.concatenate([v, u])
        pattern = scipy.sparse.csr_array((np.tile(np.arange(len(u)), 2) + 1, ends), shape=(n, n))
        return pattern, np.ascontiguousarray(weights.T[:, pattern.data - 1], np.float32)

    @cached_property
    def costs(self) -> list[Values]:
        """The layers as QUBOs to minimise."""
        return qubos_of(self.layers()) if self.vertices <= MOST_DENSE_VERTICES else []

    def prepare(self) -> None:
        """Makes every form of the input, so that no entrant has that on its clock."""
        _ = self.sizes, self.matrices, self.costs, self.problem.evaluate(np.zeros(self.vertices))

    @property
    def vertices(self) -> int:
        return self.problem.vertex_count

    @property
    def objectives(self) -> int:
        return self.problem.objective_count

    def layers(self) -> Values:
        """Symmetric matrices."""
        u, v, weights = self.edges
        layers = np.zeros((self.objectives, self.vertices, self.vertices))
        layers[:, u, v] = layers[:, v, u] = weights.T
        return layers

    def gap(self, front: moquco.Archive) -> float:
        """The share of the true hypervolume that is missing."""
        assert self.true_volume is not None
        return 1 - front.hypervolume() / self.true_volume


def qamoo_folder(objectives: int, vertices: int = 42) -> Path:
    return data_folder() / "qamoo" / f"problem_set_{vertices}q_0s_{objectives}o_0"


def qamoo(objectives: int, vertices: int = 42) -> Instance:
    folder = qamoo_folder(objectives, vertices)
    volume = expected("qamoo")[folder.name]["hypervolume"]
    return Instance(f"QAMOO n={vertices}, K={objectives}", moquco.Problem.read(folder), volume)


def dense(vertices: int, objectives: int) -> Instance:
    problem = moquco.Problem.generate("random", vertices, objectives)
    return Instance(f"Dense n={vertices:,}, K={objectives}", problem)


def sparse(vertices: int, objectives: int, degree: int = 6) -> Instance:
    problem = moquco.Problem.generate("random", vertices, objectives, degree / vertices)
    return Instance(f"Sparse n={vertices:,}, K={objectives}", problem)


def conflict(vertices: int, density: float, seed: int = 0) -> Instance:
    problem = moquco.Problem.generate("conflict", vertices, 3, density, seed)
    return Instance(f"Conflict n={vertices}, p={density:g}", problem)
