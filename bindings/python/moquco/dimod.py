"""moquco as one of dimod's samplers."""

from typing import Any

import dimod
import numpy as np

from ._params import parameters
from ._problem import Problem
from ._rows import check_bounded
from ._solver import solve

__all__ = ["MoqucoSampler"]


class MoqucoSampler(dimod.Sampler):  # type: ignore[misc]
    """Gives the members of the front as samples. Its keywords are those of `moquco.solve`."""

    @property
    def parameters(self) -> dict[str, list[str]]:
        return {name: [] for name in parameters()}

    @property
    def properties(self) -> dict[str, Any]:
        return {}

    def sample(self, bqm: Any, *others: Any, **settings: Any) -> Any:
        """Minimises the energy of one model, or of several at once.

        A sample's energy is the first model's, and its vector `objectives` has that of each. Every
        model's constraints hold.
        """
        models, settings = (bqm, *others), self.remove_unknown_kwargs(**settings)
        variables = list(dict.fromkeys(it for model in models for it in model.variables))
        # A problem needs a vertex, and a model need not have a variable.
        problem = Problem(variables or 1)
        for model in models:
            problem.add_model(model)
        for variable in variables:
            check_bounded(repr(variable), problem.domain(variable))
        front = solve(problem, **settings)
        kinds = _vartypes(models)
        is_spin = np.array([kinds[it] is dimod.SPIN for it in variables], bool)
        values = front.solutions[:, : len(variables)]
        samples = np.where(is_spin, 2 * values - 1, values), variables
        info = {"stop_reason": front.stop_reason, "gap": front.statistics["gap"]}
        vectors = {"objectives": front.objectives, "info": info}
        if isinstance(bqm, dimod.ConstrainedQuadraticModel):
            found = dimod.SampleSet.from_samples_cqm(samples, bqm, objectives=front.objectives)
            found.info.update(info)
            return found
        vartype = bqm.vartype if set(kinds.values()) <= {bqm.vartype} else dimod.INTEGER
        return dimod.SampleSet.from_samples(samples, vartype, bqm.energies(samples), **vectors)

    def sample_cqm(self, cqm: Any, *others: Any, **settings: Any) -> Any:
        """The same under dimod's name for constrained models."""
        return self.sample(cqm, *others, **settings)


def _vartypes(models: tuple[Any, ...]) -> dict[Any, Any]:
    kinds: dict[Any, Any] = {}
    for model in models:
        for variable in model.variables:
            own = model.vartype(variable) if callable(model.vartype) else model.vartype
            if kinds.setdefault(variable, own) is not own:
                raise ValueError(f"the models give the variable {variable!r} different types")
    return kinds
