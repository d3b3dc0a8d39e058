"""Windows to send, and a stream that is ready for them."""

import numpy as np

from tests.harness import ok


def windows(count, *, seed, rate=10):
    rng = np.random.default_rng(seed)
    return [rng.random((size, 3)).tolist() for size in rng.poisson(rate, count)]


TRAINING = windows(200, seed=0)


def calibrated(service, name, **settings):
    """Returns the stream's path. Its next index is 201."""
    path = f"/v1/streams/{name}"
    ok(service.http.put(path, json={"kind": "points", "dimensions": 3, **settings}))
    ok(service.http.post(f"{path}/calibrate", json={"windows": TRAINING}))
    return path
