"""Keyword arguments as the library's parameters."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from . import _abi
from ._abi import Handle, InputError
from ._archive import Archive
from ._arrays import reals, sides

_ARRAYS = "start_cuts", "start_solutions", "resume_from"


class Parameter(NamedTuple):
    """A keyword of `solve`."""

    default: str
    accepted: str
    help: str


def parameters() -> dict[str, Parameter]:
    """Every parameter, by name."""
    defaults = params_from({})
    return {
        name: Parameter(
            _abi.text("params_get", defaults, name),
            _abi.text("parameter_accepted", index),
            _abi.string("parameter_help", index),
        )
        for index, name in enumerate(_abi.names("parameter_name"))
    }


def params_from(settings: Mapping[str, Any]) -> Handle:
    """`preset` applies first, and None leaves a default."""
    params = Handle("params", "params_create")
    for name in sorted(settings, key=lambda name: name != "preset"):
        value = settings[name]
        if value is None and name in (*_abi.names("parameter_name"), *_ARRAYS):
            continue
        if name == "resume_from":
            if not isinstance(value, Archive):
                raise InputError(f"resume_from must be an Archive, not {type(value).__name__}")
            _abi.call("params_resume_from", params, value._handle)
        elif name == "start_cuts":
            cuts = sides(value, name, None, None)
            _abi.call("params_set_start_cuts", params, *cuts.shape, cuts)
        elif name == "start_solutions":
            rows = reals(value, name, None, None)
            _abi.call("params_set_start_solutions", params, *rows.shape, rows)
        elif name == "preferences" and np.ndim(value) > 0:
            rows = reals(value, name, None, None)
            _abi.call("params_set_preferences", params, *rows.shape, rows)
        elif name == "target" and np.ndim(value) > 0:
            listed = ",".join(map(repr, reals(value, name, None).tolist()))
            _abi.call("params_set", params, name, listed)
        else:
            word = str(value).lower() if isinstance(value, bool | np.bool_) else str(value)
            _abi.call("params_set", params, name, word)
    return params
