"""The windows that are timed, and how a ratio is reported."""

import numpy as np

from detector_core import Windows
from tests.harness import Service, ok


def windows(count: int, seed: int) -> Windows:
    """4-D, with 30 points on average."""
    rng = np.random.default_rng(seed)
    counts = rng.poisson(30, count)
    return Windows(rng.random((counts.sum(), 4)), counts)


def as_lists(count: int, seed: int) -> list[list[list[float]]]:
    return [points.round(6).tolist() for points in windows(count, seed)]


def calibrated(service: Service, names: list[str]) -> list[str]:
    paths, training = [f"/v1/streams/{name}" for name in names], {"windows": as_lists(1000, 0)}
    for path in paths:
        ok(service.http.put(path, json={"kind": "points", "dimensions": 4}))
        ok(service.http.post(f"{path}/calibrate", json=training))
    return paths


def verdict(met: bool, target: str) -> str:
    return f"[{'met' if met else 'MISSED'}: {target}]"
