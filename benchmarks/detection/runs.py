"""Repeated runs of one detector on one scenario, kept on disk so that work can be resumed."""

from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.detection.detectors import DETECTORS, Trace
from benchmarks.detection.scenarios import SCENARIOS
from detector_core.windows import Floats


class Runs(NamedTuple):
    """The traces of consecutive seeds, a row each."""

    scores: Floats
    location_errors: Floats


class Cache:
    def __init__(self, folder: Path, first_seed: int) -> None:
        self.folder, self.first_seed = folder / f"seed-{first_seed}", first_seed
        self.folder.mkdir(parents=True, exist_ok=True)

    def load(self, scenario: str, detector: str) -> Runs | None:
        path = self._path(scenario, detector)
        if not path.exists():
            return None
        with np.load(path) as arrays:
            return Runs(**arrays)

    def forget(self, scenario: str, detector: str) -> None:
        self._path(scenario, detector).unlink(missing_ok=True)

    def fill(self, scenario: str, detector: str, runs: int, pool: Executor) -> int:
        """Do the runs that are missing, and return their number."""
        kept = self.load(scenario, detector)
        traces = [] if kept is None else list(zip(*kept, strict=True))
        seeds = range(self.first_seed + len(traces), self.first_seed + runs)
        if seeds:
            traces += pool.map(partial(_run, scenario, detector), seeds, chunksize=5)
            scores, errors = map(np.array, zip(*traces, strict=True))
            unfinished = self._path(scenario, detector).with_suffix(".partial.npz")
            np.savez(unfinished, scores=scores, location_errors=errors)
            unfinished.replace(self._path(scenario, detector))
        return len(seeds)

    def _path(self, scenario: str, detector: str) -> Path:
        return self.folder / f"{scenario}.{detector}.npz"


def start_worker() -> None:
    threadpool_limits(1)


def _run(scenario: str, detector: str, seed: int) -> Trace:
    return DETECTORS[detector].watch(SCENARIOS[scenario], seed)
