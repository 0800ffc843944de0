"""The Python package, from its wheel."""

import copy
import itertools
import pickle
import re
import sys
from concurrent.futures import ThreadPoolExecutor

import dimod
import networkx as nx
import numpy as np
import pulp
import pyomo.environ
import pytest
import scipy.sparse
from scipy.optimize import LinearConstraint

from support import run

N = 9
EVERY = np.array(list(itertools.product([0, 1], repeat=N)))
A, B, C = np.triu(np.random.default_rng(0).integers(-5, 6, (3, N, N)), 1)


def plain_front(values, signs=1):
    points = np.unique(values * signs, axis=0)
    return points[(points[:, None] <= points).all(axis=2).sum(axis=1) == 1][::-1] * signs


def form(matrix, rows):
    return ((rows @ matrix) * rows).sum(axis=1)


def shuffled_graph(matrix):
    graph = nx.MultiGraph()
    graph.add_nodes_from([4, 8, 0, 3, 7, 1, 2, 6, 5])
    halves = [(v, u, matrix[u, v] / 2) for u, v in zip(*matrix.nonzero(), strict=True)]
    graph.add_weighted_edges_from(halves * 2)
    return graph


FORMS = [
    np.asarray,
    np.transpose,
    np.ndarray.tolist,
    shuffled_graph,
    scipy.sparse.csc_array,
    scipy.sparse.coo_matrix,
    lambda w: scipy.sparse.lil_array(w + w.T),
    lambda w: np.asfortranarray(w + w.T, ">f4"),
]


@pytest.mark.parametrize("as_layer", FORMS)
def test_every_form_of_a_layer(moquco, as_layer):
    weights = np.column_stack([((EVERY @ (w + w.T)) * (1 - EVERY)).sum(axis=1) for w in (A, B)])
    front = moquco.solve([as_layer(A), as_layer(B)])
    assert np.array_equal(front.objectives, plain_front(weights))
    assert np.array_equal(weights[front.cuts @ 2 ** np.arange(N)[::-1]], front.objectives)
    assert (front.stop_reason, front.method, front.backend, front.device) == (
        "proven",
        "exact",
        "cpu",
        None,
    )


def test_nodes_keep_their_names(moquco, tmp_path):
    graph = nx.Graph([("b", 10, {"flow": 1, "cost": 2}), (9, "b", {"flow": -1, "cost": 1})])
    problem = moquco.Problem.from_graph(graph, ["flow", "cost"])
    front = moquco.solve(problem)
    assert front.nodes == (9, 10, "b") and front.names == problem.names == ["flow", "cost"]
    front.write(tmp_path / "front.csv")
    assert "x[9],x[10],x[b]" in (tmp_path / "front.csv").read_text()
    assert pickle.loads(pickle.dumps(front)).nodes == front.nodes


def test_a_graph_survives_a_file(moquco):
    graph = nx.path_graph(["10", "2", "9"])
    problem = moquco.Problem.from_graph(graph)
    problem.write("edges.csv")
    again = moquco.Problem.read("edges.csv")
    assert moquco.Archive.from_bytes(bytes(moquco.solve(problem)), again).nodes == ("2", "9", "10")
    again.add_layer(nx.path_graph([10, 2, 9]))
    assert again.evaluate([1, 0, 0]).tolist() == [2, 2]


def test_a_qubo_with_mixed_senses(moquco):
    qubo, fields, signs = A + 2 * C.T - 3 * np.eye(N), np.arange(N) - 4, np.array([-1, 1])
    problem = moquco.Problem(N)
    problem.add_qubo(qubo, sense="min", constant=1.5)
    problem.add_ising(scipy.sparse.csr_array(B), fields, sense="max")

    def both(x):
        return np.column_stack([form(qubo, x) + 1.5, form(B, 2.0 * x - 1) + (2.0 * x - 1) @ fields])

    front = moquco.solve(problem)
    values, best = front.objectives, front.cut(0)
    assert np.array_equal(values, plain_front(both(EVERY), signs))
    assert np.array_equal(values, both(front.cuts)) and np.array_equal(front.spins > 0, front.cuts)
    assert front.senses == problem.senses == ["min", "max"]
    assert front.best_for([1, 0]) == 0 and front.best_within(1, [-1e9, 0]) is None
    assert front.compromise([1, 0]) == 0 < front.compromise() < len(front) - 1
    chosen = front.representatives(2)
    assert len(chosen) == 2 and front.representatives(999) == list(range(len(front)))
    assert np.array_equal(front.select(chosen).cuts, front.cuts[chosen])
    assert len(front.select((values[:, 0] > values[0, 0]).tolist())) == len(front) - 1
    assert np.array_equal(front[1::2].objectives, values[1::2]) and len(front[:0]) == 0
    assert (front[:].stop_reason, front[:-1].stop_reason) == ("proven", "finished")
    with pytest.raises(ValueError, match="reversed"):
        front[::-1]
    corner = problem.reference_point * signs
    assert front.hypervolume() == moquco.hypervolume(values * signs, corner) > 0
    assert front.estimate_hypervolume() == moquco.estimate_hypervolume(values * signs, corner)
    assert front.recall(values) == 1 and front.igd_plus(values - [1, 0]) == 1
    assert np.array_equal(
        problem.exact_bounds().T, [both(EVERY).min(axis=0), both(EVERY).max(axis=0)]
    )
    assert problem.evaluate(problem.weighted_optima([[0, 1]])[0])[1] == values[-1, 1]
    assert np.array_equal(problem.flip_gains(best), both(best ^ np.eye(N, dtype=int)) - values[0])
    assert np.array_equal(problem.preference_polytope(best), problem.flip_gains(best) * signs)
    assert problem.is_fixed_point(best, [1, 0]) and problem.is_locally_stable(best)
    assert 0 < problem.stability_probability(best).value < 1
    other = copy.deepcopy(problem)
    other.set_sense(0, "max")
    assert other.senses != problem.senses


@pytest.mark.parametrize(
    ("words", "action"),
    [
        ("entry (0, 1) is NaN", lambda m: m.solve([[[0, np.nan], [0, 0]]])),
        ("symmetric or triangular", lambda m: m.solve([[[0, 1], [2, 0]]])),
        ("time_limit", lambda m: m.solve([A], timelimit=1)),
        ("timelimit", lambda m: m.solve([A], timelimit=None)),
        ("list of layers", lambda m: m.solve(A)),
        ("int is no problem", lambda m: m.solve(3)),
        ("writeLP", lambda m: m.solve(pulp.LpProblem())),
        ("model.write(", lambda m: m.solve(pyomo.environ.ConcreteModel())),
        ("degree 3", lambda m: m.solve(dimod.BinaryPolynomial({"abc": 1}, "SPIN"))),
        ("(both_ways='once')", lambda m: m.Problem.parse("a,b,2\nb,a,2\n")),
        ("no layers", lambda m: m.solve([])),
        ("shape (2, 2)", lambda m: m.solve([A, np.eye(2)])),
        ("9 vertices", lambda m: m.solve([A, scipy.sparse.eye(2)])),
        ("real numbers", lambda m: m.solve([A * 1j])),
        ("undirected", lambda m: m.solve([nx.DiGraph([(0, 1)])])),
        ("no attribute 'cots'", lambda m: m.Problem.from_graph(nx.path_graph(3), ["cots"])),
        ("cannot hold 256", lambda m: m.solve([A], start_cuts=[[256] * N])),
        ("cannot hold -1", lambda m: m.Problem(3).add_edges([-1], [0], [1])),
        ("cannot hold 0.5", lambda m: m.Problem(3).add_edges([0.5], [0], [1])),
        ("shape (1,)", lambda m: m.Problem(3).add_edges([0], [1, 2], [1, 1])),
        ("vertices is -1", lambda m: m.Problem(-1)),
        ("two vertices", lambda m: m.Problem(["a", "a"])),
        ("'max' or 'min'", lambda m: m.Problem(N).add_layer(A, sense="most")),
        ("NUL", lambda m: m.Problem.read("a\0b")),
        ("no archive", lambda m: m.Archive.merge([])),
        ("NaN", lambda m: m.Solver([A]).run(np.nan)),
    ],
)
def test_bad_input(moquco, words, action):
    with pytest.raises(ValueError, match=re.escape(words)) as caught:
        action(moquco)
    assert isinstance(caught.value, moquco.Error)


def test_a_failure_has_its_status_and_changes_nothing(moquco):
    problem = moquco.Problem.generate("random", 200, 2)
    with pytest.raises(moquco.Error) as caught:
        moquco.solve(problem, method="exact")
    assert pickle.loads(pickle.dumps(caught.value)).status == "too_hard"
    with pytest.raises(moquco.InputError, match="blank"):
        problem.add_edges([], [], [], name=" ")
    assert problem.objective_count == 2


def test_verbose_prints_the_log(moquco, capsys):
    problem = moquco.Problem.generate("random", 12, 2)
    moquco.solve(problem)
    assert capsys.readouterr() == ("", "")
    moquco.solve(problem, verbose=True)
    assert capsys.readouterr().err.endswith("The front is proven.\n")


def test_slices_starts_and_files(moquco, prefix, tmp_path):
    problem = moquco.Problem.generate("random", 60, 2, 0.2)
    settings = {"preferences": 300, "preset": "paper", "normalize": True, "time_limit": None}
    whole, solver = moquco.solve(problem, **settings), moquco.Solver(problem, **settings)
    solver.cancel()
    assert solver.run() == "cancelled"
    while solver.run(0) == "unfinished":
        assert solver.statistics["fraction"] < 1
    assert whole.statistics["samples"] == 300 * 64 and whole.parameters["normalize"] == "true"
    assert moquco.parameters()["seed"].default == "0"
    assert moquco.solve(problem, preferences=np.eye(2)).statistics["preferences"] == 2

    problem.write("edges.csv")
    whole.write("front.moq")
    same = [
        solver.archive(),
        moquco.solve(problem, preferences=0, flip_passes=0, start_cuts=whole.cuts),
        moquco.solve(problem, preferences=0, flip_passes=0, resume_from=whole),
        moquco.Archive.load("front.moq", moquco.Problem.read(tmp_path / "edges.csv")),
        moquco.Archive.merge([moquco.Archive.from_bytes(bytes(whole), problem), whole]),
    ]
    assert all(np.array_equal(front.cuts, whole.cuts) for front in same)
    assert moquco.Archive.merge(same[:2]).parameters["preferences"] == "mixed"
    assert moquco.Problem.parse("source,target,w\nb,a,1\n").nodes == ("a", "b")
    run(
        prefix / "bin/moquco",
        "solve",
        "edges.csv",
        "--trace",
        "--time_limit",
        0.2,
        "-o",
        "traced.moq",
    )
    traced = moquco.Archive.load("traced.moq")
    assert traced.history[-1, 1] == pytest.approx(traced.hypervolume()) and not whole.history.size


def test_a_problem_may_change_while_threads_solve_it(moquco):
    problem = moquco.Problem.from_layers([A])
    with ThreadPoolExecutor(3) as pool:
        solves = [pool.submit(moquco.solve, problem) for _ in range(200)]
        for _ in range(8):
            problem.add_layer(A)
    assert {front.result().objectives.max() for front in solves} == {
        moquco.solve([A]).objectives.max()
    }


def test_threads_that_add_to_one_problem_lose_nothing(moquco):
    problem = moquco.Problem(f"v{vertex}" for vertex in range(2000))
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda node: problem.fix_vertex(node, 1, name=node), problem.nodes))
    assert sorted(problem.constraint_names) == sorted(problem.nodes)
    assert type(pickle.loads(pickle.dumps(problem.nodes))) is tuple


def test_points_and_devices(moquco):
    assert moquco.nondominated([[1, 2], [2, 1], [0, 0], [2, 1]]).tolist() == [1, 1, 0, 0]
    assert moquco.hypervolume([], [0, 0]) == 0
    assert moquco.devices()[0]["kind"] in ("cpu", "gpu", "other")
    with pytest.raises(moquco.Error, match="no OpenCL device 99"):
        moquco.check_device(99)


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_a_polynomial_of_degree_two(moquco, vartype):
    model = dimod.BinaryPolynomial({(): 4, "a": 1, "ab": -3, "bc": 2, "c": -1}, vartype)
    least = dimod.ExactPolySolver().sample_poly(model).first.energy
    assert moquco.solve(model).objectives.tolist() == [[least]]


def test_users_get_types(site, tmp_path):
    (tmp_path / "user.py").write_text("import moquco\nreveal_type(moquco.solve([[[0.0]]]).cuts)\n")
    assert "_8Bit" in run(sys.executable, "-m", "mypy", "--strict", "user.py", PYTHONPATH=site)


def test_every_form_of_a_constraint(moquco):
    weights = np.arange(N) / 10
    plain = moquco.solve([A, B], constraints=LinearConstraint(weights, 1.1, 1.3)).objectives
    assert len(plain) > 1
    sparse = scipy.sparse.csr_array([weights])
    for rows in (weights, [weights], sparse, sparse.tocoo(), dict(enumerate(weights))):
        problem = moquco.Problem.from_layers([A, B])
        problem.add_constraint(rows, 1.1, [1.3])
        front = moquco.solve(problem)
        assert (front.objectives == plain).all() and not problem.violations(front.cuts).any()
        assert set(front.cuts @ np.arange(N)) <= {11, 12, 13}


def test_constraints_by_label_and_their_notes(moquco):
    problem = moquco.Problem(["a", "b", "c"])
    problem.add_linear([1, 2, 4], sense="max", name="gain")
    problem.fix_vertex("c", 0, name="closed")
    with pytest.raises(moquco.InputError, match="lower bound"):
        problem.add_constraint(np.eye(3), [0, 0, 2], 1)
    with pytest.raises(moquco.InputError, match="'d'"):
        problem.add_constraint({"d": 1}, upper=1)
    greedy = problem.copy()
    greedy.bound_objective("gain", 5)
    assert (problem.constraint_names, greedy.constraint_count) == (["closed"], 2)
    assert greedy.violations([1, 0, 1]).tolist() == [1, 0]
    with pytest.warns(moquco.Note, match="infeasible.*c2 by 2") as told:
        front = moquco.solve(greedy)
    assert told[0].filename == __file__ and front.cuts.shape == (0, 3)
    assert pickle.loads(pickle.dumps(front)).notes == front.notes and front.hypervolume() == 0


def test_a_square_needs_no_matrix_and_survives_a_pickle(moquco):
    problem = moquco.Problem(["a", "b", "c"])
    problem.add_linear([1, 2, 4], sense="max")
    problem.add_square({"a": 1, "b": 2, "c": 4}, constant=-4.5, sense="min")
    front = moquco.solve(pickle.loads(pickle.dumps(problem)))
    assert front.objectives.tolist() == [[7, 6.25], [6, 2.25], [5, 0.25]]
    assert (pickle.loads(pickle.dumps(front)).cuts == [[1, 1, 1], [0, 1, 1], [1, 0, 1]]).all()


def test_integers_and_constraints_that_are_not_linear(moquco):
    problem = moquco.Problem(["a", "b", "on"])
    problem.add_quadratic({("a", "a"): 1}, {"a": -4, "b": -1, "on": -1}, sense="min")
    problem.set_domain("a", -2, 4)
    problem.set_domain("b", 0, 5)
    problem.add_quadratic_constraint({("a", "b"): 1}, upper=6)
    problem.add_indicator(("on", 1), {"b": 1}, upper=1)
    problem = pickle.loads(pickle.dumps(problem))
    front = moquco.solve(problem, start_solutions=[[0, 0, 0]])
    assert front.solutions.tolist() == problem.weighted_optima([[1]]).tolist() == [[1, 5, 0]]
    assert front.to_frame()["x[b]"][0] == front[0].cut[1] == problem.domain("b")[1]
    assert problem.solution_violations({"a": 2, "b": 5, "on": 1}).tolist() == [4, 4]
    with pytest.raises(moquco.InputError, match="solutions"):
        problem.evaluate([0, 0, 0])
    solver = moquco.Solver(problem)
    solver.offer([1, 5, 0])
    assert solver.archive().objectives == problem.evaluate_solutions([1, 5, 0]) == -8
    problem.add_constraint(np.eye(3)[1:], lower=1, name="some")
    problem.add_sos1(["b", "on"], name="either")
    assert problem.conflict() == ["some[0]", "some[1]", "either"]


def test_an_unclear_diagonal_gets_a_note_on_integers(moquco):
    problem = moquco.Problem(1)
    problem.add_linear([2], sense="max")
    problem = pickle.loads(pickle.dumps(problem))
    problem.set_domain(0, 0, 3)
    with pytest.warns(moquco.Note, match="diagonal"):
        assert moquco.solve(problem).objectives == 6
