"""The loops of the local searches, beside the limit that bounds each."""

import contextlib
import io
import math
from collections import Counter

import numpy as np

import families
import moquco
from harness import Cell, table
from instances import dense, sparse
from kernels import VECTOR_BYTES, core_limits, instruction_sets

WORK = 1.5
BATCHES = {"batch_size": 32, "preferences": 30, "steps": 25, "work_limit": 0.3}
CACHE_LINE = 64
# Vector instructions for one vector of fields: in each layer, and once for all layers. A flip
# widens, adds and stores. A scan also converts and weighs, and then takes the best free gain.
INSTRUCTIONS = {"tabu": (6, 5), "annealing": (3, 0), "scoring": (3, 0)}


def nanoseconds(problem: moquco.Problem, **settings: str | float) -> dict[str, float]:
    """For each flip of each heuristic, with its offers, and for each cut that the sweep scores."""
    with contextlib.redirect_stderr(io.StringIO()) as log:
        front = moquco.solve(problem, threads=1, backend="cpu", verbose="tasks", **settings)
    spent: dict[str, float] = {"scoring": front.statistics["filter_seconds"]}
    counts = Counter({"scoring": int(front.statistics["samples"])})
    for kind, *words in map(str.split, log.getvalue().splitlines()):
        if kind == "task":
            spent[words[1]] = spent.get(words[1], 0) + float(words[2])
            counts[words[1]] += int(words[5])
    return {name: 1e9 * spent[name] / count for name, count in counts.items() if count}


def least_nanoseconds(loop: str, simd: str, vertices: int, layers: int) -> list[float]:
    """By the vector units, and by the rate at which 16-bit rows come from the last cache."""
    limits, (each, once) = core_limits(), INSTRUCTIONS[loop]
    vectors = vertices / (VECTOR_BYTES[simd] / 4)
    by_units = vectors * (each * layers + once) / limits[simd, "add"]
    if loop == "scoring":
        # A cut has half of the rows, and a batch shares their reading.
        return [1e9 * by_units * vertices / 2, math.nan]
    return [1e9 * by_units, 1e9 * 2 * vertices * layers / CACHE_LINE / limits[simd, "line"]]


def dense_steps() -> str:
    model, instance = families.mubqp(1000, 2), dense(1000, 3)
    rows: list[list[Cell]] = []
    for name, problem in (model.name, model.problem()), (instance.name, instance.problem):
        for simd in instruction_sets():
            runs = [nanoseconds(problem, simd=simd, work_limit=WORK, seed=it) for it in range(3)]
            batches = [nanoseconds(problem, simd=simd, seed=it, **BATCHES) for it in range(3)]
            for loop in INSTRUCTIONS:
                own = min(run[loop] for run in (batches if loop == "scoring" else runs))
                least = least_nanoseconds(loop, simd, problem.vertex_count, problem.objective_count)
                limits = ["" if math.isnan(it) else round(it) for it in least]
                share = f"{np.nanmax(least) / own:.0%}"
                rows.append([name, f"`{simd}`", loop, round(own), *limits, share])
    heading = ["Instance", "`simd`", "Loop", "ns", "Vector limit", "Cache limit", "Share"]
    return table(heading, rows, 3)


def sparse_steps() -> str:
    rows: list[list[Cell]] = []
    for vertices in (10**4, 10**5, 10**6):
        instance = sparse(vertices, 2)
        run = nanoseconds(instance.problem, work_limit=WORK + vertices / 2e5)
        rows.append([instance.name, round(run["tabu"]), round(run["walks"])])
    return table(["Instance", "A step of `tabu`, ns", "A flip of `walks`, ns"], rows)


TABLES = (dense_steps, sparse_steps)
