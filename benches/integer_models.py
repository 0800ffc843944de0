"""Linear integer programs of many families, and the best fronts that are known for them."""

import json
import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

import published_models
from instances import Values, data_folder
from published_models import best_known, incidence, numbers


class Model(NamedTuple):
    """It minimises `costs @ x` for whole x from 0 to `most`, with `lower <= rows @ x <= upper`."""

    costs: Values
    rows: Any
    lower: Any
    upper: Any
    front: Values
    most: Any = 1


def take(values: Values, *counts: float) -> list[Any]:
    """Consecutive parts of these lengths, and the rest."""
    return np.split(values, np.cumsum(counts, dtype=np.int64))


def each_once(items: int, places: int) -> Any:
    """A row for each item, over the columns item * places + place."""
    return sparse.kron(sparse.eye(items), np.ones((1, places)))


def flows(nodes: int, tails: Any, heads: Any) -> Any:
    """What leaves each node, less what enters it."""
    return (incidence([*tails[:, None]], nodes) - incidence([*heads[:, None]], nodes)).T


def set_system(name: str) -> Model:
    own = published_models.set_system(name)
    sign = 1 if own.sense == "min" else -1
    costs = np.array([sign * it.diagonal() for it in own.objectives])
    return Model(costs, own.rows, *own.bounds, sign * own.front)


def partitioning(name: str) -> Model:
    (count, n), rest = take(numbers(f"voptlib/bio{name}.txt").astype(np.int64), 2)
    costs, columns = [], []
    for _ in range(n):
        own, _, column, rest = take(rest, 2, 1, rest[2])
        costs.append(own)
        columns.append(column - 1)
    text = (data_folder() / f"families/voptlib/Y_N_{name}.txt").read_text()
    front = np.array(re.findall(r"\d+\.?\d*", text)[2:], np.float64).reshape(-1, 2)
    return Model(np.array(costs).T, incidence(columns, count).T, 1, 1, front)


def assignment(n: int) -> Model:
    name = f"morepo/Tuyttens00_AP_n{n}"
    points = json.loads((data_folder() / f"families/{name}_result.json").read_text())["points"]
    rows = sparse.vstack([each_once(n, n), sparse.hstack([sparse.eye(n)] * n)])
    front = np.array([[it["z1"], it["z2"]] for it in points])
    return Model(numbers(f"{name}.raw")[1:].reshape(2, -1), rows, 1, 1, front)


def facility_location(name: str) -> Model:
    given = numbers(f"voptlib/{name}.txt")
    users, sites = given[:2].astype(np.int64)
    _, serving, opening = take(given, 2, 2 * users * sites)
    is_open = [sparse.eye(users * sites), -sparse.vstack([sparse.eye(sites)] * users)]
    rows = sparse.block_array([[each_once(users, sites), None], is_open])
    upper = np.r_[np.ones(users), np.zeros(users * sites)]
    costs = np.hstack([serving.reshape(2, -1), opening.reshape(2, -1)])
    return Model(costs, rows, 2 * upper - 1, upper, best_known(f"facility_{name}"))


def knapsack(number: int) -> Model:
    (n, _, _), rest = take(given := numbers(f"modolib/2DKP_{number}dat.txt"), 3)
    costs, weights = rest.reshape(2, 2, int(n))
    front = numbers(f"modolib/2DKP_{number}out.txt").reshape(-1, 2)
    return Model(costs, weights, -np.inf, given[1:3], -front)


def next_release(name: str) -> Model:
    (levels,), rest = take(numbers(f"nrp/{name}.txt").astype(np.int64), 1)
    costs, profits = list[int](), list[int]()
    for _ in range(levels):
        _, own, rest = take(rest, 1, rest[0])
        costs.extend(own)
    _, pairs, _, rest = take(rest, 1, 2 * rest[0], 1)
    needs = (pairs.reshape(-1, 2) - 1).tolist()
    while len(rest):
        (profit, _), wishes, rest = take(rest, 2, rest[1])
        needs += [[wish - 1, len(costs) + len(profits)] for wish in wishes]
        profits.append(-profit)
    rows = flows(len(costs) + len(profits), *np.array(needs).T).T
    objectives = sparse.block_diag([[costs], [profits]]).toarray()
    return Model(objectives, rows, 0, np.inf, best_known(f"release_{name}") * [1, -1])


def repository_model(name: str) -> Model:
    """MOrepo's sizes, senses, costs, rows, their kinds and sides, and the variables' bounds."""
    path = data_folder() / "families/morepo" / name
    text = path.with_name(f"{name}.fgt").read_text()
    given = np.array(re.findall(r"-?\d+", text), np.float64)
    n, m, k = given[:3].astype(np.int64)
    _, costs, rows, sides, _, most = take(given, 3, k * n, m * n, 2 * m, n)
    signs = np.where(np.array(re.findall("min|max", text)) == "min", 1, -1)
    kinds, bounds = sides.reshape(m, 2).T
    limits = np.where(kinds == 1, -np.inf, bounds), np.where(kinds == 0, np.inf, bounds)
    front = np.loadtxt(f"{path}.front.csv", delimiter=",", skiprows=1, usecols=range(k))
    return Model(signs[:, None] * costs.reshape(k, n), rows.reshape(m, n), *limits, front, most)


def shortest_path(side: int) -> Model:
    grid = np.arange(side**2).reshape(side, side)
    edges = np.hstack(
        [np.c_[grid[:, :-1].flat, grid[:, 1:].flat].T, [grid[:-1].flat, grid[1:].flat]]
    )
    arcs, supply = np.hstack([edges, edges[::-1]]), np.r_[1, np.zeros(side**2 - 2), -1]
    costs = np.random.RandomState(1).randint(1, 101, (2, arcs.shape[1]))
    front = best_known(f"path_grid{side}-s1")
    return Model(costs.astype(np.float64), flows(side**2, *arcs), supply, supply, front)


def tour(n: int) -> Model:
    """A unit of flow from city 0 to each other city, along the chosen arcs, rules subtours out."""
    places = np.random.RandomState(1).randint(0, 1000, (2, n, 2))
    tails, heads = np.nonzero(~np.eye(n, dtype=bool))
    lengths = np.hypot(*(places[:, tails] - places[:, heads]).T).T.round()
    degrees = sparse.vstack([incidence([*ends[:, None]], n).T for ends in (tails, heads)])
    carried = sparse.kron(np.c_[np.ones(n - 1), -np.eye(n - 1)], sparse.eye(len(tails)))
    equalities = sparse.block_diag([degrees, *[flows(n, tails, heads)] * (n - 1)])
    sums = np.r_[np.ones(2 * n), (np.eye(n)[0] - np.eye(n)[1:]).ravel()]
    lower, upper = (np.r_[sums, np.full(carried.shape[0], end)] for end in (0, 1))
    costs = np.pad(lengths, [(0, 0), (0, carried.shape[0])])
    rows, front = sparse.vstack([equalities, carried]), best_known(f"tour_n{n}-s1")
    return Model(costs, rows, lower, upper, front)


def generalised_assignment(agents: int, jobs: int) -> Model:
    rng = np.random.RandomState(1)
    loads, costs = rng.randint(5, 26, (agents, jobs)), rng.randint(10, 51, (2, agents * jobs))
    once = sparse.hstack([sparse.eye(jobs)] * agents)
    rows = sparse.vstack([once, sparse.block_diag([*loads[:, None]])])
    upper = np.r_[np.ones(jobs), np.floor(0.8 * loads.sum(axis=1) / agents)]
    front = best_known(f"gap_{agents}x{jobs}-s1")
    return Model(
        costs.astype(np.float64), rows, np.r_[np.ones(jobs), np.zeros(agents)], upper, front
    )


_LOT_SIZING = "Forget21-PPP_{}_3_1-100_1-100_1-2500_1_50_random_1_1"
MODELS: dict[str, Callable[[], Model]] = {
    "Packing 2spp200_600A": partial(set_system, "2spp200_600A"),
    "Independent set 2mis200_1000A": partial(set_system, "2mis200_1000A"),
    "Covering 2scp201A": partial(set_system, "2scp201A"),
    "Partitioning sppnw09": partial(partitioning, "sppnw09"),
    "Partitioning sppaa05": partial(partitioning, "sppaa05"),
    "Assignment n=100": partial(assignment, 100),
    "Facility location F50-51": partial(facility_location, "F50-51"),
    "Knapsack with two rows, n=375": partial(knapsack, 1),
    "Next release nrp4": partial(next_release, "nrp4"),
    "Shortest path, grid 40²": partial(shortest_path, 40),
    "Tour of 10": partial(tour, 10),
    "Tour of 15": partial(tour, 15),
    "Generalised assignment 20×200": partial(generalised_assignment, 20, 200),
    "General integers n=40, K=3": partial(repository_model, "Kirlik14-ILP_p-3_n-40_m-20_ins-1"),
    "Lot sizing T=11, K=3": partial(repository_model, _LOT_SIZING.format(11)),
    "Lot sizing T=18, K=3": partial(repository_model, _LOT_SIZING.format(18)),
}
