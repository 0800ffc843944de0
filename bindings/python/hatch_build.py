"""Puts the shared library into the wheel: the one that MOQUCO_LIBRARY names, or cargo's."""

import glob
import json
import os
import shutil
import subprocess
import warnings
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import platform_tags


def can_build_highs() -> bool:
    """MOQUCO_HIGHS, if it is set to 0 or 1, overrules the look for the tools."""
    if wish := os.environ.get("MOQUCO_HIGHS"):
        return wish != "0"
    places = "/usr/lib*/libclang.so*", "/usr/lib*/*/libclang-[0-9]*.so*", "/Library/Developer"
    has_libclang = "LIBCLANG_PATH" in os.environ or any(map(glob.glob, places))
    return bool(has_libclang and shutil.which("cmake") and any(map(shutil.which, ("c++", "cl"))))


def built_library(root: str) -> Path:
    cargo = shutil.which("cargo")
    if cargo is None:
        raise RuntimeError("moquco is written in Rust: install cargo, or set MOQUCO_LIBRARY")
    flags = ["--release", "--locked", "--lib", "--crate-type=cdylib"]
    flags += ["--no-default-features", "--features=formats"]
    if can_build_highs():
        flags.append("--features=highs")
    else:
        warnings.warn("built without HiGHS, which needs CMake, C++ and libclang", stacklevel=1)
    command = [cargo, "rustc", *flags, "--message-format=json-render-diagnostics"]
    messages = map(json.loads, subprocess.check_output(command, cwd=root).splitlines())
    artifacts = [message for message in messages if message["reason"] == "compiler-artifact"]
    files = map(Path, artifacts[-1]["filenames"])
    return next(file for file in files if file.suffix in (".so", ".dylib", ".dll"))


class LibraryHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            raise RuntimeError("moquco has no editable install; see docs/python.md")
        library = Path(os.environ.get("MOQUCO_LIBRARY") or built_library(self.root))
        suffix = ".dll" if library.suffix == ".dll" else ".so"
        build_data["force_include"][str(library.resolve())] = f"moquco/libmoquco{suffix}"
        # Only a build that chose its C library may promise manylinux, and it names its own tag.
        tags = (tag for tag in platform_tags() if not tag.startswith(("manylinux", "musllinux")))
        platform = os.environ.get("MOQUCO_WHEEL_PLATFORM") or next(tags)
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")
