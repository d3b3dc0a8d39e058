"""Three changes to a uniform Poisson process on the unit cube."""

import numpy as np
from numpy.random import default_rng

from detector_core.simulate.simulation import Simulation, assemble, changed_windows, poisson_times

RATE = 20.0
SHAPE_POWER = 1.3
SWARM_RATE, SWARM_CENTRE, SWARM_SPREAD = 2.0, (0.3, 0.6), 0.02
SPARSE_RATES = 0.2, 0.6


def shape(seed: int = 0, *, length: int = 1500, change_after: int | None = 1200) -> Simulation:
    """20 points a window in 3-D; then the first coordinate is raised to the power 1.3."""
    rng, changed = default_rng(seed), changed_windows(length, change_after)
    times = poisson_times(rng, np.full(length, RATE))
    points = rng.random((len(times), 3))
    points[changed[times.astype(np.int64)], 0] **= SHAPE_POWER
    return assemble([(times, points)], changed)


def swarm(seed: int = 0, *, length: int = 1500, change_after: int | None = 1200) -> Simulation:
    """20 points a window in 4-D; then 2 of the 20 gather within about 0.02 of (0.3, 0.6)."""
    rng, changed = default_rng(seed), changed_windows(length, change_after)
    times = poisson_times(rng, np.where(changed, RATE - SWARM_RATE, RATE))
    swarm_times = poisson_times(rng, SWARM_RATE * changed)
    gathered = rng.random((len(swarm_times), 4))
    gathered[:, :2] = rng.normal(SWARM_CENTRE, SWARM_SPREAD, (len(swarm_times), 2))
    parts = [(times, rng.random((len(times), 4))), (swarm_times, gathered)]
    return assemble(parts, changed, SWARM_CENTRE)


def sparse(seed: int = 0, *, length: int = 1500, change_after: int | None = 1200) -> Simulation:
    """0.2 points a window in 4-D, so that most windows are empty; then 0.6."""
    rng, changed = default_rng(seed), changed_windows(length, change_after)
    times = poisson_times(rng, np.where(changed, SPARSE_RATES[1], SPARSE_RATES[0]))
    return assemble([(times, rng.random((len(times), 4)))], changed)
