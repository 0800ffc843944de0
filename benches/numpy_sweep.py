"""The paper's sweep in NumPy: f32, one BLAS thread, one matrix product and one clip a step."""

import time

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_info, threadpool_limits

STEPS = 150
STEP_SIZE = 0.05


def blas_kernel() -> str:
    """The BLAS library that NumPy uses, and the processor kernel that it chose."""
    loaded = [entry for entry in threadpool_info() if entry["user_api"] == "blas"]
    # SciPy's wheel brings a BLAS of its own.
    blas = max(loaded, key=lambda entry: "numpy" in entry["filepath"])
    return f"{blas['internal_api']} {blas['version']}, {blas.get('architecture')}"


def seconds_per_preference(layers: NDArray[np.float64], batch: int, sample: int) -> float:
    """Times `sample` preferences. No cut is evaluated or filtered, which favours NumPy."""
    rng = np.random.default_rng(0)
    objectives, vertices, _ = layers.shape
    flat = layers.astype(np.float32).reshape(objectives, -1)
    identity = np.eye(vertices, dtype=np.float32)
    low, high = np.float32(-1), np.float32(1)
    product = np.empty((batch, vertices), dtype=np.float32)
    cuts = []
    with threadpool_limits(limits=1):
        started = time.perf_counter()
        for preference in rng.dirichlet(np.ones(objectives), sample).astype(np.float32):
            step = identity - np.float32(STEP_SIZE) * (preference @ flat).reshape(identity.shape)
            x = 2 * rng.random((batch, vertices), dtype=np.float32) - 1
            for _ in range(STEPS):
                np.matmul(x, step, out=product)
                product.clip(low, high, out=x)
            cuts.append(x > 0)
        return (time.perf_counter() - started) / sample
