"""Fails if source files import one another in a circle, or a module imports one not below it.

A name counts as an import of the file that defines it, however it is re-exported. Tests are free.
"""

import ast
import graphlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

# From the bottom up. Modules on one level do not import each other.
LEVELS = [
    ["support"],
    ["pareto"],
    ["problem"],
    ["params"],
    ["presolve"],
    ["backend"],
    ["archive"],
    ["subsolver"],
    ["heuristics", "exact", "mip"],
    ["solver", "io"],
    ["ffi"],
]
Name = tuple[str, ...]
Imports = dict[Path, set[Path]]
USE = re.compile(r"^\s*(pub(?:\([\w ]+\))? )?use ([^;]+);", re.MULTILINE)


def expanded(tree: str) -> Iterator[Name]:
    """The paths in a `use`, whose braces may nest."""
    path: list[str] = []
    prefixes: list[list[str]] = [[]]
    for token in re.findall(r"\w+|[{},*]", re.sub(r" as \w+", "", tree) + ","):
        if token == "{":
            prefixes.append(path.copy())
        elif token in ",}":
            if len(path) > len(prefixes[-1]):
                yield tuple(path[:-1] if path[-1] in ("self", "*") else path)
            if token == "}":
                prefixes.pop()
            path = prefixes[-1].copy()
        else:
            path.append(token)


class Crate:
    def __init__(self, root: Path) -> None:
        self.files: dict[Name, Path] = {}
        self.code: dict[Name, str] = {}
        self.read((), root)

    def read(self, module: Name, path: Path) -> None:
        code = re.sub(r"//.*", "", path.read_text())
        code = re.sub(r"#\[cfg\(test\)\]\nmod \w+(;| \{.*?\n\})", "", code, flags=re.DOTALL)
        # Within an inline module, `super` is the file itself.
        code = re.sub(r"^ +use super::[^;]+;", "", code, flags=re.MULTILINE)
        self.files[module], self.code[module] = path, code
        folder = path.parent if path.stem in ("lib", "main", "mod") else path.with_suffix("")
        for child in re.findall(r"^(?:pub\S* )?mod (\w+);", code, re.MULTILINE):
            plain = folder / f"{child}.rs"
            self.read((*module, child), plain if plain.exists() else folder / child / "mod.rs")

    def home(self, module: Name, path: Name) -> Name | None:
        """The module that defines what `path` names within `module`. None for another crate's."""
        if path[0] == "crate":
            module, path = (), path[1:]
        elif path[0] == "super":
            module, path = module[:-1], path[1:]
        elif (*module, path[0]) not in self.files:
            return None
        while path and (*module, path[0]) in self.files:
            module, path = (*module, path[0]), path[1:]
        for is_public, tree in USE.findall(self.code[module]):
            for exported in expanded(tree):
                if is_public and path and exported[-1] == path[0]:
                    return self.home(module, exported)
        return module

    def imports(self) -> Imports:
        found: Imports = {}
        for module, code in self.code.items():
            body = re.sub(r"mod \w+;", "", USE.sub("", code))
            paths = [tuple(path.split("::")) for path in re.findall(r"\w+(?:::\w+)+", body)]
            for is_public, tree in USE.findall(code):
                words = set(re.findall(r"\w+", body))
                paths += [path for path in expanded(tree) if not is_public or path[-1] in words]
            homes = {self.home(module, path) for path in paths} - {module}
            found[self.files[module]] = {self.files[home] for home in homes if home is not None}
        return found


def python_imports(package: Path) -> Imports:
    found: Imports = {}
    for path in package.glob("*.py"):
        found[path] = set()
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level:
                names = [node.module] if node.module else [name.name for name in node.names]
                found[path] |= {package / f"{name}.py" for name in names}
    return found


def upward(imports: Imports, source: Path) -> Iterator[str]:
    level = {name: height for height, names in enumerate(LEVELS) for name in names}
    for path, imported in imports.items():
        for other in imported:
            own, theirs = (file.relative_to(source).parts[0] for file in (path, other))
            if own != theirs and level.get(theirs, len(LEVELS)) >= level.get(own, 0):
                yield f"{path} imports {other}, which is not below it"


def circles(imports: Imports) -> Iterator[str]:
    left = {path: imported.copy() for path, imported in imports.items()}
    while True:
        try:
            graphlib.TopologicalSorter(left).prepare()
            return
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
            yield "a circle of imports: " + " -> ".join(map(str, circle))
            left[circle[0]].remove(circle[1])


def faults(root: Path) -> list[str]:
    library = Crate(root / "src/lib.rs").imports()
    tools = [Crate(main).imports() for main in root.glob("src/bin/*/main.rs")]
    everything = [library, *tools, python_imports(root / "bindings/python/moquco")]
    return [*upward(library, root / "src"), *(line for own in everything for line in circles(own))]


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1]))) or 0)
