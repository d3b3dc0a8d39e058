"""Half-open UTC windows, numbered from 1 at the start of training."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from detector_core.windows import Ints
from service.streams.durations import DAY_US, Duration


@dataclass(frozen=True)
class Grid:
    origin_us: int
    length: Duration

    @classmethod
    def around(cls, time_us: int, length: Duration) -> "Grid":
        """A grid whose first window holds `time_us` and starts on a round hour, day or month."""
        if length.months:
            return cls(int(_month_start_us(_month(time_us))), length)
        return cls(time_us - time_us % min(length.us, DAY_US), length)

    def starts(self, indices: ArrayLike) -> Ints:
        steps = np.asarray(indices, dtype=np.int64) - 1
        if not self.length.months:
            return self.origin_us + steps * self.length.us
        first = _month(self.origin_us)
        day, clock_us = divmod(self.origin_us - int(_month_start_us(first)), DAY_US)
        months = first + steps * self.length.months
        # A grid that starts on the 31st uses the last day of shorter months.
        last_day_us = _month_start_us(months + 1) - DAY_US
        days_us: Ints = np.minimum(_month_start_us(months) + day * DAY_US, last_day_us)
        return days_us + clock_us

    def indices(self, times_us: ArrayLike) -> Ints:
        times = np.asarray(times_us, dtype=np.int64)
        if not self.length.months:
            return (times - self.origin_us) // self.length.us + 1
        guess = (_month(times) - _month(self.origin_us)) // self.length.months + 1
        return np.where(self.starts(guess) > times, guess - 1, guess)

    def start(self, index: int) -> int:
        return int(self.starts(index))

    def index(self, time_us: int) -> int:
        return int(self.indices(time_us))


def _month(times_us: ArrayLike) -> Ints:
    return np.asarray(times_us).astype("datetime64[us]").astype("datetime64[M]").astype(np.int64)


def _month_start_us(months: ArrayLike) -> Ints:
    return np.asarray(months).astype("datetime64[M]").astype("datetime64[us]").astype(np.int64)
