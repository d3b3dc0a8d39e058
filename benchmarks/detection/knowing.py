"""Page's CUSUM, told the laws before and after: what a detector could do at best.

Each function gives the log-likelihood ratio of every window after training. They are exact but
for three: 3-D and 10-D take their hidden scales at the mean, and ETAS leaves out depth and any
parent that is older than `_PARENT_DAYS` or off the map.
"""

from itertools import accumulate

import numpy as np
from scipy.stats import norm, poisson

from benchmarks.detection.scenarios import TRAINING
from detector_core import Windows, simulate
from detector_core.simulate import Simulation, paper, seismic, uniform
from detector_core.windows import Floats

_PARENT_DAYS = 200


def cusum(ratios: Floats) -> Floats:
    return np.array(list(accumulate(ratios, lambda s, x: max(0.0, s + x), initial=0.0)))[1:]


def _poisson(live: Windows, intensity_ratios: Floats, extra_rate: float) -> Floats:
    window = np.repeat(np.arange(len(live)), live.counts)
    return np.bincount(window, np.log(intensity_ratios), len(live)) - extra_rate


def _paper_3d(simulation: Simulation) -> Floats:
    live, (first, second) = simulation.windows[TRAINING:], (20 / 3, 10 / 3)
    x = live.points
    before = first * (np.sin(x) + 1).prod(axis=1) + second * (np.cos(x) + 1).prod(axis=1)
    after = first * np.exp(-x * x).prod(axis=1) + second * x.prod(axis=1)
    extra = first * (paper.BELL_MASS**3 - paper.SINE_MASS**3)
    extra += second * (paper.RAMP_MASS**3 - paper.COSINE_MASS**3)
    return _poisson(live, after / before, extra)


def _paper_4d(simulation: Simulation) -> Floats:
    counts = simulation.windows.counts[TRAINING - 1 :, None]
    noise, weights = np.polynomial.hermite_e.hermegauss(24)
    mass = paper.CUBIC_MASS**4 + paper.DECAY_MASS**4
    after, before = (
        poisson.pmf(counts[1:], mass * np.maximum(0.1 * counts[:-1] + level + noise, 0)) @ weights
        for level in (4, 8)
    )
    return np.log(after / before)


def _paper_10d(simulation: Simulation) -> Floats:
    live = simulation.windows[TRAINING:]
    phase = np.pi * live.points.sum(axis=1)
    extra = -30 * (2 / np.pi) ** 10  # the integral of the cosine; that of the sine is 0
    return _poisson(live, (1 + np.cos(phase)) / (1 + np.sin(phase)), extra)


def _shape(simulation: Simulation) -> Floats:
    live, power = simulation.windows[TRAINING:], 1 / uniform.SHAPE_POWER
    return _poisson(live, power * live.points[:, 0] ** (power - 1), 0.0)


def _swarm(simulation: Simulation) -> Floats:
    live, share = simulation.windows[TRAINING:], uniform.SWARM_RATE / uniform.RATE
    bump = norm.pdf(live.points[:, :2], uniform.SWARM_CENTRE, uniform.SWARM_SPREAD).prod(axis=1)
    return _poisson(live, 1 - share + share * bump, 0.0)


def _sparse(simulation: Simulation) -> Floats:
    before, after = uniform.SPARSE_RATES
    return simulation.windows.counts[TRAINING:] * np.log(after / before) - (after - before)


def _b_value_drop(simulation: Simulation) -> Floats:
    live = simulation.windows[TRAINING:]
    excess = live.points[:, 3] - seismic.COMPLETENESS
    after, before = (
        10 ** (-b * excess) * (1 - 10 ** (-b * seismic.MAGNITUDE_STEP))
        for b in (seismic.DROPPED_B_VALUE, seismic.B_VALUE)
    )
    return _poisson(live, after / before, 0.0)


def _quiet_swarm(simulation: Simulation) -> Floats:
    live = simulation.windows[TRAINING:]
    km = live.points[:, :2] * seismic.KM_PER_DEGREE
    centre = seismic.SWARM_CENTRE * seismic.KM_PER_DEGREE
    swarm = seismic.SWARM_RATE * norm.pdf(km, centre, seismic.SWARM_SPREAD_KM).prod(axis=1)
    return _poisson(live, 1 + swarm / (seismic.RATE * _background(km)), seismic.SWARM_RATE)


def _etas(simulation: Simulation) -> Floats:
    windows, times = simulation.windows, simulation.times
    km, magnitudes = windows.points[:, :2] * seismic.KM_PER_DEGREE, windows.points[:, 3]
    reach = seismic.aftershock_reach_km(magnitudes)
    c, p = seismic.OMORI_C_DAYS, seismic.OMORI_P
    strength = seismic.expected_aftershocks(magnitudes) * reach / (2 * np.pi)
    strength *= (p - 1) / c / seismic.OMORI_MASS
    triggered = []
    for day in range(TRAINING, len(windows)):
        oldest, start, stop = windows.offsets[[day - _PARENT_DAYS, day, day + 1]]
        parents = slice(oldest, stop)
        delays = times[start:stop, None] - times[parents]
        east, north = (km[start:stop, None, axis] - km[parents, axis] for axis in (0, 1))
        spread = (reach[parents] ** 2 + east**2 + north**2) ** -1.5
        triggered.append(
            ((delays > 0) * (1 + np.abs(delays) / c) ** -p * spread) @ strength[parents]
        )
    background, rest = _background(km[windows.offsets[TRAINING] :]), np.concatenate(triggered)
    before, after = seismic.BACKGROUND_RATES
    ratios = (after * background + rest) / (before * background + rest)
    return _poisson(windows[TRAINING:], ratios, after - before)


def _background(km: Floats) -> Floats:
    """The density of independent events on the map, per square km."""
    area = (np.diff(seismic.CORNERS, axis=0) * seismic.KM_PER_DEGREE).prod()
    density, blur = np.full(len(km), seismic.OFF_FAULT_SHARE / area), seismic.FAULT_SPREAD_KM
    for start, end in seismic.FAULTS * seismic.KM_PER_DEGREE:
        length = np.linalg.norm(end - start)
        east, north = (end - start) / length
        along, across = (km - start) @ (east, north), (km - start) @ (-north, east)
        line = (norm.cdf(along, 0, blur) - norm.cdf(along, length, blur)) / length
        share = (1 - seismic.OFF_FAULT_SHARE) / len(seismic.FAULTS)
        density += share * line * norm.pdf(across, 0, blur)
    return density


LOG_LIKELIHOOD_RATIOS = {
    simulate.paper_3d: _paper_3d,
    simulate.paper_4d: _paper_4d,
    simulate.paper_10d: _paper_10d,
    simulate.shape: _shape,
    simulate.swarm: _swarm,
    simulate.sparse: _sparse,
    simulate.b_value_drop: _b_value_drop,
    simulate.quiet_swarm: _quiet_swarm,
    simulate.etas: _etas,
}
