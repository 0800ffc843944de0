"""Linear constraints, in any of the forms that callers hold them in, as rows of terms."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._abi import InputError
from ._arrays import integers, reals
from ._labelled import by_node, places_of
from ._layers import Sparse, as_csr, is_sparse

# The library takes a domain's end of this size for none.
OPEN_END = 2**53


def check_bounded(name: object, domain: tuple[int, int]) -> None:
    """Refuses a variable whose domain is still open after what the constraints imply."""
    if OPEN_END in (-domain[0], domain[1]):
        raise InputError(f"the integer {name} needs bounds, or linear constraints that imply them")


class LinearConstraint(Protocol):
    """SciPy's."""

    A: Any
    lb: Any
    ub: Any


Rows: TypeAlias = ArrayLike | Sparse | Mapping[Any, float] | LinearConstraint
Terms: TypeAlias = tuple[NDArray[np.uint32], NDArray[np.float64]]


class Row(NamedTuple):
    vertices: NDArray[np.uint32]
    coefficients: NDArray[np.float64]
    lower: float
    upper: float


def _terms(given: Any, nodes: Sequence[Hashable]) -> Iterator[Terms]:
    if isinstance(given, Mapping) and not is_sparse(given):
        places = integers(places_of(given, nodes), np.uint32, "the nodes", None)
        yield places, reals(list(given.values()), "the coefficients", None)
    elif is_sparse(given):
        matrix = as_csr(given).reshape(-1, given.shape[-1]).tocsr()  # type: ignore[attr-defined]
        if matrix.shape[1] != len(nodes):
            raise InputError(f"the rows have {matrix.shape[1]} columns, for {len(nodes)} vertices")
        for start, end in zip(matrix.indptr[:-1], matrix.indptr[1:], strict=True):
            columns = integers(matrix.indices[start:end], np.uint32, "indices", None)
            yield columns, reals(matrix.data[start:end], "the coefficients", None)
    else:
        for row in reals(
            np.atleast_2d(by_node(given, nodes)), "the coefficients", None, len(nodes)
        ):
            (columns,) = row.nonzero()
            yield columns.astype(np.uint32), row[columns]


def _bounds(bound: ArrayLike | None, name: str, default: float, count: int) -> list[float]:
    values = np.atleast_1d(default if bound is None else bound)
    return list(
        map(float, reals(np.repeat(values, count) if values.size == 1 else values, name, count))
    )


def rows_of(
    given: Any, lower: ArrayLike | None, upper: ArrayLike | None, nodes: Sequence[Hashable]
) -> list[Row]:
    has_bounds = lower is not None or upper is not None
    if all(hasattr(given, field) for field in ("A", "lb", "ub")):
        if has_bounds:
            raise InputError("a LinearConstraint has its own bounds; give no lower or upper")
        given, lower, upper = given.A, given.lb, given.ub
    elif not has_bounds:
        raise InputError("a constraint needs a lower bound, an upper bound or both")
    terms = list(_terms(given, nodes))
    lowers = _bounds(lower, "lower", -math.inf, len(terms))
    uppers = _bounds(upper, "upper", math.inf, len(terms))
    return [Row(*own, *bounds) for own, *bounds in zip(terms, lowers, uppers, strict=True)]


def bound_less(bound: float | None, constant: float, default: float) -> float:
    """Moves a row's constant into its bound. A difference of decimals is one only on paper."""
    if bound is None:
        return default
    difference = float(bound - constant)
    return difference if constant == 0 or difference % 1 == 0 else float(f"{difference:.15g}")
