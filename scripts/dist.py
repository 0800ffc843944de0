"""Builds an archive and a wheel for each platform into dist/. Use `make dist`.

Arguments name the platforms to build; without any, it builds all.
"""

import hashlib
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import tomllib

ROOT = Path(__file__).resolve().parent.parent
DIST, WORK, TOOLS = ROOT / "dist", ROOT / "build/dist", ROOT / "build/zig"
CARGO_HOME = os.environ.get("CARGO_HOME", Path.home() / ".cargo")
VERSION = tomllib.loads((ROOT / "Cargo.toml").read_text())["package"]["version"]


@dataclass(frozen=True)
class Platform:
    name: str
    system: str
    triple: str
    # zig brings the C library of this target. Without one, the compiler is the binutils' own gcc.
    zig_target: str | None
    binutils: str | None
    library: str
    wheel_tag: str


PLATFORMS = [
    Platform(
        f"linux-{cpu}",
        "Linux",
        f"{cpu}-unknown-linux-gnu",
        f"{cpu}-linux-gnu.2.17",
        f"{cpu}-linux-gnu",
        "lib/libmoquco.so",
        f"manylinux_2_17_{cpu}",
    )
    for cpu in ("x86_64", "aarch64")
] + [
    Platform(
        "windows-x86_64",
        "Windows",
        "x86_64-pc-windows-gnu",
        None,
        "x86_64-w64-mingw32",
        "bin/moquco.dll",
        "win_amd64",
    ),
    Platform(
        "macos-arm64",
        "Darwin",
        "aarch64-apple-darwin",
        "aarch64-macos.11.0-none",
        None,
        "lib/libmoquco.dylib",
        "macosx_11_0_arm64",
    ),
]


def run(*command: str | Path, **variables: str | Path) -> None:
    own = {name: str(value) for name, value in variables.items()}
    subprocess.run(command, cwd=ROOT, env=os.environ | own, check=True)


def tool_for(platform: Platform, tool: str) -> str | Path:
    """`tool` is cc, c++, ar or ranlib."""
    if platform.zig_target is None:
        return f"{platform.binutils}-" + {"cc": "gcc-posix", "c++": "g++-posix"}.get(tool, tool)
    target = f"-target {platform.zig_target}" if tool in ("cc", "c++") else ""
    # Rust and ctrlc ask macOS for libraries that only Apple's SDK has. The linker would fail if
    # anything of them were used. zig cannot limit what a library of macOS exports.
    script = f"""#!/bin/sh
for word; do
    shift
    case $word in
    -liconv | -lobjc | -framework | Foundation | -Wl,-exported_symbol,*) ;;
    *) set -- "$@" "$word" ;;
    esac
done
exec cargo-zigbuild zig {tool} -- {target} "$@"
"""
    wrapper = WORK / f"{tool}-{platform.name}"
    wrapper.write_text(script)
    wrapper.chmod(0o755)
    return wrapper


def highs_variables(platform: Platform) -> dict[str, str | Path]:
    """The environment in which highs-sys compiles for a platform."""
    tools = {"C_COMPILER": "cc", "CXX_COMPILER": "c++", "AR": "ar", "RANLIB": "ranlib"}
    settings = {name: shutil.which(tool_for(platform, tool)) for name, tool in tools.items()}
    settings |= {"SYSTEM_NAME": platform.system, "INSTALL_NAME_TOOL": "/bin/false"}
    settings["TRY_COMPILE_TARGET_TYPE"] = "STATIC_LIBRARY"
    lines = [f'set(CMAKE_{name} "{value}" CACHE STRING "")\n' for name, value in settings.items()]
    toolchain = WORK / f"{platform.name}.cmake"
    toolchain.write_text("".join(lines) + f'include("{ROOT}/cmake/highs.cmake")\n')
    # HiGHS's header needs only integer types, which are the host's on all platforms but Windows.
    headers = f"-I/usr/{platform.binutils}/include"
    own: dict[str, str | Path] = {
        "CMAKE_TOOLCHAIN_FILE": toolchain,
        "CC": tool_for(platform, "cc"),
        "CXX": tool_for(platform, "c++"),
        "AR": tool_for(platform, "ar"),
        "CXXFLAGS": f"-g0 -O2 -fPIC -ffunction-sections -ffile-prefix-map={CARGO_HOME}=cargo",
        "BINDGEN_EXTRA_CLANG_ARGS": "--target=x86_64-linux-gnu" if platform.zig_target else headers,
    }
    suffix = platform.triple.replace("-", "_")
    return {f"{name}_{suffix}": it for name, it in own.items()} | {"CRATE_CC_NO_DEFAULTS": "1"}


def cxx_runtime(platform: Platform) -> list[str]:
    """The archives that the platform's C++ compiler links a program with."""
    compiler, source = tool_for(platform, "c++"), WORK / "empty.cpp"
    if platform.zig_target is None:
        command = [compiler, "-print-file-name=libstdc++.a"]
        return subprocess.check_output(command, text=True).split()
    source.write_text("int main() {}\n")
    command = [compiler, "-v", "-O2", source, "-o", WORK / "empty"]
    log = subprocess.check_output(command, text=True, stderr=subprocess.STDOUT)
    return sorted(set(re.findall(r"\S+/libc\+\+(?:abi)?\.a", log)), key=len)


def install(platform: Platform, prefix: Path) -> None:
    build, compiler = WORK / platform.name, tool_for(platform, "cc")
    options = {
        "CMAKE_BUILD_TYPE": "Release",
        "CMAKE_SYSTEM_NAME": platform.system,
        "CMAKE_C_COMPILER": compiler,
        "CMAKE_INSTALL_LIBDIR": "lib",
        "CMAKE_SHARED_LINKER_FLAGS": "-s" if platform.binutils else "",
        "MOQUCO_CARGO": ROOT / "scripts/cross-cargo",
        # The linker of the host's own triple also links build scripts, so the targets cannot share.
        "MOQUCO_CARGO_TARGET_DIR": WORK / ("own" if platform.name == "linux-x86_64" else "cargo"),
        "MOQUCO_RUST_TARGET": platform.triple,
        "MOQUCO_HIGHS": "ON",
    }
    if platform.binutils:
        tools = {"CMAKE_LINKER": "ld", "CMAKE_OBJCOPY": "objcopy", "CMAKE_AR": "ar"}
        options |= {
            name: shutil.which(f"{platform.binutils}-{tool}") or tool
            for name, tool in tools.items()
        }
    else:
        # The library gets its final name at once, since no tool here could change it.
        options |= {
            "CMAKE_INSTALL_NAME_TOOL": "/bin/false",
            "CMAKE_BUILD_WITH_INSTALL_NAME_DIR": "ON",
            "CMAKE_INSTALL_NAME_DIR": "@rpath",
        }
    if platform.system == "Linux":
        # Rust's archive needs an unwinder, and zig's is linked in.
        options["CMAKE_C_STANDARD_LIBRARIES"] = "-lunwind"
        options["MOQUCO_CXX_RUNTIME"] = ";".join(cxx_runtime(platform))
    run("cmake", "-S", ROOT, "-B", build, *(f"-D{name}={value}" for name, value in options.items()))
    target = f"CARGO_TARGET_{platform.triple.upper().replace('-', '_')}"
    # Messages of internal errors name source files, and must not name this machine's folders.
    flags = f"--remap-path-prefix={CARGO_HOME}=cargo"
    if platform.system == "Windows":
        # In a folder without the DLL's import library, the linker takes the static C++ runtime.
        shutil.copy(cxx_runtime(platform)[0], build)
        flags += f" -L{build}"
    variables = highs_variables(platform) | {
        f"{target}_LINKER": compiler,
        f"{target}_RUSTFLAGS": flags,
    }
    run("cmake", "--build", build, **variables)
    run("cmake", "--install", build, "--prefix", prefix)
    if platform.system == "Windows":
        names = [
            "-d",
            str(build / "rust/moquco.def"),
            "-D",
            "moquco.dll",
            "-l",
            str(prefix / "lib/moquco.lib"),
        ]
        run("python", "-m", "ziglang", "dlltool", "-m", "i386:x86-64", *names)


def package(platform: Platform) -> None:
    prefix = WORK / f"moquco-{VERSION}-{platform.name}"
    shutil.rmtree(prefix, ignore_errors=True)
    install(platform, prefix)
    kind = "zip" if platform.system == "Windows" else "gztar"
    shutil.make_archive(
        str(DIST / prefix.name), kind, WORK, prefix.name, owner="root", group="root"
    )
    wheel = ["-m", "hatchling", "build", "-t", "wheel", "-d", str(DIST)]
    run(
        sys.executable,
        *wheel,
        MOQUCO_LIBRARY=prefix / platform.library,
        MOQUCO_WHEEL_PLATFORM=platform.wheel_tag,
    )


def main(wanted: list[str]) -> None:
    os.environ["PATH"] = f"{TOOLS / 'bin'}{os.pathsep}{os.environ['PATH']}"
    names = [platform.name for platform in PLATFORMS]
    if unknown := set(wanted) - set(names):
        sys.exit(f"There is no {', '.join(unknown)}; there are {', '.join(names)}.")
    if not wanted:
        shutil.rmtree(DIST, ignore_errors=True)
    for folder in (DIST, WORK):
        folder.mkdir(parents=True, exist_ok=True)
    for platform in PLATFORMS:
        if not wanted or platform.name in wanted:
            package(platform)
    lines = (
        f"{hashlib.sha256(file.read_bytes()).hexdigest()}  {file.name}\n"
        for file in sorted(DIST.glob("moquco-*"))
    )
    (DIST / "SHA256SUMS").write_text("".join(lines))


if __name__ == "__main__":
    main(sys.argv[1:])
