"""The solver for Pyomo and the sampler for dimod, against enumeration and dimod's own tests."""

import importlib
import itertools
import unittest

import dimod
import dimod.testing
import numpy as np
import pyomo.environ as pyo
import pytest


@pytest.fixture
def sampler(moquco):
    return importlib.import_module("moquco.dimod").MoqucoSampler()


@pytest.fixture
def solver(moquco):
    importlib.import_module("moquco.pyomo")
    return pyo.SolverFactory("moquco")


def test_dimods_own_tests(sampler):
    dimod.testing.assert_sampler_api(sampler)
    case = dimod.testing.load_sampler_bqm_tests(sampler)(type("Case", (unittest.TestCase,), {}))
    outcome = unittest.TestResult()
    unittest.defaultTestLoader.loadTestsFromTestCase(case).run(outcome)
    assert outcome.testsRun > 30 and (outcome.errors, outcome.failures) == ([], [])


def test_several_models_give_their_front(moquco, sampler):
    models = [dimod.generators.gnp_random_bqm(7, 0.7, "SPIN", random_state=it) for it in (1, 2)]
    every = np.array(list(itertools.product((-1, 1), repeat=7))), range(7)
    energies = np.column_stack([model.energies(every) for model in models])
    samples = sampler.sample(*models)
    found = np.column_stack([model.energies(samples) for model in models])
    assert samples.vartype is dimod.SPIN and np.allclose(found, samples.record.objectives)
    assert np.allclose(found, np.unique(energies[moquco.nondominated(-energies)], axis=0))
    with pytest.raises(ValueError, match="variable 0 different types"):
        sampler.sample(models[0], dimod.Binary(0))
    with pytest.raises(ValueError, match="'endless' needs bounds"):
        sampler.sample(-dimod.Integer("endless"))


def test_constrained_models_have_spins_integers_or_no_solution(sampler):
    s, n = dimod.Spin("s"), dimod.Integer("n", lower_bound=-300, upper_bound=5)
    model = dimod.ConstrainedQuadraticModel()
    model.set_objective(s + n)
    model.add_constraint(n - 2 * s >= -200)
    best = sampler.sample_cqm(model).first
    assert (best.sample, best.energy, best.is_feasible) == ({"s": -1, "n": -202}, -203, True)
    model.add_constraint(n <= -250)
    with pytest.warns(Warning, match="infeasible"):
        assert len(sampler.sample_cqm(model)) == 0


def test_a_large_whole_bound_keeps_its_last_digit(sampler):
    least = 2 * 10**15
    n = dimod.Integer("n", lower_bound=least, upper_bound=least + 9)
    model = dimod.ConstrainedQuadraticModel()
    model.set_objective(n)
    model.add_constraint(n + 1, ">=", least + 4)
    assert sampler.sample_cqm(model).first.sample == {"n": least + 3}


def small_model():
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(range(3), domain=pyo.Integers, bounds=(-2, 3))
    model.fixed, model.unused = pyo.Var(initialize=0.1), pyo.Var()
    model.fixed.fix()
    model.first = pyo.Objective(expr=3 * x[0] + 2 * x[1] + x[2] + 1, sense=pyo.maximize)
    model.second = pyo.Objective(expr=x[0] * x[1] + x[1] * x[0] + x[0] ** 2 + x[2])
    model.row = pyo.Constraint(expr=(-0.1, 0.1 * sum(x.values()) + model.fixed, 0.3))
    model.either = pyo.SOSConstraint(var=x, index=[1, 2], sos=1)
    return model


def test_pyomo_gets_the_whole_front(moquco, solver):
    every = np.array(list(itertools.product(range(-2, 4), repeat=3)))
    a, b, c = every[(abs(every.sum(axis=1)) <= 2) & (every[:, 1] * every[:, 2] == 0)].T
    values = np.c_[3 * a + 2 * b + c + 1, -(2 * a * b + a * a + c)]
    model, found = small_model(), set()
    assert pyo.check_optimal_termination(solver.solve(model, warmstart=True))
    for member in range(len(model.solutions)):
        model.solutions.select(member)
        found.add((model.first(), -model.second()))
    assert found == set(map(tuple, values[moquco.nondominated(values)]))
    assert len(solver.solve(model, load_solutions=False).solution) == len(found)
    unproven = solver.solve(model, options={"method": "sb", "preferences": 3})
    assert unproven.solver.termination_condition == pyo.TerminationCondition.feasible
    model.never = pyo.Constraint(expr=model.x[0] >= 4)
    with pytest.warns(Warning, match="needed for that: never"):
        assert solver.solve(model).solver.termination_condition == "infeasible"
    assert len(model.solutions) == 0


@pytest.mark.parametrize(
    "make",
    [
        lambda model: pyo.Constraint(expr=model.x[0] ** 3 <= 1),
        lambda model: pyo.SOSConstraint(var=model.x, sos=2),
        lambda model: pyo.LogicalConstraint(expr=pyo.BooleanVar()),
    ],
)
def test_pyomo_is_told_what_cannot_be_solved(solver, make):
    model = small_model()
    model.culprit = make(model)
    with pytest.raises(ValueError, match="culprit"):
        solver.solve(model)
    model.culprit.deactivate()
    model.real = pyo.Constraint(expr=model.unused <= 1)
    with pytest.raises(ValueError, match="unused, which is not an integer"):
        solver.solve(model)
    model.unused.domain = pyo.Integers
    with pytest.raises(ValueError, match="unused needs bounds"):
        solver.solve(model)
