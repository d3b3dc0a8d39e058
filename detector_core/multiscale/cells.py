"""The cells channel: a place on the map that holds more than its usual share of the points."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from detector_core.multiscale.budget import critical_z
from detector_core.multiscale.counting import burst_limit, deviance
from detector_core.multiscale.history import Scales, Spans
from detector_core.windows import Floats, Ints

# Cells along each side of the training region, with a ring of unbounded cells around them. The
# sizes share no factor, so a swarm that one grid cuts in two lies whole in another.
_SIDES = np.array([4, 7, 11, 17])[:, None]
_OUTLYING, _FENCE = 0.01, 0.25
_NEGLIGIBLE_SPAN = 1e-9  # of the coordinate's size


@dataclass(frozen=True, slots=True)
class Grids:
    """Overlaid grids on the map: the first two coordinates, or the only one."""

    low: Floats
    span: Floats

    @classmethod
    def fit(cls, points: Floats) -> Self:
        """Cover the training points, but for stray ones that would stretch every cell."""
        levels = [0.0, _OUTLYING, 1 - _OUTLYING, 1.0]
        least, low, high, most = np.quantile(points[:, :2], levels, axis=0)
        fence = _FENCE * (high - low)
        low, high = np.maximum(least, low - fence), np.minimum(most, high + fence)
        margin = _NEGLIGIBLE_SPAN * np.maximum(np.maximum(-low, high), 1e-100)
        return cls((low - margin)[:, None], (high - low + 2 * margin)[:, None])

    @property
    def size(self) -> int:
        return int(_FIRST_CELLS[len(self.low)][-1, 0])

    def locate(self, points: Floats) -> Ints:
        """(grids, points): the cell of each point in each grid."""
        axes = len(self.low)
        position = ((points.T[:axes] - self.low) / self.span)[:, None] * _SIDES + 1
        index = np.minimum(np.maximum(position, 0), _SIDES + 1).astype(np.int64)
        within = index[0] * (_SIDES + 2) + index[1] if axes == 2 else index[0]
        cells: Ints = within + _FIRST_CELLS[axes][:-1]
        return cells

    def centre(self, cell: int) -> Floats:
        firsts = _FIRST_CELLS[len(self.low)][:, 0]
        grid = firsts.searchsorted(cell, side="right") - 1
        side = int(_SIDES[grid, 0])
        index = np.array(np.unravel_index(cell - firsts[grid], (side + 2,) * len(self.low)))
        centre: Floats = self.low[:, 0] + (index - 0.5) / side * self.span[:, 0]
        return centre


_FIRST_CELLS = {axes: np.append(0, np.cumsum((_SIDES + 2) ** axes))[:, None] for axes in (1, 2)}


@dataclass(frozen=True, slots=True)
class Cells:
    """The limit on the deviance, and the burst that is tolerated; one row a scale."""

    limits: Floats
    poisson_limits: Floats
    bursts: Floats

    @classmethod
    def fit(
        cls, counts: Floats, dispersion: Floats, bursts: Floats, false_alarms: float, scales: Scales
    ) -> Self:
        # A cell that training saw once stands for another that it missed (Good and Turing).
        active = np.count_nonzero(counts) + np.count_nonzero(counts == 1)
        z = critical_z(false_alarms / active, scales)
        return cls((z * z * dispersion)[:, None], (z * z)[:, None], bursts[:, None])

    def scores(self, spans: Spans, windows: Ints, columns: Ints, share: Floats) -> Floats:
        """Squared scores (scales, pairs) of pairs of a window and a cell's column.

        `share` (scales, windows) is each span's share of all the points.
        """
        width = spans.table.shape[1]
        total = spans.table.take((spans.last * width).take(windows) + columns)
        count = total - spans.table.take((spans.first * width).take(windows, axis=1) + columns)
        share = share.take(windows, axis=1)
        deviances, excess = deviance(count, total, share)
        deviances *= excess > 0
        if not self.bursts[0, 0]:
            return deviances / self.limits
        tolerant = burst_limit(deviances, excess, share, self.poisson_limits, self.bursts)
        return deviances / np.maximum(self.limits, tolerant)
