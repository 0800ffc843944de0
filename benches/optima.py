"""One objective, on public instances whose best cuts are known."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler, TabuSampler

import moquco
from harness import SEEDS, on_own_cores, table
from instances import data_folder, expected


def by_sampler(sample: Callable[[Any], Any], path: Path) -> int:
    edges = np.loadtxt(path, skiprows=1)
    model = dimod.BinaryQuadraticModel({}, {(u, v): w for u, v, w in edges.tolist()}, 0, "SPIN")
    return int(edges[:, 2].sum() - sample(model).first.energy) // 2


def best_cut(entrant: str, path: Path, limit: float, seed: int) -> int:
    def anneal(model: Any) -> Any:
        """Its last read may run over the time."""
        end = time.perf_counter() + limit
        options = {"num_reads": 1000, "num_sweeps": 10_000, "seed": seed + 1}
        return SimulatedAnnealingSampler().sample(
            model, interrupt_function=lambda: time.perf_counter() > end, **options
        )

    def tabu(model: Any) -> Any:
        return TabuSampler().sample(model, timeout=int(1000 * limit), seed=seed + 1)

    if entrant in ("Annealing", "Tabu"):
        return by_sampler(anneal if entrant == "Annealing" else tabu, path)
    problem = moquco.Problem.read(path, format="list")
    return int(moquco.solve(problem, time_limit=limit, threads=1, seed=seed).objectives.max())


def shortfalls(folder: str, known: dict[str, int], limit: float, peer: str) -> str:
    entrants, rows = ("`auto`", peer), []
    for name, best in known.items():
        jobs = [
            (it, data_folder() / folder / name, limit, seed) for seed in SEEDS for it in entrants
        ]
        short = best - np.reshape(on_own_cores(best_cut, jobs), (len(SEEDS), -1))
        rows.append(
            [name.removesuffix(".txt"), str(best), *(", ".join(map(str, own)) for own in short.T)]
        )
    return table(["Graph", "Best known", *entrants], rows)


def gset() -> str:
    known = expected("gset") | expected("gset_more")
    return shortfalls(
        "gset", {name: it["best_known"] for name, it in known.items()}, 5, "Annealing"
    )


def biq_mac() -> str:
    known = expected("biqmac")
    cuts = {name: it["optimum"] for name, it in known.items() if not name.endswith(".sparse")}
    return shortfalls("biqmac", cuts, 1, "Tabu")


TABLES = (biq_mac, gset)
