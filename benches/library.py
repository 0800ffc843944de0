"""Just enough of the C ABI for the benchmarks."""

import ctypes
import time
from ctypes import byref, c_char_p, c_double, c_size_t, c_uint64, c_void_p
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

LIBRARY = ctypes.CDLL(str(Path(__file__).parent.parent / "target/release/libmoquco.so"))
LIBRARY.moquco_last_error.restype = c_char_p
LIBRARY.moquco_archive_method.restype = c_char_p
LIBRARY.moquco_archive_size.restype = c_size_t
LIBRARY.moquco_problem_objective_count.restype = c_size_t
MAXIMIZE = 1
TOO_HARD = 17


class MoqucoError(Exception):
    def __init__(self, status: int) -> None:
        super().__init__(LIBRARY.moquco_last_error().decode())
        self.status = status


def call(name: str, *arguments: object) -> None:
    """Passes arrays as pointers, and integers as size_t."""

    def convert(argument: object) -> object:
        if isinstance(argument, np.ndarray):
            return argument.ctypes.data_as(c_void_p)
        return c_size_t(argument) if isinstance(argument, int) else argument

    if status := getattr(LIBRARY, f"moquco_{name}")(*map(convert, arguments)):
        raise MoqucoError(status)


def doubles(values: ArrayLike) -> NDArray[np.float64]:
    return np.ascontiguousarray(values, dtype=np.float64)


def hypervolume(points: NDArray[np.float64], reference: ArrayLike) -> float:
    volume = c_double()
    call("hypervolume", *points.shape, doubles(points), doubles(reference), byref(volume))
    return volume.value


@dataclass
class Front:
    values: NDArray[np.float64]
    method: str
    seconds: float


class Problem:
    def __init__(self, constructor: str, *arguments: object) -> None:
        self.handle = c_void_p()
        call(f"problem_{constructor}", *arguments, byref(self.handle))

    def __del__(self) -> None:
        LIBRARY.moquco_problem_free(self.handle)

    @classmethod
    def read(cls, path: Path) -> "Problem":
        return cls("read", 1, (c_char_p * 1)(bytes(path)))

    @classmethod
    def generate(
        cls, family: str, vertices: int, objectives: int, density: float, seed: int = 0
    ) -> "Problem":
        shape = (vertices, objectives, c_double(density), c_uint64(seed))
        return cls("generate", family.encode(), *shape)

    def add_layer(self, u: ArrayLike, v: ArrayLike, weights: ArrayLike) -> None:
        ends = [np.ascontiguousarray(end, dtype=np.uint32) for end in (u, v)]
        call("problem_add_layer", self.handle, len(ends[0]), *ends, doubles(weights))

    def add_qubo(self, entries: NDArray[np.float64]) -> None:
        rest = (c_double(0), ctypes.c_int32(MAXIMIZE))
        call("problem_add_qubo_dense", self.handle, doubles(entries), entries.size, *rest)

    def reference_point(self) -> NDArray[np.float64]:
        point = np.empty(LIBRARY.moquco_problem_objective_count(self.handle))
        call("problem_reference_point", self.handle, point, point.size)
        return point

    def solve(self, **settings: object) -> Front:
        params, archive = c_void_p(), c_void_p()
        call("params_create", byref(params))
        try:
            for name, value in settings.items():
                call("params_set", params, name.encode(), str(value).encode())
            started = time.perf_counter()
            call("solve", self.handle, params, byref(archive))
            seconds = time.perf_counter() - started
            objectives = LIBRARY.moquco_problem_objective_count(self.handle)
            values = np.empty((LIBRARY.moquco_archive_size(archive), objectives))
            call("archive_objectives", archive, values, values.size)
            return Front(values, LIBRARY.moquco_archive_method(archive).decode(), seconds)
        finally:
            LIBRARY.moquco_archive_free(archive)
            LIBRARY.moquco_params_free(params)
