"""Every entrant on every instance, with the same time on one core."""

import statistics
from collections.abc import Callable
from functools import cache, partial

import numpy as np

import moquco
import traces
from harness import SEEDS, on_own_cores, percentage, table
from instances import Instance, Values, conflict, dense, qamoo, sparse
from peers import peers_for

LIMITS = (0.1, 1, 10)
OURS = ("auto", "sb", "pga")
PEERS = ("NumPy", "Annealing", "Tabu", "NSGA-II", "HiGHS sums", "HiGHS ε")
INSTANCES: list[Callable[[], Instance]] = [
    partial(qamoo, 3),
    partial(qamoo, 4),
    partial(conflict, 100, 0.5),
    partial(dense, 100, 2),
    partial(dense, 100, 5),
    partial(dense, 1000, 3),
    partial(dense, 1000, 6),
    partial(sparse, 2000, 2),
    partial(sparse, 2000, 4),
    partial(sparse, 10_000, 3),
    partial(sparse, 10_000, 5),
]
# Above four objectives, every front is measured along the same rays.
RAYS = 2000


@cache
def instance_at(place: int) -> Instance:
    instance = INSTANCES[place]()
    instance.prepare()
    return instance


def seeds_of(name: str, limit: float) -> range:
    """Short runs vary most."""
    if name == "auto":
        return range(9) if limit == LIMITS[0] else SEEDS
    return range(1) if limit == LIMITS[-1] else SEEDS


@cache
def corners(place: int) -> tuple[Values, Values]:
    """The reference point, and a point beyond the front, from a short run of their own."""
    instance = instance_at(place)
    found = moquco.solve(instance.problem, seed=len(SEEDS), time_limit=2).objectives
    margin = 0.1 * np.ptp(found, axis=0)
    nadir = instance.problem.reference_point if instance.true_volume else found.min(axis=0) - margin
    return nadir, found.max(axis=0) + margin


def volume(front: Values, reference: Values, beyond: Values) -> float:
    if len(reference) <= 4:
        return moquco.hypervolume(front, reference)
    # Rays aim at the bounding box of the points. Slivers of no volume make that the same for all.
    slivers = reference + (beyond - reference) * np.maximum(np.eye(len(reference)), 1e-9)
    return moquco.estimate_hypervolume(np.vstack([front, slivers]), reference, RAYS).value


def score(place: int, name: str, limit: float, seed: int) -> tuple[float, bool]:
    """The hypervolume, and whether the front was proven."""
    instance = instance_at(place)
    if name in OURS:
        archive = moquco.solve(
            instance.problem, method=name, time_limit=limit, threads=1, seed=seed
        )
        return volume(archive.objectives, *corners(place)), archive.stop_reason == "proven"
    ((_, front),) = traces.of_peer(peers_for(instance)[name], instance, seed, [limit])
    return volume(front, *corners(place)), False


def rows_of(place: int) -> list[list[str]]:
    instance, _ = instance_at(place), corners(place)
    names = [*OURS, *peers_for(instance)]
    entries = [
        (name, limit, seed)
        for limit in LIMITS[::-1]
        for name in names
        for seed in seeds_of(name, limit)
    ]
    entries.sort(key=lambda entry: (-entry[1], entry[2]))
    scores = dict(
        zip(entries, on_own_cores(score, [(place, *entry) for entry in entries]), strict=True)
    )
    medians = {
        (name, limit): statistics.median(
            scores[name, limit, seed][0] for seed in seeds_of(name, limit)
        )
        for name in names
        for limit in LIMITS
    }
    whole, rows = instance.true_volume or max(medians.values()), []
    for limit in LIMITS:
        best = max(medians[name, limit] for name in names)
        cells = dict.fromkeys([*OURS, *PEERS], "")
        for name in names:
            cells[name] = percentage(medians[name, limit] / whole)
            if medians[name, limit] >= best * (1 - 1e-12):
                cells[name] = f"**{cells[name]}**"
        cells["auto"] += "†" * all(scores["auto", limit, seed][1] for seed in SEEDS)
        rows.append([instance.name if limit == LIMITS[0] else "", f"{limit:g} s", *cells.values()])
        print(*rows[-1], flush=True)
    instance_at.cache_clear()
    return rows


def every_entrant() -> str:
    rows = [row for place in range(len(INSTANCES)) for row in rows_of(place)]
    return table(["Instance", "Time", *(f"`{name}`" for name in OURS), *PEERS], rows)


TABLES = (every_entrant,)
