"""Checks small integer models against enumeration, and prints the notes on a flow model."""

import itertools
import warnings

import numpy as np

import moquco

warnings.simplefilter("ignore")
for seed in range(24):
    rng, problem = np.random.default_rng(seed), moquco.Problem(5)
    domains = [range(2), *(range(low, low + 6) for low in rng.integers(-4, 1, 4))]
    for vertex, domain in enumerate(domains):
        problem.set_domain(vertex, domain[0], domain[-1])
    every = np.array(list(itertools.product(*domains)))
    (first, second, row, other), product = rng.integers(-9, 10, (4, 5)), int(seed % 3)
    problem.add_linear(first, sense="max")
    problem.add_quadratic({(1, 2): product}, second, sense="max")
    problem.add_constraint(row, -3, 3)
    problem.add_indicator((0, 1), other, upper=0)
    every = every[(abs(every @ row) <= 3) & ((every[:, 0] == 0) | (every @ other <= 0))]
    values = np.c_[every @ first, every @ second + product * every[:, 1] * every[:, 2]]
    feasible, best = set(map(tuple, values)), set(map(tuple, values[moquco.nondominated(values)]))
    for method in "exact", "auto", ("pga", "sb", "random")[seed % 3]:
        front = moquco.solve(problem, method=method, preferences=10)
        found = set(map(tuple, front.objectives))
        assert found == best if method in ("exact", "auto") else found <= feasible, (seed, method)

problem, ones = moquco.Problem(900), np.ones((1, 30))
for costs in rng.integers(1, 100, (2, 900)):
    problem.add_linear(costs, sense="min")
problem.add_constraint(np.vstack([np.kron(np.eye(30), ones), np.kron(ones, np.eye(30))]), 1, 1)
print(moquco.solve(problem, preferences=1, work_limit=0.01).notes)
