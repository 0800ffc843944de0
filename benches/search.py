"""The default method on hard problems, on several threads, and in slices."""

import itertools
import statistics
import time
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

import families
import moquco
import replay
from families import Model
from harness import SEEDS, duration, in_turn, on_own_cores, percentage, ratio, seconds_of, table
from instances import Values, conflict, dense, sparse
from peers import tabu_on_sums


class Entry(NamedTuple):
    make: Callable[[], Model]
    seconds: float


ENTRIES = [
    Entry(partial(families.mubqp, 1000, 2), 1),
    Entry(partial(families.mubqp, 1000, 3), 1),
    Entry(partial(families.gaussian, 1000, 3), 2),
    Entry(partial(families.public_mubqp, "example_mubqp_m2_n200.dat"), 1),
    Entry(partial(families.assignment, "KC10-2fl-1rl"), 1),
    Entry(partial(families.assignment, "KC10-2fl-3uni"), 1),
    Entry(partial(families.portfolio, "port1", 5), 1),
    Entry(partial(families.portfolio, "port2", 10), 1),
    Entry(partial(families.portfolio, "port5", 10), 1),
    Entry(partial(families.torus, 40, 2), 1),
    Entry(partial(families.uneven, 2000, 2), 1),
]
LONG = 10
PROJECTED_WORK = 30
PROJECTED_CORES = (2, 4, 8, 16, 32, 64)


@cache
def model_at(place: int) -> Model:
    return ENTRIES[place].make()


def front_of(place: int, entrant: str, limit: float, seed: int) -> Values:
    """The values of the feasible cuts, of which more is better."""
    model = model_at(place)
    if entrant == "Tabu":
        runs, end = tabu_on_sums(model.matrices(), limit, seed), time.perf_counter() + limit
        cuts = [np.empty((0, len(model.costs[0])), np.uint8)]
        cuts += itertools.takewhile(lambda _: time.perf_counter() < end, runs)
        return -model.values(np.vstack(cuts))
    front = moquco.solve(model.problem(), time_limit=limit, threads=1, seed=seed)
    return -(model.values(front.cuts) if len(model.sums) else front.objectives)


def hard_problems() -> str:
    rows = []
    for place, (_, limit) in enumerate(ENTRIES):
        model = model_at(place)
        columns = [("auto", limit), ("auto", LONG), ("Tabu", limit)]
        jobs = [(place, *column, seed) for seed in SEEDS for column in columns]
        fronts = on_own_cores(front_of, jobs)
        best = np.vstack(fronts) if model.front is None else -model.front
        best = best[moquco.nondominated(best)]
        volume = partial(moquco.hypervolume, reference=best.min(0) - 0.1 * np.ptp(best, axis=0))
        shares = np.reshape([volume(front) / volume(best) for front in fronts], (len(SEEDS), -1))
        name = model.name + "†" * (model.front is not None)
        rows.append([name, f"{limit:g} s", *map(percentage, np.median(shares, axis=0))])
        print(*rows[-1], flush=True)
        model_at.cache_clear()
    return table(["Instance", "Time", "`auto`", f"`auto`, {LONG} s", "Tabu"], rows)


@cache
def large_problems() -> dict[str, moquco.Problem]:
    models = families.mubqp(1000, 2), families.torus(50, 2)
    instances = dense(1000, 3), sparse(10_000, 3), dense(100, 5)
    return {it.name: it.problem() for it in models} | {it.name: it.problem for it in instances}


def default_seconds(name: str, threads: int) -> float:
    return seconds_of(partial(moquco.solve, large_problems()[name], threads=threads))


def paired_seconds(name: str) -> float:
    return statistics.mean(on_own_cores(default_seconds, [(name, 1)] * 2))


def replayed_seconds(name: str) -> float:
    return replay.record(large_problems()[name]).seconds_on(2)


def replayed_in_pair(name: str) -> float:
    return statistics.mean(on_own_cores(replayed_seconds, [(name,)] * 2))


def two_threads() -> str:
    """Both cores are busy in every figure, so a slow second core hits all alike."""
    rows = []
    for name in large_problems():
        two, paired, replayed = in_turn(
            [
                partial(default_seconds, name, 2),
                partial(paired_seconds, name),
                partial(replayed_in_pair, name),
            ],
            3,
        )
        figures = duration(paired), duration(two), f"{paired / (2 * two):.2f}", duration(replayed)
        rows.append([name, *figures])
    heading = ["Instance", "One thread each", "Two threads", "Throughput", "Two, by replay"]
    return table(heading, rows)


def projected(name: str) -> list[str]:
    trace = replay.record(large_problems()[name], work_limit=PROJECTED_WORK)
    alone = trace.seconds_on(1)
    gains = (ratio(alone / trace.seconds_on(cores)) for cores in PROJECTED_CORES)
    path, serial = duration(trace.critical_path()), f"{trace.serial_share():.1%}"
    return [name, duration(alone), *gains, path, serial]


def projection() -> str:
    rows = on_own_cores(projected, [(name,) for name in large_problems()])
    cores = map(str, PROJECTED_CORES)
    return table(["Instance", "One core", *cores, "Critical path", "Serial share"], rows)


def longest_slice(problem: moquco.Problem) -> float:
    solver, longest, reason = moquco.Solver(problem, time_limit=8), 0.0, "unfinished"
    while reason == "unfinished":
        started, reason = time.perf_counter(), solver.run(0.1)
        longest = max(longest, time.perf_counter() - started)
    return longest


def slices() -> str:
    rows = []
    for make in (partial(dense, 3000, 1), partial(sparse, 10**6, 3), partial(conflict, 100, 0.5)):
        instance = make()
        rows.append([instance.name, duration(longest_slice(instance.problem))])
    return table(["Instance", "Longest slice"], rows)


TABLES = (hard_problems, two_threads, projection, slices)
