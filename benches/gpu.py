"""What a GPU would gain, projected without one. docs/opencl.md explains the method.

Each projected solve runs in a process of its own, which is this file with the solve as arguments.
"""

import ctypes
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numpy as np

import families
import moquco
from harness import ROOT, table
from instances import dense, qamoo, sparse

SPEEDS = (10, 50, 200)
UNITS, LAUNCH_SECONDS, THREADS = 132, 5e-6, 2
PAPER = "The paper's sweep, QAMOO n=42, K=3"
PROBLEMS: dict[str, Callable[[], Any]] = {
    "Dense n=1,000, K=3": lambda: dense(1000, 3).problem,
    "mUBQP n=1,000, K=2": lambda: families.mubqp(1000, 2).problem(),
    "Sparse n=10,000, K=3": lambda: sparse(10_000, 3).problem,
    "Torus 50 × 50, K=2": lambda: families.torus(50, 2).problem(),
}
SURROUNDINGS = {
    "MOQUCO_LIBRARY": str(ROOT / "build/projection/release/libmoquco.so"),
    "LD_PRELOAD": str(ROOT / "build/slow_host.so"),
    "OPENCL_DYLIB_PATH": str(ROOT / "build/stand_in.so"),
    "STAND_IN": "gpu,large,hollow",
    "OCL_ICD_VENDORS": "pocl.icd",
    "POCL_DEVICES": "basic",
}


def maximised(front: moquco.Archive) -> list[list[float]]:
    signs = [1 if sense == "max" else -1 for sense in front.senses]
    return list((front.objectives * signs).tolist())


def solve_slowly(name: str, speed: float, threads: int) -> dict[str, Any]:
    problem = qamoo(3).problem if name == PAPER else PROBLEMS[name]()
    sweep = {"preset": "paper", "preferences": 100_000, "batch_size": 64, "flip_passes": 0}
    settings = sweep if name == PAPER else {"time_limit": 1}
    # As in a process that has solved before, the kernels are built.
    moquco.solve(problem, **{**settings, "backend": "opencl", "time_limit": 0})
    counts = (ctypes.c_long * 3).in_dll(ctypes.CDLL(os.environ["OPENCL_DYLIB_PATH"]), "stand_in")
    counts[:] = [0, 0, 0]
    ctypes.CDLL(None).set_slowdown(ctypes.c_double(speed))
    started = time.monotonic()
    front = moquco.solve(problem, threads=threads, **settings)
    seconds = time.monotonic() - started
    ctypes.CDLL(None).set_slowdown(ctypes.c_double(1))
    if front.notes or front.backend != "opencl":
        sys.exit(f"The device was not used throughout: {front.notes}")
    return {
        "front": maximised(front),
        "seconds": seconds,
        "busy": counts[2] / counts[1] / UNITS,
        "overhead": counts[0] * LAUNCH_SECONDS / seconds,
    }


@cache
def projected() -> dict[tuple[str, int, int], Any]:
    def run(solve: tuple[str, int, int]) -> Any:
        command = [sys.executable, __file__, *map(str, solve)]
        return json.loads(subprocess.check_output(command, env=os.environ | SURROUNDINGS))

    subprocess.run(["make", "-C", ROOT, "projection"], check=True, stdout=subprocess.DEVNULL)
    solves = [(name, speed, THREADS) for speed in SPEEDS[::-1] for name in PROBLEMS]
    solves += [*((name, 50, 1) for name in PROBLEMS), (PAPER, 50, THREADS)]
    with ThreadPoolExecutor(2) as pool:
        return dict(zip(solves, pool.map(run, solves), strict=True))


def projected_volumes() -> str:
    rows, results = [], projected()
    for name, make in PROBLEMS.items():
        problem = make()
        fronts = [
            maximised(moquco.solve(problem, backend="cpu", threads=threads, time_limit=seconds))
            for threads, seconds in ((1, 10), (THREADS, 1))
        ]
        devices = [*((speed, THREADS) for speed in SPEEDS), (50, 1)]
        fronts += [results[name, speed, threads]["front"] for speed, threads in devices]
        reference = np.min(fronts[0], axis=0) - 0.1 * np.ptp(fronts[0], axis=0)
        goal, *volumes = (moquco.hypervolume(np.array(front), reference) for front in fronts)
        rows.append([name, *(f"{100 * volume / goal:.3f}" for volume in volumes)])
    speeds = [f"{speed}×" for speed in SPEEDS]
    return table(["Problem", "No device", *speeds, "50×, one host thread"], rows)


def projected_launches() -> str:
    rows = []
    for name in [*PROBLEMS, PAPER]:
        own = projected()[name, 50, THREADS]
        shares = [f"{100 * own['busy']:.0f}%", f"{100 * own['overhead']:.1f}%"]
        rows.append([name, f"{own['seconds']:.2f} s", *shares])
    return table(
        ["Solve", "Projected time", "Units with work", "Launches' share of the time"], rows
    )


TABLES = (projected_volumes, projected_launches)

if __name__ == "__main__":
    json.dump(solve_slowly(sys.argv[1], float(sys.argv[2]), int(sys.argv[3])), sys.stdout)
