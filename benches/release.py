"""The first release, loaded beside the present library as the baseline of every ratio."""

import importlib.util
import os
import sys
import tempfile
from functools import cache
from typing import Any
from unittest import mock

import moquco
from harness import ROOT

FOLDER = ROOT / "build/release"


@cache
def package() -> Any:
    library = FOLDER / "target/release/libmoquco.so"
    spec = importlib.util.spec_from_file_location(
        "moquco_release", FOLDER / "bindings/python/moquco/__init__.py"
    )
    assert spec is not None and spec.loader is not None
    sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    with mock.patch.dict(os.environ, MOQUCO_LIBRARY=str(library)):
        spec.loader.exec_module(sys.modules[spec.name])
    return sys.modules[spec.name]


def copy_of(problem: moquco.Problem) -> Any:
    """The same problem for the release, with its graph built."""
    with tempfile.TemporaryDirectory() as folder:
        problem.write(f"{folder}/edges.csv")
        copy = package().Problem.read(f"{folder}/edges.csv")
    copy.evaluate([0] * copy.vertex_count)
    return copy
