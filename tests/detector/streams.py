"""Small streams for the detector's tests."""

import numpy as np

from detector_core import Detector, Windows

METHODS = ["multiscale", "matrix"]


def uniform(length, rate, dimensions, seed=0):
    rng = np.random.default_rng(seed)
    counts = rng.poisson(rate, length)
    return Windows(rng.random((counts.sum(), dimensions)), counts)


def clone(detector):
    return Detector.from_bytes(detector.to_bytes())
