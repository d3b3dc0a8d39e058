"""What a detector tells its caller. All of it is immutable."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from detector_core.windows import Floats


@dataclass(frozen=True, slots=True)
class Check:
    """The verdict on one window."""

    score: float
    """The statistic over its threshold, the largest of `channels`. Above 1 is an alarm."""
    channels: Mapping[str, float]

    @property
    def alarm(self) -> bool:
        return self.score > 1.0


@dataclass(frozen=True, slots=True)
class Checks:
    """The verdicts on consecutive windows."""

    scores: Floats
    channels: Floats
    """One row a window, one column for each of `Detector.channels`."""

    def __len__(self) -> int:
        return len(self.scores)


@dataclass(frozen=True, slots=True)
class Change:
    """The strongest change that a detector now sees, in the units of its input."""

    age: int
    """Windows since the estimated onset; 1 means that it began in the latest window."""
    channel: str
    rate_before: float
    """Points a window."""
    rate_after: float
    location: tuple[float, float] | None
    """Where on the map (the first two coordinates) the change is largest, if it has a place."""
    means_before: tuple[float, ...]
    """The mean of each coordinate."""
    means_after: tuple[float, ...] | None
    """None if no point has come since the onset."""


@dataclass(frozen=True, slots=True)
class Report:
    """What calibration was asked for, what it found in training, and what it chose."""

    method: str
    dimensions: int
    look_back: int
    alpha: float
    horizon: int
    seed: int
    windows: int
    points: int
    rate: float
    """Points a window."""
    dispersion: float
    """The long-run variance of the counts over their mean: 1 for a Poisson process."""
    warnings: tuple[str, ...] = ()
    chosen: Mapping[str, Any] = field(default_factory=dict)
    """The method's own choices (split, rank, thresholds ...), as JSON values."""
