"""HiGHS inside a host: each script runs in a process of its own, and must print nothing else."""

import itertools
import sys

import dimod
import numpy as np
import pytest

from support import ROOT, attempt, run

MODEL = """
import os, resource, warnings
import numpy as np
import moquco

warnings.simplefilter("ignore")
problem, ones = moquco.Problem(900), np.ones((1, 30))
for costs in np.random.default_rng(0).integers(1, 100, (2, 900)):
    problem.add_linear(costs, sense="min")
problem.add_constraint(np.vstack([np.kron(np.eye(30), ones), np.kron(ones, np.eye(30))]), 1, 1)
settings = {"preferences": 0, "work_limit": 0.6}
"""
HOSTS = {
    "its own HiGHS, with threads": """
import highspy
own = highspy.Highs()
own.silent(), own.setOptionValue("threads", 2), own.addIntegral(0, 3.5, obj=-1), own.run()
assert moquco.solve(problem, **settings).statistics["move_relaxation_found"] > 0
own.changeColBounds(0, 0, 2.5), own.run()
assert own.getSolution().col_value == [2]
""",
    "a fork between slices": """
whole, solver = moquco.solve(problem, **settings), moquco.Solver(problem, threads=2, **settings)
while not len(solver.archive().outer_bound):
    solver.run(0.001)
child = os.fork()
solver.run()
assert np.array_equal(solver.archive().outer_bound, whole.outer_bound)
assert os.waitpid(child, 0)[1] == 0 if child else os._exit(0) is None
""",
    "a cap on the address space": """
pages = int(open("/proc/self/statm").read().split()[0])
notes = []
for spare in 50, 70, 90, 200:
    resource.setrlimit(resource.RLIMIT_AS, (pages * os.sysconf("SC_PAGESIZE") + (spare << 20), -1))
    front = moquco.solve(problem, threads=1, work_limit=0.2, preferences=0)
    assert len(front) > 0
    notes.append("went on without HiGHS" in str(front.notes))
assert notes[0] and not notes[-1], notes
""",
}


@pytest.mark.parametrize("host", HOSTS)
def test_a_host_with(site, host):
    outcome = attempt(sys.executable, "-c", MODEL + HOSTS[host], PYTHONPATH=site)
    assert (outcome.returncode, outcome.stdout, outcome.stderr) == (0, "", "")


def test_the_library_needs_no_cxx_runtime(library):
    assert "stdc++" not in run("readelf", "--dynamic", library)


def test_integer_models(site):
    script = ROOT / "tests/installed/programs/integer_models.py"
    assert run(sys.executable, script, PYTHONPATH=site) == "[]\n"


def test_the_tool_and_the_plot_show_the_gap(prefix, site):
    run(sys.executable, "-c", f"{MODEL}\nproblem.write('jobs.csv')", PYTHONPATH=site)
    tool = prefix / "bin/moquco"
    outcome = attempt(
        tool, "solve", "jobs.csv", "--gap_limit=0.1", "--verbose=true", "-o", "a.json"
    )
    assert "proof       gap" in outcome.stderr and "gap          at most " in outcome.stderr
    run(tool, "plot", "a.json", "-o", "a.svg")
    with open("a.svg") as picture:
        assert all(map(picture.read().__contains__, [", gap ", "#C85A28"]))


@pytest.mark.parametrize("penalty", ["linear", "quadratic"])
def test_soft_constraints_have_dimods_energies(moquco, penalty):
    rng, x = np.random.default_rng(1), list(dimod.Binaries(range(6)))
    model = dimod.ConstrainedQuadraticModel()
    sums = (dimod.quicksum(map(lambda a, bit: a * bit, it, x)) for it in rng.integers(1, 9, (4, 6)))
    model.set_objective(-next(sums))
    for comparison in next(sums) <= 9, next(sums) >= 14, next(sums) == 11:
        model.add_constraint(comparison, weight=0.5, penalty=penalty)
    every = np.array(list(itertools.product((0, 1), repeat=6)))
    energies = dimod.SampleSet.from_samples_cqm((every, range(6)), model).record.energy
    problem = moquco.Problem.from_model(model)
    assert np.array_equal(problem.evaluate(every)[:, 0], energies)
    assert moquco.solve(problem).objectives.tolist() == [[energies.min()]]


def test_a_target_is_a_list(moquco):
    problem = moquco.Problem.generate("random", 200, 2, density=0.1)
    assert (moquco.solve(problem, target=[5, np.inf]).objectives[:, 0] >= 5).any()
