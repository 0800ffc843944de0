"""Hypervolume and filtering beside moocore, and the choice of representatives beside NumPy."""

import itertools
from collections.abc import Callable
from functools import partial
from typing import Any

import moocore
import numpy as np
import scipy.spatial

import moquco
from harness import Cell, duration, in_turn, ratio, seconds_of, table
from instances import Values, conflict, qamoo


def compared(ours: Callable[[], Any], theirs: Callable[[], Any]) -> list[str]:
    """Our time, and how many times as long theirs is. A call of many seconds is timed once."""
    results: list[Any] = []
    first = [seconds_of(lambda call=call: results.append(call())) for call in (ours, theirs)]  # type: ignore[misc]
    np.testing.assert_allclose(np.array(results[0], float), np.array(results[1], float), rtol=1e-9)
    rounds = 0 if first[1] > 3 else 5 if first[1] > 0.01 else 101
    own, other = in_turn([partial(seconds_of, ours), partial(seconds_of, theirs)], rounds) or first
    return [duration(own), ratio(other / own)]


def beside_moocore() -> str:
    rng, rows = np.random.default_rng(0), list[list[Cell]]()
    for objectives in (2, 3, 4, 5):
        for count in (1000, 10_000, 100_000 if objectives < 5 else 40_000):
            front = np.abs(rng.normal(size=(count, objectives)))
            front /= np.linalg.norm(front, axis=1, keepdims=True)
            shell, origin = front * rng.uniform(0.95, 1, (count, 1)), np.zeros(objectives)
            # moocore minimises, and is spared the negation.
            row = compared(
                partial(moquco.hypervolume, front, origin),
                partial(moocore.hypervolume, -front, ref=origin),
            )
            for points in (front, shell):
                row += compared(
                    partial(moquco.nondominated, points), partial(moocore.is_nondominated, -points)
                )
            rows.append([objectives, count, *row])
    heading = [
        "K",
        "Points",
        "Hypervolume",
        "Ratio",
        "Filter, front",
        "Ratio",
        "Filter, shell",
        "Ratio",
    ]
    return table(heading, rows, 0)


def farthest_first(points: Values, count: int) -> list[int]:
    chosen, nearest = [0], np.full(len(points), np.inf)
    while len(chosen) < count:
        nearest = np.minimum(nearest, np.linalg.norm(points - points[chosen[-1]], axis=1))
        chosen.append(int(nearest.argmax()))
    return chosen


def representatives() -> str:
    rows: list[list[Cell]] = []
    large = conflict(100, 0.5)
    fronts = [(it.name, moquco.solve(it.problem)) for it in (qamoo(3), qamoo(4))]
    fronts.append((large.name, moquco.solve(large.problem, time_limit=20, max_archive=10**6)))
    for (name, front), count in itertools.product(fronts, (5, 500)):
        points = front.objectives / np.ptp(front.objectives, axis=0)
        seconds = in_turn([partial(seconds_of, partial(front.representatives, count))])[0]
        own, plain = (
            scipy.spatial.KDTree(points[chosen]).query(points)[0].mean()
            for chosen in (front.representatives(count), farthest_first(points, count))
        )
        rows.append([name, len(front), count, duration(seconds), f"{own:.3f}", f"{plain:.3f}"])
    return table(["Front", "Members", "Chosen", "Time", "Distance", "Farthest first"], rows)


TABLES = (beside_moocore, representatives)
