"""The windows that are timed, and how a ratio is reported."""

import numpy as np

from detector_core import Windows
from tests.harness import RedisServer, Service, ok

YEAR = 8766  # hours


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


def stored_bytes(redis: RedisServer, name: str, windows: int) -> str:
    keys = redis.client.keys(f"pw:{{{name}}}:*")
    sizes = {key.decode(): redis.client.memory_usage(key, samples=0) for key in keys}
    history = sizes.pop(f"pw:{{{name}}}:history")
    return (
        f"after {windows:,} windows, a stream holds {sum(sizes.values()) / 1e3:,.0f} KB, and "
        f"{history / windows:.0f} bytes for each window of history"
    )


def verdict(met: bool, target: str) -> str:
    return f"[{'met' if met else 'MISSED'}: {target}]"
