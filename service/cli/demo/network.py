"""An invented seismic network, in whose last hours a swarm begins."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from detector_core.simulate import quiet_swarm
from detector_core.simulate.seismic import KM_PER_DEGREE, SWARM_CENTRE, SWARM_SPREAD_KM
from detector_core.simulate.simulation import poisson_times
from detector_core.windows import Floats, Ints
from service.catalogs import format_time
from service.streams.durations import HOUR_US, SECOND_US

TRAINING_HOURS, QUIET_HOURS, SWARM_HOURS = 366 * 24, 14 * 24, 8
HOURS = TRAINING_HOURS + QUIET_HOURS + SWARM_HOURS

_SEED = 0
_BACKGROUND_SHARE = 0.15  # of the generator's 10 events a window
_SWARM_RATES = np.linspace(6, 18, SWARM_HOURS)


@dataclass(frozen=True)
class Network:
    start_us: int
    time_us: Ints
    events: Floats
    """Longitude, latitude, depth and magnitude."""

    @classmethod
    def until(cls, now_us: int) -> Self:
        """Its catalog ends at the last full hour, and is otherwise always the same."""
        rng, usual = (
            np.random.default_rng(_SEED),
            quiet_swarm(_SEED, length=HOURS, change_after=None),
        )
        kept = rng.random(len(usual.times)) < _BACKGROUND_SHARE
        swarm_hours = HOURS - SWARM_HOURS + poisson_times(rng, _SWARM_RATES)
        swarm = rng.choice(usual.windows.points, len(swarm_hours))
        swarm[:, :2] = rng.normal(SWARM_CENTRE, SWARM_SPREAD_KM / KM_PER_DEGREE, (len(swarm), 2))
        hours = np.concatenate([usual.times[kept], swarm_hours])
        start_us = (now_us // HOUR_US - HOURS) * HOUR_US
        time_us = start_us + (hours * 3600).astype(np.int64) * SECOND_US
        return cls(start_us, time_us, np.concatenate([usual.windows.points[kept], swarm]))

    def export(self, first_hour: int, stop_hour: int) -> tuple[bytes, dict[str, str]]:
        """The CSV file of those hours, and the span that it covers."""
        start_us, end_us = (self.start_us + hour * HOUR_US for hour in (first_hour, stop_hour))
        lines = ["id,time,longitude,latitude,depth_km,mag,place"]
        for row in np.flatnonzero((self.time_us >= start_us) & (self.time_us < end_us)):
            values = "{:.4f},{:.4f},{:.2f},{:.1f}".format(*self.events[row])
            lines.append(f"sim{row:07},{format_time(self.time_us[row])},{values},simulated")
        span = {"start": format_time(start_us), "end": format_time(end_us)}
        return "\n".join(lines).encode(), span
