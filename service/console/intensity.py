"""Where the training points lay, as a smooth surface for the map's background."""

from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter

from service.streams.projection import Projection

_CELLS = 72
_MARGIN = 0.2


def intensity(sample: list[list[float]], geographic: bool) -> dict[str, Any] | None:
    """Heights are the square root of the density, from 0 to 1, so that faint parts show.

    Longitudes run from `west` for 360 degrees, so that a map can span the antimeridian.
    """
    if not sample:
        return None
    points, west = np.array(sample, dtype=np.float64), None
    if geographic:
        west = Projection.fit(points, has_map=True).west
        assert west is not None
        west -= 360 * (west > 0)
        points[:, 0] = (points[:, 0] - west) % 360 + west
    low, high = np.quantile(points, [0.002, 0.998], axis=0)
    margin = _MARGIN * np.where(high > low, high - low, 1.0)
    spans = list(zip(low - margin, high + margin, strict=True))
    counts, x, y = np.histogram2d(points[:, 0], points[:, 1], _CELLS, spans)
    density = gaussian_filter(counts, max(1.0, 10 / len(points) ** (1 / 3)), mode="constant")
    return {
        "west": west,
        "x": (x[1:] + x[:-1]) / 2,
        "y": (y[1:] + y[:-1]) / 2,
        "heights": np.ascontiguousarray(np.sqrt(density / density.max()).round(3).T),
    }
