"""What `make dist` built, run on this machine, under qemu and under Wine."""

import json
import os
import re
import shutil
import sys
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from support import PROGRAMS, ROOT, STRICT, first_example, run

DIST = ROOT / "dist"
NATIVE_TOOL = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release/moquco"
NO_CARGO = "/usr/bin:/bin"
MINGW = "x86_64-w64-mingw32-"
# The prefix of each one's compilers, and what runs its programs.
PLATFORMS = {
    "linux-x86_64": ("", []),
    "linux-aarch64": ("aarch64-linux-gnu-", ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"]),
    "windows-x86_64": (MINGW, ["wine"]),
}
SYSTEM_DLLS = (
    r"(advapi32|api-ms-win-.*|bcrypt(primitives)?|dbghelp|kernel32|msvcrt|ntdll|userenv|ws2_32)"
    r"\.dll"
)


@dataclass
class Copy:
    prefix: Path
    compilers: str
    runner: list[str]
    variables: dict

    @property
    def is_windows(self):
        return self.compilers == MINGW

    def run(self, program, *arguments):
        name = f"{program}.exe" if self.is_windows else program
        return run(*self.runner, name, *arguments, **self.variables).replace("\r\n", "\n")

    def compiled(self, source, library="-lmoquco"):
        language = ["gcc", "-std=c99"] if source.suffix == ".c" else ["g++", "-std=c++17"]
        # Windows looks for a DLL beside the program.
        program, lib = self.prefix / "bin" / source.stem, self.prefix / "lib"
        own = (
            [
                "-static-libgcc",
                "-static-libstdc++",
                "-Wl,-Bstatic",
                "-lstdc++",
                "-lpthread",
                "-Wl,-Bdynamic",
            ]
            if self.is_windows
            else [f"-Wl,-rpath,{lib}"]
        )
        compiler = self.compilers + language[0] + ("-posix" if self.is_windows else "")
        run(
            compiler,
            language[1],
            *STRICT,
            f"-I{self.prefix}/include",
            source,
            "-o",
            program,
            f"-L{lib}",
            library,
            "-lm",
            *own,
        )
        return program


def unpacked(name, factory):
    (archive,), folder = DIST.glob(f"moquco-*-{name}.[tz]*"), factory.mktemp("a földer 图")
    shutil.unpack_archive(archive, folder)
    return next(folder.iterdir())


@pytest.fixture(scope="module", params=PLATFORMS)
def copy(request, tmp_path_factory):
    copy = Copy(
        unpacked(request.param, tmp_path_factory), *PLATFORMS[request.param], {"LC_ALL": "C.UTF-8"}
    )
    if copy.is_windows:
        copy.variables |= {"WINEPREFIX": tmp_path_factory.mktemp("wine"), "WINEDEBUG": "-all"}
        stand_in = Path(__file__).with_name("bcryptprimitives.c")
        run(
            f"{MINGW}gcc-posix", "-shared", stand_in, "-o", copy.prefix / "bin/bcryptprimitives.dll"
        )
    return copy


@pytest.fixture(scope="module")
def linux(tmp_path_factory):
    return unpacked("linux-x86_64", tmp_path_factory)


@pytest.fixture(autouse=True)
def in_an_awkward_folder(tmp_path, monkeypatch):
    (tmp_path / "my dätä").mkdir()
    monkeypatch.chdir(tmp_path / "my dätä")


def test_the_checksums_cover_every_file():
    checked = run("sha256sum", "--check", "SHA256SUMS", cwd=DIST).splitlines()
    assert len(checked) == len(list(DIST.iterdir())) - 1 == 8


def test_the_c_tests(copy):
    copy.run(copy.compiled(ROOT / "tests/c/api.c"), ".")
    for source in ("c/bad_input.c", "abi/client.c", "platforms/paths.c"):
        copy.run(copy.compiled(ROOT / "tests" / source))
    assert Path("café 图.csv").exists()


def test_the_cpp_wrapper(copy):
    copy.run(copy.compiled(PROGRAMS / "wrapper.cpp"))


@pytest.mark.parametrize(
    ("family", "settings"),
    [
        (["grid", "-n", 30], []),
        (["random", "-n", 90, "--density", 0.05], ["--method", "sb", "--preferences", 30]),
        (["random", "-n", 70, "--density", 1], ["--method", "sb", "--preferences", 10]),
        (["random", "-n", 50], ["--method", "pga", "--preferences", 20, "--balanced"]),
    ],
)
def test_the_tool_gives_this_machines_front(copy, family, settings):
    run(NATIVE_TOOL, "generate", *family, "-k", 2, "-o", "größe 图.csv")
    solve = ["solve", "größe 图.csv", *settings, "--flip_passes", 1, "-o"]
    run(NATIVE_TOOL, *solve, "here.csv")
    copy.run(copy.prefix / "bin/moquco", *solve, "thère.csv")
    assert Path("thère.csv").read_bytes() == Path("here.csv").read_bytes()


def test_highs_runs_on_threads_that_come_and_go(copy):
    costs = np.random.default_rng(0).integers(1, 100, (30, 30, 2))
    rows = [
        f"{30 * i + j},{30 * i + j},{a},{b}" for i in range(30) for j, (a, b) in enumerate(costs[i])
    ]
    rows.append("constraint,lower,upper,vertex,coefficient")
    cells = np.arange(900).reshape(30, 30)
    for number, (first, *rest) in enumerate([*cells, *cells.T]):
        rows += [f"r{number},1,1,{first},1", *(f",,,{vertex},1" for vertex in rest)]
    Path("jobs.csv").write_text("\n".join(["source,target,a,b", *rows]))
    flags = ["--kind=qubo", "--minimize=a,b", "--threads=4", "--preferences=0", "--work_limit=1"]
    copy.run(copy.prefix / "bin/moquco", "solve", "jobs.csv", *flags, "-o", "front.json")
    assert 0 < json.loads(Path("front.json").read_text())["gap"] < 0.2


def test_it_needs_only_what_every_such_system_has(copy):
    for file in [*copy.prefix.glob("bin/moquco*"), *copy.prefix.glob("lib/libmoquco.so")]:
        headers = run(f"{copy.compilers}objdump", "-p", file)
        needed = re.findall(r"(?:NEEDED|DLL Name:) +(\S+)", headers)
        allowed = SYSTEM_DLLS if copy.is_windows else r"(lib(c|m|dl|pthread|rt)|ld-linux.*)\.so\.\d"
        assert needed and all(re.fullmatch(allowed, name.lower()) for name in needed), needed
        assert all(int(minor) <= 17 for minor in re.findall(r"GLIBC_2\.(\d+)", headers))
        assert str(Path.home() / ".cargo").encode() not in file.read_bytes()


def test_a_linker_in_the_manner_of_msvc_takes_the_import_library(tmp_path_factory):
    prefix, zig = (
        unpacked("windows-x86_64", tmp_path_factory),
        [ROOT / "build/zig/bin/python", "-m", "ziglang"],
    )
    Path("user.c").write_text(
        "const char *moquco_version(void); int start(void) { return !moquco_version(); }"
    )
    run(*zig, "clang", "--target=x86_64-pc-windows-msvc", "-c", "user.c", "-o", "user.obj")
    run(
        *zig,
        "lld-link",
        "/entry:start",
        "/subsystem:console",
        "user.obj",
        prefix / "lib/moquco.lib",
    )
    assert "DLL Name: moquco.dll" in run(f"{MINGW}objdump", "-p", "user.exe")


@pytest.mark.parametrize(
    ("tag", "name", "library"),
    [
        ("manylinux_2_17_x86_64", "linux-x86_64", "lib/libmoquco.so"),
        ("manylinux_2_17_aarch64", "linux-aarch64", "lib/libmoquco.so"),
        ("win_amd64", "windows-x86_64", "bin/moquco.dll"),
        ("macosx_11_0_arm64", "macos-arm64", "lib/libmoquco.dylib"),
    ],
)
def test_each_wheel_holds_its_archives_library(tag, name, library, tmp_path_factory):
    (wheel,), suffix = DIST.glob(f"*-{tag}.whl"), ".dll" if "win" in tag else ".so"
    with zipfile.ZipFile(wheel) as packed:
        held = packed.read(f"moquco/libmoquco{suffix}")
    assert held == (unpacked(name, tmp_path_factory) / library).read_bytes()


def test_python_without_cargo():
    options = ["--no-deps", "--no-index", "--find-links", DIST, "--target", "site"]
    run(sys.executable, "-m", "pip", "install", *options, "moquco", PATH=NO_CARGO)
    code, shown = first_example("docs/python.md", "python")
    assert run(sys.executable, "-c", code, PYTHONPATH="site", PATH=NO_CARGO) == shown


def test_julia_without_cargo(linux):
    julia = shutil.which("julia") or ROOT / "build/julia/julia"
    code, shown = first_example("docs/julia.md", "julia")
    assert run(julia, f"--project={linux}/share/moquco/julia", "-e", code, PATH=NO_CARGO) == shown


def test_octave_without_cargo(linux):
    code, shown = first_example("docs/matlab.md", "matlab")
    octave = [
        "octave-cli",
        "--norc",
        "--quiet",
        "--no-history",
        "--path",
        linux / "share/moquco/matlab",
    ]
    run(*octave, "--eval", "moquco_build", PATH=NO_CARGO)
    assert run(*octave, "--eval", code, PATH=NO_CARGO) == shown
