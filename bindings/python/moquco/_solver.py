"""Solving, in slices short enough for Python to see Ctrl-C."""

import math
import os
import sys
import time
import warnings
from collections.abc import Iterable, Mapping
from ctypes import c_int32
from typing import Any

import numpy as np

from . import _abi
from ._abi import SLICE_SECONDS, FilePath, Handle, InputError
from ._archive import Archive
from ._arrays import reals
from ._labelled import by_node, is_frame
from ._layers import Layer, is_model
from ._params import params_from
from ._problem import Problem
from ._rows import LinearConstraint

Source = Problem | Iterable[Layer] | FilePath | Iterable[FilePath]


# For the models of each package, how to write one as a file that moquco reads.
_WRITERS = {
    "pyomo": 'model.write("model.lp", io_options={"symbolic_solver_labels": True})',
    "pulp": 'model.writeLP("model.lp")',
    "gurobipy": 'model.write("model.lp")',
    "highspy": 'model.writeModel("model.lp")',
}


def _problem_of(source: Any) -> Problem:
    if isinstance(source, Problem):
        return source
    packages = (kind.__module__.partition(".")[0] for kind in type(source).__mro__)
    if package := next((name for name in packages if name in _WRITERS), None):
        raise InputError(f"a {package} model is solved as a file: {_WRITERS[package]} writes one")
    if isinstance(source, str | os.PathLike):
        return Problem.read(source)
    if is_model(source):
        return Problem.from_model(source)
    if is_frame(source) and {"source", "target"} <= set(source.columns):
        return Problem.from_edges(source)
    if isinstance(source, Mapping):
        raise InputError("a dictionary does not say its kind or sense; see Problem.add_qubo")
    if not isinstance(source, Iterable):
        raise InputError(f"a {type(source).__name__} is no problem, file, model or list of layers")
    are_paths = isinstance(source, list | tuple) and all(
        isinstance(it, str | os.PathLike) for it in source
    )
    return Problem.read(*source) if are_paths and source else Problem.from_layers(source)


class Solver:
    """The long form of `solve`, with the same arguments. However it is sliced, it ends the same."""

    def __init__(
        self,
        problem: Source,
        *,
        constraints: LinearConstraint | Iterable[LinearConstraint] = (),
        **parameters: object,
    ) -> None:
        given = _problem_of(problem)
        for name in ("start_cuts", "start_solutions"):
            if is_frame(parameters.get(name)):
                parameters[name] = by_node(parameters[name], given.nodes)
        for constraint in constraints if isinstance(constraints, Iterable) else [constraints]:
            given = given.copy()
            given.add_constraint(constraint)
        self._handle = Handle("solver", "solver_create", given._handle, params_from(parameters))
        self._nodes, self._has_log = given._nodes, "verbose" in parameters
        self._problem = given.copy()

    def run(self, seconds: float = math.inf) -> str:
        """Searches for about `seconds`, and gives the stop reason; "unfinished" means run on.

        KeyboardInterrupt passes through, and leaves the solver and its front as good as before.
        """
        left = float(seconds)
        end = time.perf_counter() + left
        while True:
            code = _abi.output(c_int32, "solver_run", self._handle, min(left, SLICE_SECONDS))
            while self._has_log and (line := _abi.text("solver_next_log_line", self._handle)):
                print(line, file=sys.stderr)
            reason, left = _abi.stop_reason(code), end - time.perf_counter()
            if reason != "unfinished" or left <= 0:
                return reason

    def offer(self, solutions: Any) -> None:
        """Gives the search a solution, or one a row, between two runs or after the last."""
        given = np.atleast_2d(by_node(solutions, self._problem.nodes))
        rows = reals(given, "solutions", None, self._problem.vertex_count)
        _abi.call("solver_offer", self._handle, len(rows), rows, rows.size)

    def cancel(self) -> None:
        """Ends the run under way, or else the next one as it starts. Any thread may call it."""
        _abi.call("solver_cancel", self._handle)

    def archive(self) -> Archive:
        """The front so far. Once the search has stopped, its notes come as warnings."""
        archive = Archive(Handle("archive", "solver_archive", self._handle), self._nodes)
        _abi.warn(archive.notes if archive.stop_reason != "unfinished" else [])
        return archive

    @property
    def statistics(self) -> dict[str, float]:
        """The share of the work done, as "fraction", and the other figures so far."""
        names = _abi.names("statistic_name")
        return {name: _abi.real("solver_statistic", self._handle, name) for name in names}


def solve(problem: Source, **parameters: Any) -> Archive:
    """Finds the front of a problem, or of what makes one.

    That is files, a pandas edge list, one of dimod's models, or a list of matrices, graphs and
    models.

    The keywords are those of `parameters()`, and also `start_cuts` or `start_solutions` (one a row)
    and `resume_from` (an archive). `preferences` is a count, or your own, one a row. `constraints`
    is one of SciPy's `LinearConstraint`s or a list of them, which hold for this solve alone.

    Ctrl-C returns the front so far with a warning, and the stop reason "cancelled".
    """
    solver = Solver(problem, **parameters)
    try:
        solver.run()
    except KeyboardInterrupt:
        solver.cancel()
        solver.run(0)
        warnings.warn("interrupted; this is the front so far", RuntimeWarning, stacklevel=2)
    return solver.archive()
