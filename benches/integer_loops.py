"""What a user would write instead: weighted sums and ε-constraints, on HiGHS or on CP-SAT.

The two cannot share a process, so this is a program. It reads a pickled request, and writes the
values of every solution that came up in time.
"""

import pickle
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

# It takes weights, the greatest value of each objective, a start or None, and seconds.
Solve = Callable[[Any, Any, Any, float], list[Any]]
FAR = 10**14
# One solve gets this share of the time, which doubles while there is no solution.
SOLVE_SHARE = 1 / 6


def on_highs(costs: Any, rows: Any, lower: Any, upper: Any, most: Any) -> Solve:
    import highspy

    solver, columns, found = highspy.Highs(), np.arange(len(most)), list[Any]()
    for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}.items():
        solver.setOptionValue(name, value)
    solver.addVars(len(most), 0.0 * most, most)
    solver.changeColsIntegrality(len(most), columns, np.ones(len(most), np.uint8))
    solver.addRows(len(lower), lower, upper, rows.nnz, rows.indptr, rows.indices, rows.data)
    solver.cbMipImprovingSolution.subscribe(lambda it: found.append([*it.data_out.mip_solution]))

    def solve(weights: Any, bounds: Any, start: Any, seconds: float) -> list[Any]:
        found.clear()
        solver.changeColsCost(len(most), columns, 1.0 * weights @ costs)
        for k, bound in enumerate(bounds):
            solver.changeRowBounds(k, -np.inf, bound if bound < FAR else np.inf)
        solver.clearSolver()
        if start is not None:
            solver.setSolution(len(most), columns, 1.0 * start)
        solver.setOptionValue("time_limit", seconds)
        solver.run()
        return found

    return solve


def on_cp_sat(costs: Any, rows: Any, lower: Any, upper: Any, most: Any) -> Solve:
    from ortools.sat.python import cp_model

    base, found = cp_model.CpModel(), list[Any]()
    for end in most:
        base.new_int_var(0, int(end), "")
    for row, *ends in zip(sparse.csr_matrix(rows), lower, upper, strict=True):
        linear = base.proto.constraints.add().linear
        linear.vars.extend(row.indices.tolist())
        linear.coeffs.extend(row.data.astype(np.int64).tolist())
        linear.domain.extend(np.clip(ends, -FAR, FAR).astype(np.int64).tolist())

    class Collector(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
        def on_solution_callback(self) -> None:
            found.append([*self.response_proto.solution])

    def solve(weights: Any, bounds: Any, start: Any, seconds: float) -> list[Any]:
        model, solver = base.clone(), cp_model.CpSolver()
        found.clear()
        model.proto.objective.vars.extend([*range(len(most))])
        model.proto.objective.coeffs.extend((weights @ costs).astype(np.int64).tolist())
        for k, bound in enumerate(bounds):
            model.proto.constraints[k].linear.domain[1] = int(bound)
        if start is not None:
            model.proto.solution_hint.vars.extend([*range(len(most))])
            model.proto.solution_hint.values.extend(start.tolist())
        solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
        solver.parameters.max_time_in_seconds = seconds
        solver.solve(model, Collector())
        return found

    return solve


def loop(solve: Solve, costs: Any, seconds: float) -> Any:
    """The even sum and the ends come first. Then random sums alternate with searches of holes."""
    rng, end, objectives = np.random.default_rng(0), time.perf_counter() + seconds, len(costs)
    values, solutions, count = np.empty((0, objectives)), list[Any](), 0
    while (left := end - time.perf_counter()) > 0:
        sizes = np.ptp(values, axis=0) + 1 if count > objectives else np.abs(costs).sum(axis=1)
        shares, bounds = rng.dirichlet(np.ones(objectives)), np.full(objectives, FAR)
        if count <= objectives:
            shares = (np.arange(objectives) == count - 1) + 1e-3
        elif count > 4 * objectives and count % 4:
            # The first objective is minimised, with the others bounded between two points.
            ends = values[rng.integers(len(values), size=2)]
            shares, bounds[1:] = np.eye(objectives)[0] + 1e-3, ends.mean(axis=0)[1:] // 1
        weights = np.ceil(1000 * shares / sizes / (shares / sizes).max())
        sums = np.where((values <= bounds).all(axis=1), values @ weights, np.inf)
        start = solutions[sums.argmin()] if np.isfinite(sums).any() else None
        limit = min(left, SOLVE_SHARE * seconds * (1 if solutions else 2**count))
        for solution in np.round(solve(weights, bounds, start, limit)).astype(np.int64):
            is_kept = ~(costs @ solution <= values).all(axis=1)
            if not (values <= costs @ solution).all(axis=1).any():
                values = np.vstack([values[is_kept], costs @ solution])
                solutions = [*(solutions[it] for it in np.flatnonzero(is_kept)), solution]
        count += 1 if solutions else count < objectives
    return values


def main() -> None:
    name, seconds, costs, rows, lower, upper, most = pickle.load(sys.stdin.buffer)
    # The first rows are the objectives.
    rows, none = sparse.csr_array(sparse.vstack([costs, rows])), np.full(len(costs), np.inf)
    make = {"HiGHS": on_highs, "CP-SAT": on_cp_sat}[name]
    solve = make(costs, rows, np.r_[-none, lower], np.r_[none, upper], most)
    pickle.dump(loop(solve, costs, seconds), sys.stdout.buffer)


if __name__ == "__main__":
    main()
