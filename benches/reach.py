"""How large a front can be proven in a given time."""

import itertools
import time
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
import scipy.sparse

import moquco
from harness import Cell, duration, in_turn, on_own_cores, seconds_of, table
from instances import Instance, data_folder
from program_peers import epsilon_constraint
from programs import Program

LIMITS = (1, 10, 100)
GRIDS = sorted({rows * columns for rows in range(2, 25) for columns in (rows, rows + 1)})
# The family, the objectives, moquco's sizes and HiGHS's.
ROWS: list[tuple[str, int, Iterable[int], Iterable[int]]] = [
    ("random", 2, range(52, 128, 3), range(6, 99, 3)),
    ("random", 3, range(43, 128, 3), range(6, 99, 2)),
    ("random", 4, range(31, 128, 3), range(4, 99, 2)),
    ("grid", 2, [n for n in GRIDS if n >= 144], [9, 16, 25, 36, 49, 64, 81, 100]),
    ("grid", 3, [n for n in GRIDS if n >= 56], GRIDS),
    ("heavy_hex", 3, [round(90 * 1.2**step) for step in range(20)], range(8, 99, 5)),
]
NAMES = {"random": "Complete", "grid": "Grid", "heavy_hex": "Heavy-hex"}


def plain_seconds(_: int) -> float:
    return seconds_of(lambda: sum(number * number for number in range(4_000_000)))


def generated(family: str, vertices: int, objectives: int) -> Instance:
    name = f"{NAMES[family]} n={vertices}, K={objectives}"
    return Instance(name, moquco.Problem.generate(family, vertices, objectives))


def proof_seconds(problem: moquco.Problem, **parameters: object) -> float:
    """Infinite unless the front is proven."""
    started = time.perf_counter()
    try:
        is_proven = moquco.solve(problem, **parameters).stop_reason == "proven"
    except moquco.Error:
        is_proven = False
    return time.perf_counter() - started if is_proven else np.inf


def linearised(instance: Instance) -> Program:
    """A variable for each vertex and each edge, and one that is 1 and keeps the values above 0."""
    (u, v, weights), n = instance.edges, instance.vertices
    whole, count = np.rint(100 * weights), n + len(u) + 1
    rows = np.zeros((4 * len(u) + 2, count))
    for place, signs in enumerate([(-1, -1, 1), (1, 1, 1), (1, -1, -1), (-1, 1, -1)]):
        for sign, columns in zip(signs, (u, v, n + np.arange(len(u))), strict=True):
            rows[np.arange(len(u)) + place * len(u), columns] = sign
    rows[-2, 0], rows[-1, -1] = 1, -1
    upper = np.r_[np.repeat([0, 2, 0, 0], len(u)), 0, -1]
    profits = [np.r_[np.zeros(n), own, -own[own < 0].sum()] for own in whole.T]
    diagonals = [scipy.sparse.diags_array(own) for own in profits]
    return Program(instance.name, diagonals, rows, np.full(len(rows), -np.inf), upper)


def highs_seconds(instance: Instance) -> float:
    program, started = linearised(instance), time.perf_counter()
    for _ in epsilon_constraint(program, LIMITS[-1], 0):
        if time.perf_counter() - started > LIMITS[-1]:
            return np.inf
    return time.perf_counter() - started


def our_seconds(instance: Instance) -> float:
    return proof_seconds(instance.problem, method="exact", threads=1, time_limit=LIMITS[-1])


def largest(row: int, is_ours: bool) -> list[Cell]:
    """For each limit. The sizes grow until one is not proven."""
    family, objectives, ours, theirs = ROWS[row]
    seconds: Callable[[Instance], float] = our_seconds if is_ours else highs_seconds
    timed = ((n, seconds(generated(family, n, objectives))) for n in (ours if is_ours else theirs))
    proven = list(itertools.takewhile(lambda result: result[1] <= LIMITS[-1], timed))
    return [max((n for n, took in proven if took <= limit), default=0) or "–" for limit in LIMITS]


def largest_proofs() -> str:
    sizes = on_own_cores(largest, itertools.product(range(len(ROWS)), [True, False]))
    pairs = zip(ROWS, sizes[::2], sizes[1::2], strict=True)
    rows = [[NAMES[row[0]], row[1], *ours, *theirs] for row, ours, theirs in pairs]
    limits = [f"{limit} s" for limit in LIMITS]
    return table(
        ["Family", "K", f"moquco: {limits[0]}", *limits[1:], f"HiGHS ε: {limits[0]}", *limits[1:]],
        rows,
    )


def dense_proofs() -> str:
    files = [
        Instance(
            f"Complete n={n}, K={k}, the default",
            moquco.Problem.read(data_folder() / f"dense/n{n}_k{k}.csv"),
        )
        for n, k in [(60, 2), (50, 3)]
    ]
    entries: list[tuple[Instance, dict[str, object]]] = [(it, {"time_limit": 10}) for it in files]
    entries += [(generated("random", n, k), {"method": "exact"}) for n, k in [(72, 2), (38, 4)]]
    rows = []
    for instance, parameters in entries:
        runs = [partial(proof_seconds, instance.problem, threads=it, **parameters) for it in (1, 2)]
        plain: list[Callable[[], float]] = [
            partial(plain_seconds, 0),
            lambda: max(on_own_cores(plain_seconds, [(0,), (1,)])),
        ]
        one, two, alone, together = in_turn([*runs, *plain], 3)
        speeds = (f"{speed:.2f}×" for speed in (one / two, 2 * alone / together))
        rows.append([instance.name, duration(one), duration(two), *speeds])
    return table(["Instance", "One thread", "Two", "Speed-up", "Two plain processes"], rows)


TABLES = (dense_proofs, largest_proofs)
