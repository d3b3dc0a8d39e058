"""What every generator returns, and the steps that they share."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from detector_core.errors import InputError
from detector_core.windows import Floats, Windows

Flags = NDArray[np.bool_]


@dataclass(frozen=True, slots=True)
class Simulation:
    """A simulated stream and the truth about it."""

    windows: Windows
    times: Floats
    """When each of `windows.points` happened, in windows since the start, ascending."""
    change_after: int | None
    """`windows[change_after]` is the first window of the new law. None if nothing changes."""
    location: tuple[float, float] | None = None
    """The centre of the change on the map, if it has one."""


def changed_windows(length: int, change_after: int | None) -> Flags:
    """Whether each window follows the new law."""
    if length < 1:
        raise InputError(f"length is {length}; ask for 1 window or more.")
    if change_after is not None and not 0 <= change_after < length:
        raise InputError(
            f"change_after is {change_after}, outside a stream of {length} windows; give 0 to "
            f"{length - 1}, or None for no change."
        )
    return np.arange(length) >= (length if change_after is None else change_after)


def poisson_times(rng: Generator, rates: NDArray[np.floating]) -> Floats:
    """The times of a Poisson process that has one rate in each window."""
    return spread(rng, rng.poisson(rates))


def spread(rng: Generator, counts: NDArray[np.int64]) -> Floats:
    """Uniform times inside each window, for the given number of points in each."""
    starts = np.repeat(np.arange(len(counts), dtype=np.float64), counts)
    return np.minimum(starts + rng.random(len(starts)), np.nextafter(starts + 1, 0))


def assemble(
    parts: list[tuple[Floats, Floats]],
    changed: Flags,
    location: tuple[float, float] | None = None,
) -> Simulation:
    """Merge processes, each given as (times, points), and cut them into windows."""
    times, points = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    order = np.argsort(times)
    counts = np.bincount(times.astype(np.int64), minlength=len(changed))
    windows = Windows(points[order], counts)
    if not changed.any():
        return Simulation(windows, times[order], None)
    return Simulation(windows, times[order], int(changed.argmax()), location)
