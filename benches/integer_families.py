"""Integer programs of many families, beside a loop on HiGHS and one on CP-SAT."""

import pickle
import subprocess
import sys

import numpy as np
from scipy import sparse

import moquco
from constraints import share_of
from harness import ROOT, on_own_cores, percentage, table
from integer_models import MODELS


def cells_of(name: str, entrant: str, seconds: float) -> list[str]:
    """The share of the hypervolume, and for moquco the gap too."""
    costs, rows, lower, upper, front, most = MODELS[name]()
    rows = sparse.csr_array(rows, dtype=np.float64)
    rows.eliminate_zeros()
    lower, upper = (np.full(rows.shape[0], it, np.float64) for it in (lower, upper))
    most, share = np.full(rows.shape[1], most, np.float64), share_of(-front)
    if entrant != "moquco":
        request = pickle.dumps((entrant, seconds, costs, rows, lower, upper, most))
        command = [sys.executable, str(ROOT / "benches/integer_loops.py")]
        return [percentage(share(-pickle.loads(subprocess.check_output(command, input=request))))]
    problem = moquco.Problem(len(most))
    for vertex in np.flatnonzero(most != 1):
        problem.set_domain(vertex, 0, int(most[vertex]))
    for own in costs:
        problem.add_linear(own, sense="min")
    problem.add_constraint(rows, lower, upper)
    found = moquco.solve(problem, time_limit=seconds, threads=1)
    gap = found.gap(front.max(axis=0) + 0.1 * np.ptp(front, axis=0))
    assert gap >= 1 - share(-found.objectives) - 1e-9
    return [percentage(share(-found.objectives)), f"{100 * gap:.1f}"]


def integer_families() -> str:
    runs = [(entrant, limit) for limit in (1, 10) for entrant in ("moquco", "HiGHS", "CP-SAT")]
    rows = []
    for name in MODELS:
        cells = on_own_cores(cells_of, [(name, *run) for run in runs[::-1]])[::-1]
        rows.append([name, *(own[0] for own in cells), cells[3][1]])
    return table(["Instance", *(f"{who}, {limit} s" for who, limit in runs), "Gap, 10 s"], rows)


TABLES = (integer_families,)
