"""Hypervolume over time on the paper's instances, whose true fronts are known."""

import math
import statistics
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

import moquco
import traces
from harness import COMPLETE, ROOT, SEEDS, duration, on_own_cores, table
from instances import qamoo
from peers import peers_for

LIMIT = 20
MOMENTS = np.geomspace(0.002, LIMIT, 51).tolist()
OURS: dict[str, dict[str, Any]] = {
    "moquco, exact": {"method": "exact"},
    "moquco, sb in 6 s": {"method": "sb", "time_limit": 6},
    "moquco, paper's preset": {"preset": "paper"},
}
# Seconds, and the share of the hypervolume that is missing.
Curve = list[tuple[float, float]]


def curve(objectives: int, name: str, seed: int) -> Curve:
    instance = qamoo(objectives)
    if name in OURS:
        trace = traces.of_moquco(instance, MOMENTS, seed=seed, **OURS[name])
    else:
        trace = traces.of_peer(peers_for(instance)[name], instance, seed, MOMENTS)
    reference, whole = instance.problem.reference_point, instance.true_volume or math.nan
    return [(seconds, 1 - moquco.hypervolume(front, reference) / whole) for seconds, front in trace]


def time_to(curves: list[Curve], target: float) -> str:
    times = [next((at for at, gap in own if gap <= target), math.inf) for own in curves]
    return duration(median) if (median := statistics.median(times)) < math.inf else "–"


def plot(results: dict[tuple[int, str], list[Curve]]) -> None:
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "moquco"})
    figure, panels = plt.subplots(1, 2, figsize=(10, 4.2), sharey=True, layout="constrained")
    for (objectives, name), curves in results.items():
        seconds, gaps = np.transpose(sorted(curves, key=lambda own: own[-1][1])[len(curves) // 2])
        style = {"linewidth": 2.2} if name in OURS else {"linewidth": 1.2, "linestyle": "--"}
        panels[objectives - 3].loglog(seconds, np.maximum(gaps, 1e-9), label=name, **style)
    for objectives, panel in enumerate(panels, 3):
        panel.set(
            title=f"QAMOO n=42, K={objectives}", xlabel="Seconds on one core", ylim=(1, 5e-10)
        )
        panel.grid(alpha=0.3)
    panels[0].set_ylabel("Missing share of the hypervolume (1e-9: none)")
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    figure.savefig(ROOT / "docs/race.svg", metadata={"Date": None, "Creator": None})


def time_to_front() -> str:
    names = [*OURS, *(name for name in peers_for(qamoo(3)) if name != "Tabu")]
    entries = [(objectives, name) for objectives in (3, 4) for name in names]
    curves = iter(on_own_cores(curve, [(*entry, seed) for entry in entries for seed in SEEDS]))
    results = {entry: [next(curves) for _ in SEEDS] for entry in entries}
    plot(results)
    targets = (1e-2, 1e-4, COMPLETE)
    rows = [
        [name, *(time_to(results[k, name], target) for k in (3, 4) for target in targets)]
        for name in names
    ]
    return table(["Entrant", "K=3: 99%", "99.99%", "100%", "K=4: 99%", "99.99%", "100%"], rows)


TABLES = (time_to_front,)
