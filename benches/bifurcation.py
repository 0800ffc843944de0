"""The kernels of bifurcation, beside the limit that bounds each."""

import math
from functools import partial
from typing import Any

import moquco
from harness import Cell, in_turn, table
from instances import Instance, data_folder, dense, sparse
from kernels import VECTOR_BYTES, core_limits

STEPS = 400
# Vector instructions in one step of a row, besides those for its entries and terms.
ROW_INSTRUCTIONS = 14


def seconds(problem: moquco.Problem, trajectories: int, batch: int, **settings: Any) -> float:
    """For one step of one trajectory."""
    front = moquco.solve(
        problem,
        method="sb",
        steps=STEPS,
        preferences=trajectories // batch,
        batch_size=batch,
        flip_passes=0,
        threads=1,
        backend="cpu",
        **settings,
    )
    return front.statistics["seconds"] / (trajectories * STEPS)


def least_seconds(instance: Instance) -> float:
    """For one step of one trajectory, if nothing but the widest vector units set the pace."""
    limits, vertices, terms = core_limits(), instance.vertices, instance.objectives
    simd = next((simd for simd in VECTOR_BYTES if (simd, "add") in limits), None)
    if simd is None:
        return math.nan
    entries = 2 * len(instance.edges[0])
    if 2 * entries >= vertices**2:
        return vertices**2 / VECTOR_BYTES[simd] / limits[simd, "multiply"]
    instructions = terms * entries + (ROW_INSTRUCTIONS + 2 * terms) * vertices
    return instructions / (VECTOR_BYTES[simd] / 2) / limits[simd, "add"]


def row(instance: Instance, trajectories: int, batch: int) -> list[Cell]:
    ours = partial(seconds, instance.problem, trajectories, batch)
    own, least = in_turn([ours, partial(least_seconds, instance)], 3)
    return [instance.name, batch, f"{1e9 * own / instance.vertices:.2f}", f"{least / own:.0%}"]


def bifurcation_kernels() -> str:
    def public(name: str) -> Instance:
        return Instance(
            f"G-set {name}", moquco.Problem.read(data_folder() / "gset" / f"{name}.txt")
        )

    rows = [row(sparse(10_000, 3), 512, batch) for batch in (1, 16)]
    rows += [row(sparse(100_000, 3), 64, 16)]
    rows += [row(dense(1000, 3), 256, batch) for batch in (4, 16)]
    rows += [row(public(name), 1024, 16) for name in ("G22", "G55")]
    return table(["Instance", "B", "ns", "Of the limit"], rows)


def small_batches() -> str:
    rows: list[list[Cell]] = []
    for instance, trajectories in [(sparse(10_000, 3), 512), (sparse(100_000, 3), 64)]:
        sweep = partial(seconds, instance.problem, trajectories)
        one, many = in_turn([partial(sweep, 1), partial(sweep, 64)], 3)
        rows.append([instance.name, f"{one / many:.2f}×"])
    return table(["Instance", "A trajectory's cost at B=1, over that at B=64"], rows)


TABLES = (bifurcation_kernels, small_batches)
