"""Problems."""

import os
import threading
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from ctypes import c_int32, c_int64, c_size_t, c_uint8, c_uint64
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _abi, _dimod, _labelled, _layers
from ._abi import FilePath, Handle, InputError, Sense
from ._arrays import integers, reals, sides
from ._labelled import Nodes, by_node, places_of
from ._layers import Graph, Layer
from ._params import params_from
from ._points import Estimate, estimated
from ._rows import Rows, rows_of

Vector = ArrayLike | Mapping[Any, float]


def _settings(**settings: object) -> tuple[object, ...]:
    """The count, the names and the values. None leaves one to be detected."""
    given = {name: value for name, value in settings.items() if value is not None}
    texts = (
        ",".join(map(str, it)) if isinstance(it, list | tuple) else str(it) for it in given.values()
    )
    return len(given), _abi.strings(given), _abi.strings(texts)


def _unpickled(table: bytes, labels: list[str], nodes: Sequence[Hashable] | None) -> "Problem":
    problem = Problem._made_by("problem_parse", table, len(table), b"table", None)
    problem._label(labels)
    problem._nodes = Nodes(nodes) if isinstance(nodes, tuple) else nodes
    return problem


class Problem:
    """Objectives, called layers, over the same vertices.

    Give the number of vertices, or the nodes themselves in the order that cuts will have.
    """

    # Whether the nodes are in another order than in the graph that they came from.
    _is_reordered = False

    def __init__(self, vertices: SupportsIndex | Iterable[Hashable]) -> None:
        nodes = list(vertices) if isinstance(vertices, Iterable) else None
        count = _abi.unsigned(vertices if nodes is None else len(nodes), "vertices")  # type: ignore[arg-type]
        self._handle, self._lock = Handle("problem", "problem_create", count), threading.RLock()
        self._nodes: Sequence[Hashable] | None = range(count) if nodes is None else Nodes(nodes)
        if nodes is not None:
            self._label(nodes)

    def _label(self, nodes: Sequence[Hashable]) -> None:
        with self._changing() as changed:
            _abi.call(
                "problem_set_vertex_labels", changed, len(nodes), _abi.strings(map(str, nodes))
            )

    @classmethod
    def _over(cls, layers: Sequence[Any]) -> "Problem":
        nodes = _layers.common_nodes(layers)
        problem = cls(nodes or max(np.shape(layers[0]), default=1))
        problem._is_reordered = any(_layers.nodes_of(it) not in ([], nodes) for it in layers)
        return problem

    @classmethod
    def _made_by(cls, constructor: str, *arguments: object) -> "Problem":
        problem = cls.__new__(cls)
        problem._handle, problem._nodes = Handle("problem", constructor, *arguments), None
        problem._lock = threading.RLock()
        return problem

    @classmethod
    def from_layers(cls, layers: Iterable[Layer]) -> "Problem":
        """A cut to maximise for each matrix or graph, and an energy for each of dimod's models."""
        if _layers.is_graph(layers) or getattr(layers, "ndim", 3) == 2:
            raise InputError("give a list of layers, one for each objective, even if there is one")
        given: list[Any] = list(layers)
        if not given:
            raise InputError("there are no layers; give one for each objective", "no_layers")
        problem = cls._over(given)
        for layer in given:
            (problem.add_model if _layers.is_model(layer) else problem.add_layer)(layer)
        return problem

    @classmethod
    def from_graph(cls, graph: Graph, weights: Iterable[str] = ("weight",)) -> "Problem":
        """One cut objective to maximise for each edge attribute of a NetworkX graph."""
        problem = cls._over([graph])
        for weight in [weights] if isinstance(weights, str) else weights:
            problem.add_layer(graph, weight=weight, name=weight)
        return problem

    @classmethod
    def from_edges(
        cls,
        frame: Any,
        source: Hashable = "source",
        target: Hashable = "target",
        **settings: object,
    ) -> "Problem":
        """A pandas edge list, by the rules and with the settings of a table in a file."""
        table, nodes = _labelled.edge_table(frame, (source, target))
        problem = cls.parse(table, "table", None, header=True, **settings)
        problem._label(nodes)
        problem._nodes = Nodes(nodes)
        return problem

    @classmethod
    def from_model(cls, model: Any) -> "Problem":
        """One of dimod's quadratic models, constrained or not; see `add_model`."""
        model = _dimod.quadratic(model)
        problem = cls(model.variables)
        problem.add_model(model)
        return problem

    @classmethod
    def read(
        cls,
        *paths: FilePath,
        format: str | None = None,
        encoding: str | None = None,
        **settings: object,
    ) -> "Problem":
        """Reads a QAMOO folder, or files with one layer or more each.

        The settings say what a file cannot: `kind`, `sense`, `objectives`, `header`,
        `first_vertex`, `both_ways`, `problem` and `sheet`.
        """
        files = len(paths), _abi.strings(map(os.fsencode, paths))
        named = _settings(format=format, encoding=encoding, **settings)
        problem = cls._made_by("problem_read_with", *files, *named)
        _abi.warn(problem.notes)
        return problem

    @classmethod
    def parse(
        cls,
        content: str | bytes,
        format: str | None = None,
        encoding: str | None = None,
        **settings: object,
    ) -> "Problem":
        """Like `read`, for the content of one file."""
        data = np.frombuffer(content.encode() if isinstance(content, str) else content, np.uint8)
        named = _settings(format=format, encoding=encoding, **settings)
        problem = cls._made_by("problem_parse_with", data, data.size, *named)
        _abi.warn(problem.notes)
        return problem

    @classmethod
    def generate(
        cls, family: str, vertices: int, objectives: int = 3, density: float = 1.0, seed: int = 0
    ) -> "Problem":
        """A random instance: "conflict", "random", "grid" or "heavy_hex"."""
        shape = _abi.unsigned(vertices, "vertices"), _abi.unsigned(objectives, "objectives")
        draw = float(density), c_uint64(_abi.unsigned(seed, "seed"))
        return cls._made_by("problem_generate", _abi.encoded(family), *shape, *draw)

    def write(self, path: FilePath) -> None:
        """Writes an edge table, which `read` takes."""
        _abi.call("problem_write", self._handle, _abi.encoded(os.fsencode(path)))

    def copy(self) -> "Problem":
        """An independent problem, which is cheap: the two share their layers and constraints."""
        twin = type(self).__new__(type(self))
        twin.__dict__.update(self.__dict__, _lock=threading.RLock())
        return twin

    __copy__ = copy

    def __deepcopy__(self, memo: object) -> "Problem":
        return self.copy()

    def __reduce__(self) -> tuple[object, ...]:
        # A table cannot hold every label, so those travel beside it.
        plain = self.copy()
        plain._label(range(self.vertex_count))
        count = _abi.output(c_size_t, "problem_byte_count", plain._handle)
        table = _abi.array((count,), np.uint8, "problem_to_bytes", plain._handle).tobytes()
        return _unpickled, (table, list(map(str, self.nodes)), self._nodes)

    @property
    def notes(self) -> list[str]:
        """What was assumed or ignored while it was read and built. Each also came as a warning."""
        return _abi.notes("problem", self._handle)

    def describe(self) -> str:
        """Its format, its sizes, and each objective's name, kind and sense."""
        return _abi.text("problem_describe", self._handle)

    @contextmanager
    def _changing(self) -> Iterator[Handle]:
        """The handle is replaced and never changed, so other threads may be solving the old one."""
        with self._lock:
            changed = Handle("problem", "problem_copy", self._handle)
            yield changed
            self._handle = changed

    def _add(self, function: str, *arguments: object, sense: Sense, name: str | None) -> None:
        with self._changing() as changed:
            objective = _abi.size("problem_objective_count", changed)
            _abi.call(function, changed, *arguments)
            _abi.call("problem_set_sense", changed, objective, _abi.sense_code(sense))
            if name is not None:
                _abi.call("problem_set_objective_name", changed, objective, str(name))
            _abi.warn(note for note in _abi.notes("problem", changed) if note not in self.notes)

    def _check_order(self, layer: object) -> None:
        if self._is_reordered and _layers.is_bare(layer):
            note = "a matrix without labels goes by the order of problem.nodes, and not the graph's"
            _abi.warn([f"{note}; give NetworkX nodelist=problem.nodes, or pass a frame"])

    def add_layer(
        self, layer: Layer, *, sense: Sense = "max", name: str | None = None, weight: str = "weight"
    ) -> None:
        """Adds the weight of the cut edges as an objective.

        A matrix, dense, sparse or a frame, is symmetric or triangular. A graph is undirected, and
        `weight` names its edge attribute. A dictionary has a weight for each pair of nodes.
        """
        self._check_order(layer)
        given: Any = _labelled.matrix_of(layer, self.nodes) if _labelled.is_frame(layer) else layer
        arguments: tuple[object, ...]
        if not _layers.is_bare(given):
            if _layers.is_graph(given) and given.is_directed():
                raise InputError("a cut needs an undirected graph; see to_undirected()")
            function, arguments = "problem_add_layer", _layers.entries(given, self.nodes, weight)
        elif _layers.is_sparse(given):
            function, arguments = (
                "problem_add_layer_csr",
                _layers.compressed(given, self.vertex_count),
            )
        else:
            matrix = reals(given, "the matrix", self.vertex_count, self.vertex_count)
            function, arguments = "problem_add_layer_dense", (matrix, matrix.size)
        self._add(function, *arguments, sense=sense, name=name)

    def add_edges(
        self,
        u: ArrayLike,
        v: ArrayLike,
        weights: ArrayLike,
        *,
        sense: Sense = "max",
        name: str | None = None,
    ) -> None:
        """Like `add_layer`, for a list of edges between vertex numbers. Repeats add up."""
        self._add("problem_add_layer", *_layers.listed(u, v, weights), sense=sense, name=name)

    def add_qubo(
        self,
        matrix: Layer,
        *,
        sense: Sense,
        constant: float = 0,
        name: str | None = None,
        weight: str = "weight",
    ) -> None:
        """Adds x'Qx + constant, where x is the sides.

        Every entry or edge counts, and the weights of a graph's nodes are linear terms.
        """
        self._check_order(matrix)
        entries, linear = (
            _layers.entries(matrix, self.nodes, weight),
            _layers.node_weights(matrix, weight),
        )
        if linear:
            entries = _layers.with_diagonal(
                entries, places_of(linear, self.nodes), [*linear.values()]
            )
        terms = *entries, float(constant), _abi.sense_code(sense)
        self._add("problem_add_qubo", *terms, sense=sense, name=name)

    def add_ising(
        self,
        couplings: Layer,
        fields: Vector | None = None,
        *,
        sense: Sense,
        constant: float = 0,
        name: str | None = None,
        weight: str = "weight",
    ) -> None:
        """Adds s'Js + h's + constant, where s = 2x - 1.

        Every entry or edge counts. Without `fields`, those are the weights of a graph's nodes.
        """
        self._check_order(couplings)
        given = _layers.node_weights(couplings, weight) if fields is None else fields
        linear = reals(by_node(given, self.nodes), "fields", self.vertex_count)
        terms = *_layers.entries(couplings, self.nodes, weight), linear, float(constant)
        self._add("problem_add_ising", *terms, _abi.sense_code(sense), sense=sense, name=name)

    def add_linear(
        self, coefficients: Vector, *, sense: Sense, constant: float = 0, name: str | None = None
    ) -> None:
        """Adds c'x + constant, where x is the sides."""
        self._add(
            "problem_add_linear", *self._form(coefficients, constant, sense), sense=sense, name=name
        )

    def add_quadratic(
        self,
        matrix: Layer,
        linear: Vector | None = None,
        *,
        sense: Sense,
        constant: float = 0,
        name: str | None = None,
    ) -> None:
        """Adds x'Qx + linear'x + constant. On integers, the diagonal of Q has squares."""
        self._check_order(matrix)
        c = reals(
            by_node({} if linear is None else linear, self.nodes), "linear", self.vertex_count
        )
        terms = *_layers.entries(matrix, self.nodes, "weight"), c, float(constant)
        self._add("problem_add_quadratic", *terms, _abi.sense_code(sense), sense=sense, name=name)

    def add_square(
        self, coefficients: Vector, *, sense: Sense, constant: float = 0, name: str | None = None
    ) -> None:
        """Adds (c'x + constant)^2 without a matrix. For an imbalance, constant = -sum(c) / 2."""
        self._add(
            "problem_add_square", *self._form(coefficients, constant, sense), sense=sense, name=name
        )

    def _form(self, coefficients: Vector, constant: float, sense: Sense) -> tuple[object, ...]:
        c = reals(by_node(coefficients, self.nodes), "coefficients", self.vertex_count)
        return c, c.size, float(constant), _abi.sense_code(sense)

    def add_model(self, model: Any, *, sense: Sense = "min", name: str | None = None) -> None:
        """Adds the energy of one of dimod's models, and its constraints. Spin +1 is side 1."""
        with self._lock:
            changed = self.copy()
            changed._add_model(_dimod.quadratic(model), sense, name)
            self._handle = changed._handle

    def _add_model(self, model: Any, sense: Sense, name: str | None) -> None:
        is_constrained = _dimod.is_constrained(model)
        if getattr(model.vartype, "name", None) == "SPIN":
            self.add_ising(
                dict(model.quadratic),
                dict(model.linear),
                sense=sense,
                constant=model.offset,
                name=name,
            )
        else:
            for variable, least, most in _dimod.domains(model):
                self.set_domain(variable, least, most)
            objective = model.objective if is_constrained else model
            linear, products, constant = _dimod.polynomial(model, objective)
            self.add_quadratic(products, linear, sense=sense, constant=constant, name=name)
        for own, linear, products, lower, upper, penalty in (
            _dimod.constraints(model) if is_constrained else []
        ):
            self.add_quadratic_constraint(products, linear, lower, upper, name=own)
            if penalty:
                self.soften(self.constraint_count - 1, self.objective_count - 1, *penalty)

    def set_domain(self, node: Hashable, least: int, most: int) -> None:
        """Makes one of `nodes` a whole number from `least` to `most`. It is 0 or 1 until then."""
        (vertex,) = places_of([node], self.nodes)
        ends = map(c_int64, integers([least, most], np.int64, "the domain", 2))
        with self._changing() as changed:
            _abi.call("problem_set_domain", changed, vertex, *ends)

    def domain(self, node: Hashable) -> tuple[int, int]:
        """The least and the greatest value of one of `nodes`."""
        (vertex,) = places_of([node], self.nodes)
        least, most = _abi.array((2,), np.int64, "problem_domain", self._handle, vertex).tolist()
        return least, most

    def set_sense(self, objective: int, sense: Sense) -> None:
        """Makes more or less of an objective the better."""
        with self._changing() as changed:
            index = _abi.unsigned(objective, "objective")
            _abi.call("problem_set_sense", changed, index, _abi.sense_code(sense))

    def _constrain(
        self, function: str, calls: Sequence[Sequence[object]], name: str | None
    ) -> None:
        with self._changing() as changed:
            for place, arguments in enumerate(calls):
                _abi.call(function, changed, *arguments)
                if name is not None:
                    own = str(name) if len(calls) == 1 else f"{name}[{place}]"
                    _abi.call(
                        "problem_set_constraint_name", changed, self.constraint_count + place, own
                    )

    def add_constraint(
        self,
        rows: Rows,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        *,
        name: str | None = None,
    ) -> None:
        """Adds lower <= rows @ x <= upper, where x is the sides: a constraint for each row.

        `rows` is a vector, a dense or sparse matrix, a dictionary from nodes to coefficients, or
        SciPy's `LinearConstraint`, which has its own bounds. If one row is refused, none is added.
        """
        calls = [(len(row.vertices), *row) for row in rows_of(rows, lower, upper, self.nodes)]
        self._constrain("problem_add_constraint", calls, name)

    def add_quadratic_constraint(
        self,
        matrix: Layer,
        linear: Vector | None = None,
        lower: float | None = None,
        upper: float | None = None,
        *,
        name: str | None = None,
    ) -> None:
        """Adds lower <= x'Qx + linear'x <= upper."""
        self._check_order(matrix)
        rows = rows_of({} if linear is None else linear, lower, upper, self.nodes)
        products = _layers.entries(matrix, self.nodes, "weight")
        calls = [(*products, len(row.vertices), *row) for row in rows]
        self._constrain("problem_add_quadratic_constraint", calls, name)

    def add_indicator(
        self,
        when: tuple[Hashable, int],
        rows: Rows,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        *,
        name: str | None = None,
    ) -> None:
        """Like `add_constraint`, for rows that hold only `when` a binary node is on a side."""
        (vertex,) = places_of(when[:1], self.nodes)
        side = c_uint8(integers(when[1:], np.uint8, "side", 1)[0])
        own = rows_of(rows, lower, upper, self.nodes)
        calls = [(vertex, side, len(row.vertices), *row) for row in own]
        self._constrain("problem_add_indicator", calls, name)

    def add_sos1(self, nodes: Iterable[Hashable], *, name: str | None = None) -> None:
        """Adds the constraint that at most one of these nodes is not 0."""
        vertices = integers(places_of(nodes, self.nodes), np.uint32, "the nodes", None)
        self._constrain("problem_add_sos1", [(vertices.size, vertices)], name)

    def soften(self, constraint: int, objective: int, weight: float, power: int = 1) -> None:
        """Lets solutions break a constraint. The objective gets worse by weight * miss ** power."""
        places = _abi.unsigned(constraint, "constraint"), _abi.unsigned(objective, "objective")
        own = c_uint8(integers([power], np.uint8, "power", 1)[0])
        with self._changing() as changed:
            _abi.call("problem_soften_constraint", changed, *places, float(weight), own)

    def fix_vertex(self, node: Hashable, side: int, *, name: str | None = None) -> None:
        """Adds the constraint that one of `nodes` is on side 0 or 1."""
        (vertex,) = places_of([node], self.nodes)
        own = c_uint8(integers([side], np.uint8, "side", 1)[0])
        self._constrain("problem_fix_vertex", [(vertex, own)], name)

    def bound_objective(
        self, objective: int | str, worst: float, *, name: str | None = None
    ) -> None:
        """Adds the constraint that an objective, by number or name, is no worse than `worst`."""
        if isinstance(objective, str):
            if objective not in self.names:
                raise InputError(f"there is no objective {objective!r}; there are {self.names}")
            objective = self.names.index(objective)
        arguments = _abi.unsigned(objective, "objective"), float(worst)
        self._constrain("problem_bound_objective", [arguments], name)

    @property
    def constraint_count(self) -> int:
        """Fixed vertices and bounds on objectives count too."""
        return _abi.size("problem_constraint_count", self._handle)

    @property
    def constraint_names(self) -> list[str]:
        constraints = range(self.constraint_count)
        return [_abi.text("problem_constraint_name", self._handle, c) for c in constraints]

    @property
    def vertex_count(self) -> int:
        return _abi.size("problem_vertex_count", self._handle)

    @property
    def objective_count(self) -> int:
        return _abi.size("problem_objective_count", self._handle)

    @property
    def nodes(self) -> Sequence[Hashable]:
        """What each column of a cut stands for: your nodes, or a file's labels."""
        if self._nodes is None:
            vertices = range(self.vertex_count)
            self._nodes = Nodes(
                _abi.text("problem_vertex_label", self._handle, v) for v in vertices
            )
        return self._nodes

    @property
    def names(self) -> list[str]:
        """The name of each objective."""
        objectives = range(self.objective_count)
        return [_abi.text("problem_objective_name", self._handle, k) for k in objectives]

    @property
    def senses(self) -> list[Sense]:
        return _abi.senses("problem_get_sense", self._handle, self.objective_count)

    @property
    def reference_point(self) -> NDArray[np.float64]:
        """The one from the problem's files, or else each objective with every term at its worst."""
        return self._values((), "problem_reference_point")

    def _values(self, rows: tuple[int, ...], name: str, *arguments: object) -> NDArray[np.float64]:
        return _abi.array((*rows, self.objective_count), np.float64, name, self._handle, *arguments)

    def _cut(self, cut: ArrayLike) -> NDArray[np.uint8]:
        return sides(by_node(cut, self.nodes), "cut", self.vertex_count)

    def _for_each_cut(
        self, function: str, cuts: Any, width: int, convert: Callable[..., Any] = sides
    ) -> NDArray[np.float64]:
        cuts = by_node(cuts, self.nodes)
        is_one, n = np.ndim(cuts) == 1, self.vertex_count
        rows = convert(cuts, "cut", n)[None] if is_one else convert(cuts, "cuts", None, n)
        shape = (width,) if is_one else (len(rows), width)
        return _abi.array(shape, np.float64, function, self._handle, len(rows), rows)

    def evaluate(self, cuts: Vector) -> NDArray[np.float64]:
        """The values of one cut, or of one a row, exactly as an archive reports them."""
        return self._for_each_cut("problem_evaluate", cuts, self.objective_count)

    def violations(self, cuts: Vector) -> NDArray[np.float64]:
        """By how much one cut, or each row, breaks each constraint; 0 exactly where it holds."""
        return self._for_each_cut("problem_violations", cuts, self.constraint_count)

    def evaluate_solutions(self, solutions: Vector) -> NDArray[np.float64]:
        """Like `evaluate`, for solutions of any problem."""
        width = self.objective_count
        return self._for_each_cut("problem_evaluate_solutions", solutions, width, reals)

    def solution_violations(self, solutions: Vector) -> NDArray[np.float64]:
        """Like `violations`, for solutions of any problem."""
        width = self.constraint_count
        return self._for_each_cut("problem_solution_violations", solutions, width, reals)

    def conflict(self, **parameters: object) -> list[str]:
        """The names of constraints that cannot hold together. It fails if the problem is feasible.

        Without any one of them the others can hold, unless a warning says otherwise.
        """
        arguments = self._handle, params_from(parameters)
        marks = _abi.finished((self.constraint_count,), "conflict", *arguments)
        if marks.max(initial=0) > 1:
            _abi.warn(["time ran out, so fewer of these constraints may conflict too"])
        return [name for name, mark in zip(self.constraint_names, marks, strict=True) if mark]

    def flip_gains(self, cut: ArrayLike) -> NDArray[np.float64]:
        """How each value changes when one vertex changes sides: a row for each vertex."""
        return self._values((self.vertex_count,), "problem_flip_gains", self._cut(cut))

    def preference_polytope(self, cut: ArrayLike) -> NDArray[np.float64]:
        """The matrix A for which no flip improves the cut under a preference p with Ap <= 0."""
        return self._values((self.vertex_count,), "problem_preference_polytope", self._cut(cut))

    def is_fixed_point(self, cut: ArrayLike, preference: ArrayLike) -> bool:
        """Whether the preference is in the cut's polytope."""
        weights = reals(preference, "preference", None)
        arguments = self._handle, self._cut(cut), weights, weights.size
        return bool(_abi.output(c_int32, "problem_is_fixed_point", *arguments))

    def is_locally_stable(self, cut: ArrayLike) -> bool:
        """Whether no neighbour dominates the cut."""
        return bool(_abi.output(c_int32, "problem_is_locally_stable", self._handle, self._cut(cut)))

    def stability_probability(
        self, cut: ArrayLike, samples: int = 100_000, seed: int = 0
    ) -> Estimate:
        """The share of all preferences in the cut's polytope; exact up to three objectives."""
        arguments = self._handle, self._cut(cut)
        return estimated("problem_stability_probability", *arguments, samples=samples, seed=seed)

    def exact_bounds(self, **parameters: object) -> NDArray[np.float64]:
        """The least and the greatest value of each objective, a row for each."""
        arguments = self._handle, params_from(parameters)
        return _abi.finished((self.objective_count, 2), "exact_bounds", *arguments)

    def weighted_optima(self, preferences: ArrayLike, **parameters: object) -> NDArray[Any]:
        """A cut or solution with the best weighted sum, proven, for each row of preferences."""
        rows = reals(preferences, "preferences", None, self.objective_count)
        arguments = self._handle, params_from(parameters), len(rows), rows
        shape = len(rows), self.vertex_count
        best = _abi.finished(shape, "weighted_optima", *arguments)
        is_binary = all(self.domain(node) == (0, 1) for node in self.nodes)
        return best.astype(np.uint8 if is_binary else np.int64)

    def __repr__(self) -> str:
        rest = f", {self.constraint_count} constraints" if self.constraint_count else ""
        return f"<Problem: {self.vertex_count} vertices, {self.objective_count} objectives{rest}>"
