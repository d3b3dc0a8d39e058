"""Makes a catalog's coordinates fit for a detector: no missing values, no seam at 180 degrees."""

from dataclasses import dataclass

import numpy as np

from detector_core import Windows
from detector_core.windows import Floats


@dataclass(frozen=True)
class Projection:
    fill: tuple[float, ...]
    """What stands in for a missing value: each coordinate's training median."""
    west: float | None
    """Longitudes run from here for 360 degrees; None if the stream has none."""

    @classmethod
    def fit(cls, points: Floats, has_map: bool) -> "Projection":
        known = [column[~np.isnan(column)] for column in points.T]
        fill = tuple(float(np.median(column)) if len(column) else 0.0 for column in known)
        return cls(fill, _emptiest_longitude(known[0]) if has_map and len(points) else None)

    def apply(self, windows: Windows) -> Windows:
        points = np.where(np.isnan(windows.points), self.fill, windows.points)
        if self.west is not None:
            points[:, 0] -= 360 * np.floor((points[:, 0] - self.west) / 360)
        return Windows(points, windows.counts)


def _emptiest_longitude(longitudes: Floats) -> float:
    ordered = np.sort(longitudes)
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    widest = int(gaps.argmax())
    return float(ordered[widest] - gaps[widest] / 2)
