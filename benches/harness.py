"""What the experiments share: rounds, cores and tables."""

import multiprocessing
import os
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

ROOT = Path(__file__).resolve().parent.parent
TOOL = ROOT / "target/release/moquco"
SEEDS = range(3)
# The paper calls a front complete within this share of the hypervolume.
COMPLETE = 2e-8

Result = TypeVar("Result")
Cell = str | int


def seconds_of(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def in_turn(entrants: Sequence[Callable[[], float]], rounds: int = 5) -> list[float]:
    """Medians. A round runs every entrant once, so that a slow spell of the machine hits all."""
    figures = [[entrant() for entrant in entrants] for _ in range(rounds)]
    return [statistics.median(own) for own in zip(*figures, strict=True)]


def _take_core(cores: Any) -> None:
    os.sched_setaffinity(0, {cores.get()})


def on_own_cores(job: Callable[..., Result], arguments: Iterable[Sequence[Any]]) -> list[Result]:
    """Runs two jobs at a time, each held to one core."""
    cores, queue = sorted(os.sched_getaffinity(0))[:2], multiprocessing.Manager().Queue()
    for core in cores:
        queue.put(core)
    with multiprocessing.Pool(len(cores), _take_core, [queue]) as pool:
        return pool.starmap(job, arguments, chunksize=1)


def table(heading: Sequence[str], rows: Iterable[Sequence[Cell]], labels: int = 1) -> str:
    """Markdown. The columns after the first `labels` are figures."""
    rule = ["---"] * labels + ["---:"] * (len(heading) - labels)
    cells = [[f"{cell:,}" if isinstance(cell, int) else cell for cell in row] for row in rows]
    return "\n".join(f"| {' | '.join(row)} |" for row in [heading, rule, *cells])


def duration(seconds: float) -> str:
    """To about three digits."""
    unit, name = (1, "s") if seconds >= 0.1 else (1e-3, "ms") if seconds >= 1e-3 else (1e-6, "µs")
    value = seconds / unit
    return f"{value:,.{0 if value >= 100 else 1 if value >= 10 else 2}f} {name}"


def ratio(value: float) -> str:
    return f"{value:,.{0 if value >= 20 else 1 if value >= 1 else 2}f}×"


def percentage(share: float) -> str:
    """With more digits near the whole."""
    return f"{100 * share:.{4 if share > 0.9999 else 2 if share > 0.95 else 1}f}"


def spread(values: Iterable[float], digits: int) -> str:
    """The mean and the sample standard deviation, as the paper gives them."""
    listed = list(values)
    return f"{statistics.mean(listed):,.{digits}f} ± {statistics.stdev(listed):,.{digits}f}"


def gap(share: float) -> str:
    """Below this, only rounding separates two hypervolumes."""
    return "0" if share < 1e-12 else f"{share:.1e}".replace("e-0", "e-")
