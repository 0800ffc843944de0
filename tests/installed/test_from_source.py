"""The routes that build moquco themselves, from a git URL or a packaged crate.

They leave HiGHS out, since the prefix of the other tests has it."""

import shutil
import sys
import tarfile

import pytest

from support import ROOT, blocks, first_example, run


@pytest.fixture(scope="module")
def scratch(prefix, cargo_dir, tmp_path_factory):
    """Below it, cargo finds the dependencies built, and does not optimise moquco itself. That saves
    minutes, and the folder is a copy so that the real build is not overwritten."""
    folder = tmp_path_factory.mktemp("source")
    (folder / "target").mkdir()
    run("cp", "-a", cargo_dir / "release", folder / "target")
    (folder / ".cargo").mkdir()
    (folder / ".cargo/config.toml").write_text("[profile.release.package.moquco]\nopt-level = 0\n")
    yield folder
    shutil.rmtree(folder)


@pytest.fixture(scope="module")
def build(scratch):
    return lambda *command, cwd=scratch: run(
        *command, cwd=cwd, CARGO_TARGET_DIR=scratch / "target", TMPDIR=scratch, MOQUCO_HIGHS="0"
    )


@pytest.fixture(scope="module")
def repository(scratch):
    """The work tree as one commit, so that changes count before they are committed."""
    folder = scratch / "repository"
    ignored = shutil.ignore_patterns(".git", "target", "build", ".venv", "corpus", ".*_cache")
    shutil.copytree(ROOT, folder, ignore=ignored)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init", "-b", "main"], ["add", "."], [*identity, "commit", "-m", "All"]):
        run("git", *command, cwd=folder)
    return folder


def built_with_cmake(build, folder, lines):
    project, _ = first_example("docs/install.md", "cmake")
    code, shown = first_example("docs/c-api.md", "c")
    folder.mkdir()
    (folder / "example.c").write_text(code)
    static = "add_executable(whole example.c)\ntarget_link_libraries(whole moquco::static)\n"
    text = project.replace("find_package(moquco REQUIRED)", lines) + static
    (folder / "CMakeLists.txt").write_text(text)
    build("cmake", "-S", folder, "-B", folder / "build", "-DMOQUCO_HIGHS=OFF")
    build("cmake", "--build", folder / "build", "--parallel", 2)
    return [run(folder / "build" / name) for name in ("example", "whole")] == [shown, shown]


def test_cargo_install(build, scratch, repository):
    options = ["--locked", "--config", scratch / ".cargo/config.toml", "--root", scratch / "tool"]
    build("cargo", "install", *options, "--git", repository.as_uri(), "moquco")
    ring, tool = ROOT / "tests/data/ring", scratch / "tool/bin/moquco"
    run(tool, "solve", ring, "-o", "front.json")
    with open("front.json") as front:
        assert '"proven"' in front.read()


def test_fetch_content(build, scratch, repository):
    lines = next(text for _, text in blocks("docs/install.md") if "FetchContent_Declare" in text)
    assert built_with_cmake(
        build, scratch / "fetch", lines.replace("URL_OF_MOQUCO", repository.as_uri())
    )


def test_add_subdirectory_of_the_packaged_crate(build, scratch, repository):
    build("cargo", "package", "--locked", "--no-verify", cwd=repository)
    (crate,) = scratch.glob("target/package/moquco-*.crate")
    with tarfile.open(crate) as packed:
        packed.extractall(scratch, filter="tar")
    assert built_with_cmake(
        build, scratch / "sub", f"add_subdirectory({scratch / crate.stem} moquco)"
    )


def test_pip_and_integer_models_without_highs(build, scratch, repository):
    site = scratch / "site"
    build(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-cache-dir",
        "--target",
        site,
        f"git+{repository.as_uri()}",
    )
    code, shown = first_example("docs/python.md", "python")
    assert run(sys.executable, "-c", code, PYTHONPATH=site) == shown
    script = ROOT / "tests/installed/programs/integer_models.py"
    assert "this build lacks HiGHS" in run(sys.executable, script, PYTHONPATH=site)
