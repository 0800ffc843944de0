"""Binary programs with two objectives, and the best fronts that are known for them."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy import sparse

import moquco
from instances import Values, data_folder


@dataclass
class Model:
    name: str
    # Each is the matrix of a QUBO.
    objectives: list[Any]
    sense: Literal["max", "min"]
    rows: Any
    bounds: tuple[float, float]
    front: Values

    def problem(self) -> moquco.Problem:
        problem = moquco.Problem(self.rows.shape[1])
        for objective in self.objectives:
            problem.add_qubo(objective, sense=self.sense)
        problem.add_constraint(self.rows, *self.bounds)
        return problem


def numbers(path: str) -> Values:
    return np.array((data_folder() / "families" / path).read_text().split(), np.float64)


def best_known(name: str) -> Values:
    return np.loadtxt(data_folder() / "families/fronts" / f"{name}.txt")


def incidence(sets: list[Any], vertices: int) -> Any:
    starts = np.cumsum([0, *map(len, sets)])
    shape = len(sets), vertices
    return sparse.csr_array((np.ones(starts[-1]), np.concatenate(sets), starts), shape)


def set_system(name: str) -> Model:
    """vOptLib's sizes, two rows of costs, and then each set after its length."""
    given = numbers(f"voptlib/{name}.dat").astype(np.int64)
    count, n = given[:2]
    costs, rest, sets = given[2 : 2 + 2 * n].reshape(2, n), given[2 + 2 * n :], []
    for _ in range(count):
        sets.append(np.unique(rest[1 : 1 + rest[0]]) - 1)
        rest = rest[1 + rest[0] :]
    objectives, rows = [sparse.diags_array(1.0 * it) for it in costs], incidence(sets, n)
    if "scp" in name:
        front = numbers(f"modolib/{name}.txt").reshape(-1, 2)
        return Model(f"Covering {name}", objectives, "min", rows, (1, np.inf), front)
    front = numbers(f"voptlib/{name}.01").reshape(-1, 2)
    return Model(f"Packing {name}", objectives, "max", rows, (-np.inf, 1), front)


def independent_set(n: int, edges: int, seed: int) -> Model:
    rng = np.random.RandomState(seed)
    pairs: set[tuple[int, ...]] = set()
    while len(pairs) < edges:
        ends = rng.randint(n, size=2)
        if ends[0] != ends[1]:
            pairs.add(tuple(np.sort(ends)))
    objectives = [sparse.diags_array(1.0 * it) for it in rng.randint(1, 101, (2, n))]
    rows, front = incidence(sorted(pairs), n), best_known(f"independent_n{n}-s{seed}")
    return Model(f"Independent set n={n:,}", objectives, "max", rows, (-np.inf, 1), front)


def quadratic_assignment(name: str) -> Model:
    matrices = np.loadtxt(data_folder() / f"families/mqap/{name}.dat", skiprows=1)
    distances, *flows = np.split(matrices, 3)
    cells = np.arange(distances.size).reshape(distances.shape)
    objectives = [sparse.kron(flow, distances) for flow in flows]
    rows = incidence([*cells, *cells.T], cells.size)
    return Model(f"mQAP {name}", objectives, "min", rows, (1, 1), best_known(f"mqap_{name}"))
