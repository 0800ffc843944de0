"""Models with a structure, beside METIS and SciPy's maximum flow."""

import itertools
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any

import networkx as nx
import numpy as np
import pymetis
from numpy.typing import NDArray
from scipy import sparse, spatial

import moquco
import published_models
from constraints import share_of
from harness import SEEDS, duration, in_turn, on_own_cores, percentage, ratio, seconds_of, table
from instances import data_folder

Integers = NDArray[np.int64]
# A part may exceed an even share by this much, which is also the default of METIS.
IMBALANCE = 0.03


def mesh(n: int, dimensions: int) -> Integers:
    cells = spatial.Delaunay(np.random.default_rng(0).random((n, dimensions))).simplices
    sides = itertools.combinations(range(dimensions + 1), 2)
    return np.unique(np.sort(np.vstack([cells[:, side] for side in sides])), axis=0).T


def grid(*shape: int) -> Integers:
    points = np.arange(np.prod(shape)).reshape(shape)
    lines = (np.moveaxis(points, axis, 0) for axis in range(len(shape)))
    return np.hstack([[line[:-1].ravel(), line[1:].ravel()] for line in lines])


def small_world(n: int, degree: int, rewired: float) -> Integers:
    return np.array(nx.watts_strogatz_graph(n, degree, rewired, seed=1).edges).T


def g_set(name: str) -> Integers:
    return np.loadtxt(data_folder() / f"gset/{name}.txt", np.int64, skiprows=1)[:, :2].T - 1


GRAPHS: dict[str, Callable[[], Integers]] = {
    "Triangles n=20,000": partial(mesh, 20_000, 2),
    "Triangles n=100,000": partial(mesh, 100_000, 2),
    "Triangles n=1,000,000": partial(mesh, 1_000_000, 2),
    "Tetrahedra n=100,000": partial(mesh, 100_000, 3),
    "Grid 316²": partial(grid, 316, 316),
    "Grid 27³": partial(grid, 27, 27, 27),
    "Grid 46³": partial(grid, 46, 46, 46),
    "Small world n=20,000": partial(small_world, 20_000, 10, 0.2),
    "Small world n=100,000": partial(small_world, 100_000, 6, 0.05),
    "G36": partial(g_set, "G36"),
    "G55": partial(g_set, "G55"),
}


def by_metis(edges: Integers, weights: Any, parts: int, seed: int, **options: Any) -> Integers:
    """The part of each vertex."""
    half = sparse.coo_array((weights, edges), (edges.max() + 1,) * 2)
    matrix = (half + half.T).tocsr()
    graph = pymetis.CSRAdjacency(matrix.indptr, matrix.indices)
    settings = pymetis.Options(seed=seed, ufactor=round(1000 * IMBALANCE))
    given = {"eweights": matrix.data, "recursive": False, "options": settings, **options}
    return np.array(pymetis.part_graph(parts, graph, **given)[1])


def cut_of(edges: Integers, weights: Any, parts: Integers) -> Any:
    return weights @ (parts[edges[0]] != parts[edges[1]])


def partition_problem(edges: Integers, layers: Any, parts: int) -> moquco.Problem:
    n = int(edges.max()) + 1
    capacity = int((1 + IMBALANCE) * n / parts)
    problem = moquco.Problem(n if parts == 2 else n * parts)
    if parts == 2:
        for weights in layers:
            problem.add_edges(edges[0], edges[1], weights, sense="min")
        problem.add_constraint(np.ones(n), n - capacity, capacity)
        return problem
    for weights in layers:
        inside = sparse.kron(sparse.coo_array((weights, edges), (n, n)), sparse.eye(parts), "csr")
        problem.add_qubo(-inside, sense="min", constant=weights.sum())
    problem.add_constraint(sparse.kron(sparse.eye(n), np.ones((1, parts)), "csr"), 1, 1)
    problem.add_constraint(sparse.kron(np.ones((1, n)), sparse.eye(parts), "csr"), upper=capacity)
    return problem


def least_cut(edges: Integers, parts: int, limit: float, seed: int) -> tuple[int, int]:
    """Also gives the megabytes of the process."""
    problem = partition_problem(edges, [np.ones(edges.shape[1])], parts)
    front = moquco.solve(problem, time_limit=limit, threads=1, seed=seed)
    return int(front.objectives[0, 0]), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


def partitions() -> str:
    cases = [(name, 2, 2) for name in GRAPHS if "1,000,000" not in name and "27" not in name]
    cases += [("Triangles n=1,000,000", 2, 10), ("Triangles n=20,000", 8, 5), ("Grid 27³", 8, 5)]
    rows: list[list[str | int]] = []
    for name, parts, limit in cases:
        edges = GRAPHS[name]()
        ones, started = np.ones(edges.shape[1], np.int64), time.perf_counter()
        theirs = min(cut_of(edges, ones, by_metis(edges, ones, parts, seed)) for seed in range(10))
        seconds = time.perf_counter() - started
        with ProcessPoolExecutor(1, get_context("forkserver"), max_tasks_per_child=1) as pool:
            own, megabytes = max(pool.map(partial(least_cut, edges, parts, limit), SEEDS))
        figures: list[str | int] = [int(theirs), duration(seconds), f"{own / theirs:.3f}"]
        rows.append([name, parts, f"{limit} s", own, f"{megabytes} MB", *figures])
    heading = ["Graph", "Parts", "Time limit", "Edges cut", "Memory", "METIS", "Its time", "Ratio"]
    return table(heading, rows)


def front_row(name: str, problem: moquco.Problem, theirs: Any, seconds: float) -> list[str | int]:
    theirs = np.unique(theirs[moquco.nondominated(-theirs)], axis=0)
    fronts = [moquco.solve(problem, time_limit=5, threads=1, seed=seed) for seed in SEEDS]
    lead, points = min((share_of(-theirs)(-it.objectives), len(it)) for it in fronts)
    return [name, points, len(theirs), duration(seconds), f"{lead:.2f}"]


def partition_fronts() -> str:
    rows = []
    for name in ("Triangles n=20,000", "Triangles n=100,000", "Grid 27³", "Small world n=20,000"):
        edges = GRAPHS[name]()
        layers = np.random.default_rng(1).integers(1, 101, (2, edges.shape[1]))
        started, sums = time.perf_counter(), enumerate([[49 - k, k] for k in range(50)] @ layers)
        theirs = [cut_of(edges, layers, by_metis(edges, mix, 2, seed)) for seed, mix in sums]
        seconds, problem = time.perf_counter() - started, partition_problem(edges, layers, 2)
        rows.append(front_row(f"{name}, two weights", problem, np.array(theirs), seconds))
    edges = GRAPHS["Triangles n=20,000"]()
    n, ones = int(edges.max()) + 1, np.ones(edges.shape[1], np.int64)
    started, shares = time.perf_counter(), np.arange(1, 51) / 100
    sides = [by_metis(edges, ones, 2, 0, tpwgts=[share, 1 - share]) for share in shares]
    theirs = [[cut_of(edges, ones, side), (side.sum() - n / 2) ** 2] for side in sides]
    seconds, problem = time.perf_counter() - started, moquco.Problem(n)
    problem.add_edges(edges[0], edges[1], ones, sense="min")
    problem.add_square(np.ones(n), constant=-n / 2, sense="min")
    rows.append(front_row("Triangles n=20,000, imbalance", problem, np.array(theirs), seconds))
    return table(["Instance", "Points", "METIS's", "Its time", "Ratio of hypervolumes"], rows)


def share_in(model: published_models.Model, seed: int) -> float:
    front = moquco.solve(model.problem(), time_limit=1, threads=1, seed=seed)
    sign = 1 if model.sense == "max" else -1
    return share_of(sign * model.front)(sign * front.objectives)


def set_systems_and_assignments() -> str:
    names = ("2spp100_300A", "2spp200_600A", "2mis200_1000A", "2scp61A", "2scp201A")
    models = [*map(published_models.set_system, names)]
    models.append(published_models.independent_set(1000, 3000, 1))
    models.extend(map(published_models.quadratic_assignment, ("KC20-2fl-1uni", "KC30-2fl-1rl")))
    rows: list[list[str | int]] = []
    for model in models:
        shares = sorted(on_own_cores(share_in, [(model, seed) for seed in SEEDS]))
        rows.append([model.name, len(model.front), *map(percentage, shares[:2])])
    return table(["Instance", "Reference points", "Worst seed", "Median"], rows)


def flow_row(name: str) -> list[str | int]:
    u, v = GRAPHS[name]()
    n, rng = int(max(u.max(), v.max())) + 1, np.random.default_rng(0)
    costs, bonds, each = rng.normal(0, 25, n).round(), rng.integers(10, 31, len(u)), np.arange(n)
    ends = np.r_[u, v, np.full(n, n), each], np.r_[v, u, each, np.full(n, n + 1)]
    capacities = np.r_[bonds, bonds, (-costs).clip(0), costs.clip(0)].astype(np.int32)
    network = sparse.csr_array((capacities, ends), (n + 2, n + 2))
    flow = partial(sparse.csgraph.maximum_flow, network, n, n + 1)
    problem, linear = moquco.Problem(n), costs + np.bincount(np.r_[u, v], np.r_[bonds, bonds])
    pairs = sparse.coo_array((-2.0 * bonds, (u, v)), (n, n))
    problem.add_qubo(pairs + sparse.diags_array(linear), sense="min")
    solve = partial(moquco.solve, problem, threads=1)
    front, best = solve(), flow().flow_value + costs.clip(None, 0).sum()
    assert (front.objectives[0, 0], front.stop_reason) == (best, "proven")
    own, theirs = in_turn([partial(seconds_of, solve), partial(seconds_of, flow)], 3)
    return [name, duration(own), duration(theirs), ratio(theirs / own)]


def minimum_cuts() -> str:
    names = ("Grid 316²", "Grid 46³", "Triangles n=100,000", "Small world n=100,000", "G55")
    return table(["Graph", "Proven in", "SciPy", "Ratio"], map(flow_row, names))


TABLES = (partitions, partition_fronts, set_systems_and_assignments, minimum_cuts)
