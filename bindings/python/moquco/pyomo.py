"""Importing this registers `SolverFactory("moquco")` with Pyomo."""

import math
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import Bunch, ComponentMap
from pyomo.core.base.component import ActiveComponent
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition
from pyomo.repn import generate_standard_repn

from . import _abi
from ._archive import Archive
from ._problem import Problem
from ._rows import OPEN_END, bound_less, check_bounded
from ._solver import solve

__all__ = ["MoqucoSolver"]

_SUPPORTED = (pyo.Block, pyo.Objective, pyo.Constraint, pyo.SOSConstraint, pyo.Suffix)


class _Translation:
    """A model's active parts as a problem, with a vertex for each variable that they have."""

    def __init__(self, model: Any) -> None:
        for component in model.component_objects(active=True):
            if isinstance(component, ActiveComponent) and component.ctype not in _SUPPORTED:
                raise ValueError(f"moquco cannot solve {component.name}, a {component.ctype}")
        self.vertices = ComponentMap()
        self.objectives, constraints, sets = (
            list(model.component_data_objects(kind, active=True)) for kind in _SUPPORTED[1:4]
        )
        costs = [self._terms(it.expr, it) for it in self.objectives]
        rows = [self._terms(it.body, it) for it in constraints]
        members = [self._members(it) for it in sets]
        self.problem = problem = Problem(max(len(self.vertices), 1))
        for variable, vertex in self.vertices.items():
            if (ends := _domain(variable)) != (0, 1):
                problem.set_domain(vertex, *ends)
        for own, (products, linear, constant) in zip(self.objectives, costs, strict=True):
            sense: _abi.Sense = "min" if own.sense == pyo.minimize else "max"
            problem.add_quadratic(products, linear, sense=sense, constant=constant, name=own.name)
        if not costs:
            problem.add_linear({}, sense="min")
        for own, (products, linear, constant) in zip(constraints, rows, strict=True):
            lower, upper = (
                bound_less(own.lb, constant, -math.inf),
                bound_less(own.ub, constant, math.inf),
            )
            problem.add_quadratic_constraint(products, linear, lower, upper, name=own.name)
        for own, vertices in zip(sets, members, strict=True):
            problem.add_sos1(vertices, name=own.name)
        for variable, vertex in self.vertices.items():
            check_bounded(variable, problem.domain(vertex))

    def _vertex(self, variable: Any) -> int:
        return int(self.vertices.setdefault(variable, len(self.vertices)))

    def _terms(
        self, expression: Any, owner: Any
    ) -> tuple[dict[Any, float], dict[Any, float], float]:
        own = generate_standard_repn(expression)
        if own.nonlinear_expr is not None:
            raise ValueError(f"moquco cannot solve {owner.name}, which is not linear or quadratic")
        pairs = (tuple(map(self._vertex, pair)) for pair in own.quadratic_vars)
        linear = dict(zip(map(self._vertex, own.linear_vars), own.linear_coefs, strict=True))
        return dict(zip(pairs, own.quadratic_coefs, strict=True)), linear, float(own.constant)

    def _members(self, special_set: Any) -> list[int]:
        if special_set.level != 1:
            raise ValueError(f"moquco cannot solve {special_set.name}, which is not of type 1")
        return [self._vertex(variable) for variable in special_set.get_variables()]


def _domain(variable: Any) -> tuple[int, int]:
    least, most = (variable.value,) * 2 if variable.fixed else variable.bounds
    if not (variable.is_integer() or (variable.fixed and least % 1 == 0)):
        raise ValueError(f"moquco cannot solve for {variable.name}, which is not an integer")
    least, most = -OPEN_END if least is None else least, OPEN_END if most is None else most
    if (ends := (math.ceil(max(least, -OPEN_END)), math.floor(min(most, OPEN_END))))[0] > ends[1]:
        raise ValueError(f"no integer lies within the bounds of {variable.name}")
    return ends


def _termination(front: Archive) -> tuple[Any, Any]:
    match front.stop_reason, len(front) > 0:
        case "proven", True:
            return SolverStatus.ok, TerminationCondition.optimal
        case "proven", False:
            return SolverStatus.warning, TerminationCondition.infeasible
        case "time_limit", _:
            return SolverStatus.aborted, TerminationCondition.maxTimeLimit
        case "cancelled", _:
            return SolverStatus.aborted, TerminationCondition.userInterrupt
        case _, True:
            return SolverStatus.ok, TerminationCondition.feasible
    return SolverStatus.warning, TerminationCondition.noSolution


def _results(translation: _Translation, front: Archive) -> Any:
    results, symbols = SolverResults(), SymbolMap()
    solver = results.solver
    solver.name, solver.time = "moquco", front.statistics["seconds"]
    solver.status, solver.termination_condition = _termination(front)
    solver.message = "; ".join(front.notes) or front.stop_reason
    symbols.addSymbols((it, it.name) for it in [*translation.vertices, *translation.objectives])
    names = [[it.name for it in own] for own in (translation.vertices, translation.objectives)]
    status = SolutionStatus.optimal if front.stop_reason == "proven" else SolutionStatus.feasible
    for point in zip(front.solutions.tolist(), front.objectives.tolist(), strict=True):
        solution = Solution()
        solution.status, solution.gap, solution._cuid = status, front.statistics["gap"], False
        parts = solution.variable, solution.objective
        for part, own, values in zip(parts, names, point, strict=True):
            part.update((name, {"Value": it}) for name, it in zip(own, values, strict=False))
        results.solution.insert(solution)
    results._smap = symbols
    return results


@pyo.SolverFactory.register("moquco", doc="Pareto fronts of integer models")
class MoqucoSolver:
    """Its options are the keywords of `moquco.solve`."""

    def __init__(self, options: dict[str, Any] | None = None, **_: object) -> None:
        self.name, self.options = "moquco", Bunch(**(options or {}))

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(map(int, _abi.string("version").split(".")))

    def __enter__(self) -> "MoqucoSolver":
        return self

    def __exit__(self, *_: object) -> None:
        return None

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        timelimit: float | None = None,
        warmstart: bool = False,
        load_solutions: bool = True,
        options: dict[str, Any] | None = None,
    ) -> Any:
        """Leaves the front of all active objectives in `model.solutions`, and selects the first."""
        translation = _Translation(model)
        settings = {"time_limit": timelimit, "verbose": tee, **self.options, **(options or {})}
        if warmstart and translation.vertices:
            start = []
            for variable, vertex in translation.vertices.items():
                least, most = translation.problem.domain(vertex)
                start.append(min(max(round(variable.value or 0), least), most))
            settings["start_solutions"] = [start]
        results = _results(translation, solve(translation.problem, **settings))
        if load_solutions:
            # Pyomo's own `load_from` would put the last member first.
            model.solutions.clear()
            model.solutions.add_symbol_map(results._smap)
            for solution in results.solution:
                model.solutions.add_solution(solution, id(results._smap), delete_symbol_map=False)
            if len(results.solution) > 0:
                model.solutions.select(0)
            results.solution.clear()
        return results
