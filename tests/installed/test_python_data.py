"""The Python package on what its users hold, with labels."""

import math
import pickle

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.sparse import coo_array

from support import ROOT

pytestmark = pytest.mark.filterwarnings("error")


def triangle(name="weight"):
    """Its best cut, 9, sets c apart."""
    return nx.Graph([("c", "a", {name: 5}), ("c", "b", {name: 4}), ("a", "b", {name: -3})])


def points(front):
    return sorted(front.objectives.tolist())


def test_frames_keep_their_labels(moquco):
    frame = nx.to_pandas_adjacency(triangle())
    front = moquco.solve([frame, frame.loc[["a", "b", "c"], ["b", "c", "a"]]])
    assert points(front) == [[9, 9]] and front.nodes == ("c", "a", "b")
    assert front.to_frame().iloc[0].to_dict() == {"f1": 9, "f2": 9, "x[c]": 0, "x[a]": 1, "x[b]": 1}
    assert [(values.tolist(), cut.tolist()) for values, cut in front] == [([9, 9], [0, 1, 1])]
    problem = moquco.Problem.from_edges(nx.to_pandas_edgelist(triangle("flow")))
    assert problem.names == ["flow"] and problem.evaluate(front.to_frame()).tolist() == [[9]]
    problem.add_linear(pd.Series({"c": 1, "a": 2, "b": 4}), sense="max")
    assert problem.evaluate({"c": 1}).tolist() == [9, 1]
    with pytest.raises(moquco.InputError, match="same labels"):
        moquco.solve([frame.rename(columns={"a": "z"})])


def test_what_is_assumed_of_a_graph_is_said(moquco):
    with pytest.warns(moquco.Note, match="cost"):
        assert points(moquco.solve([triangle("cost")])) == [[2]]
    with pytest.warns(moquco.Note, match="order"):
        moquco.solve([triangle(), nx.to_numpy_array(triangle())])
    with pytest.warns(moquco.Note, match="diagonal"):
        moquco.solve([np.ones((2, 2))])
    with pytest.warns(moquco.Note, match="reference"):
        assert moquco.hypervolume([[1, 1]], [2, 0]) == 0


def test_dictionaries_node_weights_and_spins(moquco):
    problem, graph = moquco.Problem(["a", "b"]), nx.Graph([("a", "b", {"weight": 9})])
    nx.set_node_attributes(graph, {"a": -3, "b": -2}, "weight")
    problem.add_qubo({("a", "a"): -1, ("b", "b"): -2, ("a", "b"): 4}, sense="min")
    problem.add_qubo(graph, sense="min")
    problem.add_ising(graph, sense="min")
    assert problem.evaluate([[1, -1], [1, 1]]).tolist() == [[-1, -3, -10], [1, 4, 4]]
    front = moquco.solve(problem)
    assert points(moquco.solve(problem, start_cuts=front.spins, time_limit=math.inf)) == points(
        front
    )
    with pytest.raises(moquco.InputError, match="no pair"):
        problem.add_qubo({"a": 1}, sense="min")


def test_dimod_models(moquco):
    spins = dimod.BQM({"a": -1, "b": 2}, {("a", "b"): 3}, 0.5, "SPIN")
    binary = dimod.BQM({"b": -4, "a": 1}, {}, 0, "BINARY")
    assert points(moquco.solve([spins, binary])) == [[-5.5, 1], [0.5, -4]]
    x, y, s = dimod.Binary("x"), dimod.Binary("y"), dimod.Spin("s")
    model = dimod.ConstrainedQuadraticModel()
    model.set_objective(3 * x * s - 2 * y - x + s / 2)
    model.add_constraint(x + y - s <= 2, label="room")
    feasible = dimod.ExactCQMSolver().sample_cqm(model).filter(lambda row: row.is_feasible)
    assert points(moquco.solve(model)) == [[feasible.first.energy]]
    count = dimod.Integer("count")
    model.add_constraint(count <= 5)
    model.add_constraint(count * y <= 3)
    model.set_objective(count * count - 9 * count - 3 * y)
    assert points(moquco.solve(model)) == [[-21]]
    model.add_constraint(dimod.Real("level") <= 5)
    with pytest.raises(moquco.InputError, match="'level' is real"):
        moquco.solve(model)


def test_narrow_numbers(moquco):
    repeats = coo_array((np.int8([100, 100]), ([0, 0], [1, 1])), shape=(2, 2))
    assert points(moquco.solve([repeats])) == [[200]]
    singles = np.float32([[0, 0.1], [np.nextafter(np.float32(0.1), 1), 0]])
    assert moquco.solve([singles]).objectives[0, 0] == pytest.approx(0.1)
    assert moquco.nondominated([[1, 1], [-math.inf, 0]]).tolist() == [True, False]


def test_paths_and_pickles(moquco):
    path = ROOT / "tests/data/cases/q-entries.csv"
    with pytest.warns(moquco.Note, match="diagonal"):
        assert points(moquco.solve(path)) == [[20]]
    assert points(moquco.solve(moquco.Problem.read(path, kind="qubo", sense="min"))) == [[-19]]
    problem = moquco.Problem([(0, 1), 7.0, 7])
    problem.add_ising(np.random.default_rng(0).normal(size=(3, 3)), [1 / 3, 0, 1], sense="min")
    problem.add_constraint([1, 1, 1], upper=1, name="one")
    again, front = pickle.loads(pickle.dumps(problem)), moquco.solve(problem)
    assert again.nodes == problem.nodes and again.constraint_names == ["one"]
    assert points(moquco.Archive.from_bytes(bytes(front), again)) == points(moquco.solve(again))
