"""The three simulations of Luo, Xu, Madrid Padilla and Madrid Padilla, on the unit cube."""

from collections.abc import Callable
from math import cos, e, erf, pi, sin, sqrt

import numpy as np
from numpy.random import Generator, default_rng

from detector_core.simulate.simulation import (
    Simulation,
    assemble,
    changed_windows,
    poisson_times,
    spread,
)
from detector_core.windows import Floats

_BURN_IN = 50  # windows; every autoregression here forgets its start by 0.6 a window or faster

# Each term of an intensity is a product of one function over the coordinates. These are their
# integrals over [0, 1].
SINE_MASS, COSINE_MASS = 2 - cos(1), 1 + sin(1)
BELL_MASS, RAMP_MASS = sqrt(pi) / 2 * erf(1), 0.5
CUBIC_MASS, DECAY_MASS = 0.5, 2 * (1 - 1 / e)


def paper_3d(seed: int = 0, *, length: int = 1500, change_after: int | None = 1200) -> Simulation:
    """Two terms with autoregressive weights; about 43 points a window, then about 3."""
    rng, changed = default_rng(seed), changed_windows(length, change_after)
    z = rng.normal((3.0, 1.0), 1.0, (_BURN_IN + length, 2))
    transition = np.array([[0.5, 0.1], [0.1, 0.5]])
    for t in range(1, len(z)):
        z[t] += transition @ z[t - 1]
    first, second = np.maximum(z[_BURN_IN:], 0).T
    terms: list[tuple[Floats, Callable[[Floats], Floats]]] = [
        (first * ~changed * SINE_MASS**3, lambda x: (np.sin(x) + 1) / 2),
        (second * ~changed * COSINE_MASS**3, lambda x: (np.cos(x) + 1) / 2),
        (first * changed * BELL_MASS**3, lambda x: np.exp(-x * x)),
        (second * changed * RAMP_MASS**3, lambda x: x),
    ]
    parts = []
    for rates, factor in terms:
        times = poisson_times(rng, rates)
        parts.append((times, _thinned(rng, factor, 3 * len(times)).reshape(-1, 3)))
    return assemble(parts, changed)


def paper_4d(seed: int = 0, *, length: int = 1500, change_after: int | None = 1200) -> Simulation:
    """A fixed shape whose scale follows the last count; about 28 points a window, then 14."""
    rng, changed = default_rng(seed), changed_windows(length, change_after)
    mass = CUBIC_MASS**4 + DECAY_MASS**4
    levels = np.concatenate([np.full(_BURN_IN, 8.0), np.where(changed, 4.0, 8.0)])
    counts = [0]
    for level in rng.normal(levels).tolist():
        counts.append(int(rng.poisson(mass * max(0.1 * counts[-1] + level, 0.0))))
    times = spread(rng, np.array(counts[-length:]))
    u = rng.random((len(times), 4))
    cubic = rng.random((len(times), 1)) < CUBIC_MASS**4 / mass
    return assemble([(times, np.where(cubic, u**0.25, -np.log1p(-u * (1 - 1 / e))))], changed)


def paper_10d(seed: int = 0, *, length: int = 1500, change_after: int | None = 1200) -> Simulation:
    """z (1 + sin(pi sum(x))), then the same with a cosine; about 30 points a window throughout.

    The paper does not state z. Here it is 30 + 0.5 (z - 30) + N(0, 2^2).
    """
    rng, changed = default_rng(seed), changed_windows(length, change_after)
    z = rng.normal(0.0, 2.0, _BURN_IN + length)
    for t in range(1, len(z)):
        z[t] += 0.5 * z[t - 1]
    times = poisson_times(rng, 2 * np.maximum(30 + z[_BURN_IN:], 0))
    points = rng.random((len(times), 10))
    phase = pi * points.sum(axis=1)
    wave = np.where(changed[times.astype(np.int64)], np.cos(phase), np.sin(phase))
    kept = 2 * rng.random(len(times)) < 1 + wave
    return assemble([(times[kept], points[kept])], changed)


def _thinned(rng: Generator, chance: Callable[[Floats], Floats], size: int) -> Floats:
    """Draws on [0, 1] whose density is proportional to `chance`, which is at most 1."""
    kept = np.empty(0)
    while len(kept) < size:
        x, u = rng.random((2, 16 + 3 * (size - len(kept)) // 2))
        kept = np.concatenate([kept, x[u < chance(x)]])
    return kept[:size]
