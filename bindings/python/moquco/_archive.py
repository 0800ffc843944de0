"""Fronts."""

import ctypes
import os
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from importlib import import_module
from typing import Any, NamedTuple, Protocol, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _abi
from ._abi import FilePath, Handle, InputError, Scalar, Sense
from ._arrays import reals
from ._points import Estimate, estimated, noted


class _Problem(Protocol):
    """What an archive needs of a `Problem`."""

    _handle: Handle
    _nodes: Sequence[Hashable] | None


class Member(NamedTuple):
    """One point of a front."""

    objectives: NDArray[np.float64]
    # On integers, this is the solution.
    cut: NDArray[Any]


class Archive:
    """Mutually non-dominated cuts, sorted by objective, best first. It never changes.

    It comes from `solve`, a `Solver`, `load`, `from_bytes` or `merge`.
    """

    def __init__(self, handle: Handle, nodes: Sequence[Hashable] | None = None) -> None:
        self._handle, self._nodes = handle, nodes

    @classmethod
    def _opened(cls, problem: _Problem | None, function: str, *source: object) -> "Archive":
        handle, nodes = (None, None) if problem is None else (problem._handle, problem._nodes)
        return cls(Handle("archive", function, *source, handle), nodes)

    @classmethod
    def load(cls, path: FilePath, problem: _Problem | None = None) -> "Archive":
        """Reads a .moq file. Given the problem, it refuses that of another."""
        return cls._opened(problem, "archive_load", _abi.encoded(os.fsencode(path)))

    @classmethod
    def from_bytes(cls, content: bytes, problem: _Problem | None = None) -> "Archive":
        """Like `load`, for what `bytes(archive)` gave."""
        data = np.frombuffer(content, np.uint8)
        return cls._opened(problem, "archive_from_bytes", data, data.size)

    @classmethod
    def merge(cls, archives: Iterable["Archive"]) -> "Archive":
        """The front of several archives of one problem, whose bounds on objectives may differ."""
        parts = list(archives)
        pointers = (ctypes.c_void_p * len(parts))(*(part._handle._as_parameter_ for part in parts))
        return cls(Handle("archive", "archive_merge", len(parts), pointers), parts[0]._nodes)

    def write(self, path: FilePath, format: str | None = None) -> None:
        """Writes .csv, .tsv, .json, .txt, or .moq, which is the one that `load` reads."""
        target = _abi.encoded(os.fsencode(path))
        _abi.call("archive_write", self._handle, target, _abi.optional_text(format))

    def __bytes__(self) -> bytes:
        count = _abi.output(ctypes.c_size_t, "archive_byte_count", self._handle)
        return self._array((count,), np.uint8, "archive_to_bytes").tobytes()

    def __reduce__(self) -> tuple[object, ...]:
        return Archive.from_bytes, (bytes(self),), {"_nodes": self._nodes}

    def __len__(self) -> int:
        return _abi.size("archive_size", self._handle)

    def select(self, members: ArrayLike) -> "Archive":
        """An archive of only these members, by index or by mask, each once and in their order."""
        given = np.asarray(members)
        chosen = np.arange(len(self), dtype=np.uintp)[given if given.size else []]
        handle = Handle("archive", "archive_select", self._handle, chosen.size, chosen)
        return Archive(handle, self._nodes)

    @overload
    def __getitem__(self, member: int) -> Member: ...

    @overload
    def __getitem__(self, member: slice) -> "Archive": ...

    def __getitem__(self, member: int | slice) -> "Member | Archive":
        place = range(len(self))[member]
        if isinstance(place, range):
            if place.step < 0:
                raise ValueError("an archive is always sorted best first; use reversed(archive)")
            return self.select(place)
        return Member(
            self.objectives[place], self.cut(place) if self._has_cuts else self.solutions[place]
        )

    def __iter__(self) -> Iterator[Member]:
        return map(self.__getitem__, range(len(self)))

    def to_frame(self) -> Any:
        """A pandas frame: the objectives, and a column `x[node]` of values for each node."""
        pandas = import_module("pandas")
        values = pandas.DataFrame(self.objectives, columns=self.names)
        cuts = pandas.DataFrame(
            self.cuts if self._has_cuts else self.solutions,
            columns=[f"x[{node}]" for node in self.nodes],
        )
        return pandas.concat([values, cuts], axis=1)

    def __repr__(self) -> str:
        return f"<Archive: {len(self)} members, {self.stop_reason}>"

    def _array(
        self, shape: tuple[int, ...], dtype: type[Scalar], name: str, *arguments: object
    ) -> NDArray[Scalar]:
        array = _abi.array(shape, dtype, name, self._handle, *arguments)
        array.flags.writeable = False
        return array

    @property
    def vertex_count(self) -> int:
        return _abi.size("archive_vertex_count", self._handle)

    @property
    def objective_count(self) -> int:
        return _abi.size("archive_objective_count", self._handle)

    @cached_property
    def objectives(self) -> NDArray[np.float64]:
        """The values, a row for each member."""
        return self._array((len(self), self.objective_count), np.float64, "archive_objectives")

    @cached_property
    def cuts(self) -> NDArray[np.uint8]:
        """The side of each vertex, 0 or 1, a row for each member. For a QUBO, that is x."""
        return self._array((len(self), self.vertex_count), np.uint8, "archive_cuts")

    @cached_property
    def solutions(self) -> NDArray[np.int64]:
        """The value of each vertex, a row for each member, for any problem."""
        shape = len(self), self.vertex_count
        values = self._array(shape, np.float64, "archive_solutions", 0, len(self)).astype(np.int64)
        values.flags.writeable = False
        return values

    @cached_property
    def _has_cuts(self) -> bool:
        try:
            self.cut(0) if len(self) else self.cuts
        except InputError:
            return False
        return True

    @cached_property
    def spins(self) -> NDArray[np.int8]:
        """Like `cuts`, as -1 and +1."""
        return self._array((len(self), self.vertex_count), np.int8, "archive_spins")

    def cut(self, member: int) -> NDArray[np.uint8]:
        """One row of `cuts`, without the memory for all."""
        index = _abi.unsigned(member, "member")
        return self._array((self.vertex_count,), np.uint8, "archive_cut", index)

    @property
    def nodes(self) -> Sequence[Hashable]:
        """What each column of a cut stands for: the problem's nodes, or else their labels."""
        if self._nodes is None:
            vertices = range(self.vertex_count)
            self._nodes = tuple(
                _abi.text("archive_vertex_label", self._handle, v) for v in vertices
            )
        return self._nodes

    @property
    def names(self) -> list[str]:
        """The name of each objective."""
        objectives = range(self.objective_count)
        return [_abi.text("archive_objective_name", self._handle, k) for k in objectives]

    @property
    def senses(self) -> list[Sense]:
        return _abi.senses("archive_get_sense", self._handle, self.objective_count)

    @property
    def reference_point(self) -> NDArray[np.float64]:
        """That of the problem."""
        return self._array((self.objective_count,), np.float64, "archive_reference_point")

    @property
    def stop_reason(self) -> str:
        """One of "proven", "finished", "time_limit", "cancelled" and "unfinished"."""
        return _abi.stop_reason(_abi.integer("archive_stop_reason", self._handle))

    @property
    def notes(self) -> list[str]:
        """What the search assumed, ignored or could not do, such as why there is no member."""
        return _abi.notes("archive", self._handle)

    @property
    def method(self) -> str:
        """The method that ran; never "auto"."""
        return _abi.string("archive_method", self._handle)

    @property
    def backend(self) -> str:
        return _abi.string("archive_backend", self._handle)

    @property
    def device(self) -> str | None:
        """The OpenCL device, if one ran."""
        return _abi.string("archive_device", self._handle) or None

    @property
    def statistics(self) -> dict[str, float]:
        """Seconds, samples and the other figures of the search."""
        names = _abi.names("statistic_name")
        return {name: _abi.real("archive_statistic", self._handle, name) for name in names}

    @property
    def parameters(self) -> dict[str, str]:
        """The settings of the search."""
        names = _abi.names("parameter_name")
        return {name: _abi.text("archive_parameter", self._handle, name) for name in names}

    @property
    def history(self) -> NDArray[np.float64]:
        """Rows of seconds and hypervolume, if the tool's --trace saved any."""
        rows = _abi.size("archive_history_size", self._handle)
        return self._array((rows, 2), np.float64, "archive_history")

    def _point(self, point: ArrayLike | None, name: str) -> tuple[NDArray[np.float64], int]:
        values = reals(self.reference_point if point is None else point, name, None)
        return values, values.size

    def _member(self, name: str, *arguments: object) -> int | None:
        member = int(_abi.output(ctypes.c_int64, name, self._handle, *arguments))
        return None if member < 0 else member

    def best_for(self, preference: ArrayLike) -> int | None:
        """The member with the best weighted sum, in the objectives' own units. Minimised ones count
        negatively."""
        return self._member("archive_best_for", *self._point(preference, "preference"))

    def compromise(self, preference: ArrayLike | None = None) -> int | None:
        """The member whose greatest weighted shortfall, as a share of its objective's range, is
        least. By default the objectives count equally."""
        weights = np.ones(self.objective_count) if preference is None else preference
        return self._member("archive_compromise", *self._point(weights, "preference"))

    def representatives(self, count: int) -> list[int]:
        """`count` members that stand for the whole front in any units, or all if it has fewer."""
        members = np.empty(min(_abi.unsigned(count, "count"), len(self)), np.uintp)
        _abi.call("archive_representatives", self._handle, members.size, members)
        return [int(member) for member in members]

    def best_within(self, objective: int, bounds: ArrayLike) -> int | None:
        """The best member in `objective` among those no worse than `bounds` in the others."""
        index = _abi.unsigned(objective, "objective")
        return self._member("archive_best_within", index, *self._point(bounds, "bounds"))

    def hypervolume(self, reference: ArrayLike | None = None) -> float:
        """The exact volume between the members and a point that is worse in every objective."""
        volume = float(
            _abi.finished(
                (), "archive_hypervolume", self._handle, *self._point(reference, "reference")
            )
        )
        return volume if reference is None else noted(volume, len(self))

    def gap(self, reference: ArrayLike | None = None) -> float:
        """A bound on the share of the hypervolume that may be missing: 0 with a proof, and 1
        without an outer bound. The default reference is a tenth beyond the worst members."""
        point = (None, 0) if reference is None else self._point(reference, "reference")
        return float(_abi.finished((), "gap", self._handle, *point))

    @property
    def outer_bound(self) -> NDArray[np.float64]:
        """Rows of weights and then a bound, so that `weights @ values <= bound` if feasible."""
        count = ctypes.c_size_t()
        arguments = "archive_outer_bound", self._handle, ctypes.byref(count)
        _abi.call(*arguments, None, 0)
        return _abi.array((count.value, self.objective_count + 1), np.float64, *arguments)

    def estimate_hypervolume(
        self, reference: ArrayLike | None = None, samples: int = 100_000, seed: int = 0
    ) -> Estimate:
        """The same from random rays, for many objectives."""
        arguments = self._handle, *self._point(reference, "reference")
        return estimated("archive_estimate_hypervolume", *arguments, samples=samples, seed=seed)

    def igd_plus(self, front: ArrayLike) -> float:
        """The mean distance by which the nearest member falls short of each row of `front`."""
        rows = reals(front, "front", None, self.objective_count)
        return _abi.real("archive_igd_plus", self._handle, len(rows), rows)

    def recall(self, front: ArrayLike, tolerance: float = 0) -> float:
        """The share of the rows of `front` that a member reaches."""
        rows = reals(front, "front", None, self.objective_count)
        return _abi.real("archive_recall", self._handle, len(rows), rows, float(tolerance))
