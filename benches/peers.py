"""Other ways to find a front. Each is a generator of the values of the cuts that it has just found.

They get the layers as arrays and matrices, and a rough idea of their time. Every one that
scalarises begins near the middle of the simplex, then visits its corners, and goes on at random.
"""

import time
from collections.abc import Callable, Iterator
from typing import Any

import dimod
import highspy
import numpy as np
import scipy.sparse
from dwave.samplers import SimulatedAnnealingSampler, TabuSampler
from numpy.typing import NDArray
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling

from instances import MOST_DENSE_VERTICES, Instance, Values

Peer = Callable[[Instance, float, int], Iterator[Values]]
# A linearised model has a variable and four rows for each edge.
MOST_LINEARISED_EDGES = 7000


def values_of(instance: Instance, sides: Any) -> Values:
    u, v, weights = instance.edges
    sides = np.asarray(sides, dtype=bool)
    return np.asarray((sides[:, u] != sides[:, v]) @ weights)


def preferences(sizes: Values, seed: int) -> Iterator[Values]:
    """In the layers' own units."""
    rng, objectives = np.random.default_rng(seed), len(sizes)
    yield 1 / objectives / sizes
    yield from rng.dirichlet(np.full(objectives, 3), objectives) / sizes
    yield from (np.eye(objectives) + 1e-3) / sizes
    while True:
        yield from rng.dirichlet(np.ones(objectives), 100) / sizes


def numpy_pga(instance: Instance, seconds: float, seed: int) -> Iterator[Values]:
    """The paper's sweep in f32, on SciPy's matrices if the graph is large and sparse.

    Small graphs get the paper's B and T. Large ones get B=8 and T=50, for more preferences. The
    step is scaled to the weights, and is near the paper's on its own graphs.
    """
    n, rng, (pattern, flat) = instance.vertices, np.random.default_rng(seed), instance.matrices
    batch, steps, move = (64, 150, 0.075) if n < 100 else (8, 50, 0.5)
    for preference in preferences(instance.sizes, seed):
        entries = preference.astype(np.float32) @ flat
        entries *= -move / np.sqrt(entries @ entries / n)
        if pattern is None:
            step = entries.reshape(n, n)
        else:
            step = scipy.sparse.csr_array((entries, pattern.indices, pattern.indptr), shape=(n, n))
        x = 2 * rng.random((n, batch), dtype=np.float32) - 1
        for _ in range(steps):
            x += step @ x
            x.clip(-1, 1, out=x)
        if pattern is None and n >= 200:
            # A product is far quicker than a visit to every edge, and its rounding is harmless.
            sides = (x > 0).astype(np.float32)
            pulls = (flat.reshape(-1, n) @ sides).reshape(-1, n, batch)
            yield np.einsum("knb,nb->bk", pulls, 1 - sides).astype(np.float64)
        else:
            yield values_of(instance, x.T > 0)


def annealing(instance: Instance, seconds: float, seed: int) -> Iterator[Values]:
    """dwave-samplers on each scalarisation. Runs get longer with the time, and shorter with K."""
    (u, v, weights), n = instance.edges, instance.vertices
    affordable = seconds * 2e8 / (len(u) + 10 * n)
    sweeps = int(np.clip(affordable ** (1 / instance.objectives) * 5, 20, max(n, 30)))
    sampler, reads = SimulatedAnnealingSampler(), max(1, 1000 // n)
    for number, preference in enumerate(preferences(instance.sizes, seed)):
        mixed = weights @ preference
        model = dimod.BinaryQuadraticModel.from_numpy_vectors(np.zeros(n), (u, v, mixed), 0, "SPIN")
        # Its own choice of temperatures takes longer than a short run.
        field = np.sqrt(2 * mixed @ mixed / n)
        options = {"num_sweeps": sweeps, "beta_range": (0.7 / field, 10 / field)}
        found = sampler.sample(model, num_reads=reads, seed=seed << 24 | number, **options)
        yield values_of(instance, found.record.sample[:, np.argsort(found.variables)] > 0)


def tabu_on_sums(costs: list[Values], seconds: float, seed: int) -> Iterator[NDArray[np.uint8]]:
    """dwave-samplers on weighted sums of QUBOs to minimise. It yields cuts, one a row.

    A run gets a hundredth of the time, and at least a millisecond for every 50 variables.
    """
    sizes = np.array([np.sqrt(np.mean(matrix**2)) for matrix in costs])
    timeout = int(max(10 * seconds, len(costs[0]) / 50, 1))
    for number, preference in enumerate(preferences(sizes, seed)):
        mixed = np.tensordot(preference, costs, 1)
        model = dimod.BinaryQuadraticModel(mixed, "BINARY")
        found = TabuSampler().sample(model, timeout=timeout, seed=seed << 24 | number)
        yield found.record.sample[:, np.argsort(found.variables)].astype(np.uint8)


def tabu(instance: Instance, seconds: float, seed: int) -> Iterator[Values]:
    for cuts in tabu_on_sums(instance.costs, seconds, seed):
        yield values_of(instance, cuts)


def nsga2(instance: Instance, seconds: float, seed: int) -> Iterator[Values]:
    """pymoo, with 100 individuals, uniform crossover and one flip in n. Every child is kept."""
    found: list[Values] = []

    class MaxCut(Problem):  # type: ignore[misc]
        def _evaluate(self, x: Any, out: dict[str, Any], *_: object, **__: object) -> None:
            found.append(np.vstack([values_of(instance, part) for part in np.array_split(x, 10)]))
            out["F"] = -found[-1]

    operators = {"crossover": UniformCrossover(), "mutation": BitflipMutation()}
    algorithm = NSGA2(100, BinaryRandomSampling(), eliminate_duplicates=False, **operators)
    problem = MaxCut(n_var=instance.vertices, n_obj=instance.objectives, xl=0, xu=1, vtype=bool)
    algorithm.setup(problem, termination=("n_gen", 10**9), seed=seed)
    while True:
        algorithm.next()
        yield found.pop()


class Linearised:
    """A binary for each vertex, and for each edge their xor. The first rows are the layers."""

    def __init__(self, instance: Instance, seconds: float) -> None:
        (u, v, self.weights), n, m = instance.edges, instance.vertices, len(instance.edges[0])
        self.instance, self.end = instance, time.perf_counter() + seconds
        self.each = seconds / (2 * instance.objectives + 1)
        first, second = (scipy.sparse.eye_array(n, format="csr")[end] for end in (u, v))
        edge = scipy.sparse.eye_array(m)
        signs = [(-1, -1, 1), (1, 1, 1), (1, -1, -1), (-1, 1, -1)]
        rows = [[None, self.weights.T], *([a * first + b * second, c * edge] for a, b, c in signs)]
        matrix = scipy.sparse.block_array(rows, format="csr")
        upper = np.concatenate([np.full(instance.objectives, np.inf), np.repeat([0, 2, 0, 0], m)])
        self.solver = highspy.Highs()
        self.solver.setOptionValue("output_flag", False)
        self.solver.setOptionValue("threads", 1)
        self.solver.addVars(n + m, np.zeros(n + m), np.minimum(np.arange(n + m), 1.0))
        self.solver.changeColsIntegrality(n, np.arange(n), np.ones(n, np.uint8))
        sparse = matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        self.solver.addRows(len(upper), np.full(len(upper), -np.inf), upper, *sparse)

    def best(self, preference: Values) -> Values:
        """One row, or none if no cut is found in the time for one program."""
        n, m = self.instance.vertices, len(self.weights)
        left = max(self.end - time.perf_counter(), 0)
        self.solver.setOptionValue("time_limit", min(self.each, left))
        self.solver.changeColsCost(m, n + np.arange(m), -self.weights @ preference)
        self.solver.run()
        solution = self.solver.getSolution()
        sides = np.array(solution.col_value[:n]) > 0.5
        return values_of(self.instance, sides[None])[: int(solution.value_valid)]


def weighted_sum(instance: Instance, seconds: float, seed: int) -> Iterator[Values]:
    model = Linearised(instance, seconds)
    yield from map(model.best, preferences(instance.sizes, seed))


def epsilon_constraint(instance: Instance, seconds: float, seed: int) -> Iterator[Values]:
    """After the first weighted sums, each program has random floors within the ranges so far."""
    model, rng, seen = Linearised(instance, seconds), np.random.default_rng(seed), list[Values]()
    for number, preference in enumerate(preferences(instance.sizes, seed)):
        if number > 2 * instance.objectives and len(known := np.vstack(seen)):
            lowest, highest = known.min(axis=0), known.max(axis=0)
            shares = rng.dirichlet(np.ones(instance.objectives)) ** 0.5 * rng.uniform(0.7, 1)
            for k, floor in enumerate(lowest + shares * (highest - lowest)):
                model.solver.changeRowBounds(k, floor, np.inf)
        seen.append(model.best(preference))
        yield seen[-1]


def peers_for(instance: Instance) -> dict[str, Peer]:
    peers: dict[str, Peer] = {"NumPy": numpy_pga, "Annealing": annealing, "NSGA-II": nsga2}
    if instance.vertices <= MOST_DENSE_VERTICES:
        peers["Tabu"] = tabu
    if len(instance.edges[0]) <= MOST_LINEARISED_EDGES:
        peers |= {"HiGHS sums": weighted_sum, "HiGHS ε": epsilon_constraint}
    return peers
