"""Each coordinate as a bin of its training distribution, so that no box need be known."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from detector_core.windows import Floats, Ints

_QUANTILES = 48
_UNSEEN = 0.5  # the points credited to every bin, so that none is impossible


@dataclass(frozen=True, slots=True)
class Ranks:
    """Bins are numbered through all the coordinates, so one table serves them all."""

    edges: Floats
    """The lower edge of each bin."""
    firsts: Ints
    """Each coordinate's first bin, and then the number of bins."""

    @classmethod
    def fit(cls, points: Floats) -> Self:
        edges = [_edges(np.sort(values)) for values in points.T]
        return cls(np.concatenate(edges), np.cumsum([0, *map(len, edges)]))

    def locate(self, points: Floats) -> Ints:
        """(coordinates, points): the bin of each value."""
        bins = np.empty(points.shape[::-1], dtype=np.int64)
        for axis, (first, end) in enumerate(pairwise(self.firsts.tolist())):
            bins[axis] = self.edges[first + 1 : end].searchsorted(points[:, axis], side="right")
        bins += self.firsts[:-1, None]
        return bins

    def masses(self, bins: Ints) -> list[Floats]:
        """For each coordinate, the chance of each of its bins."""
        counts = np.bincount(bins.ravel(), minlength=len(self.edges)) + _UNSEEN
        return [part / part.sum() for part in np.split(counts, self.firsts[1:-1])]


def _edges(ordered: Floats) -> Floats:
    """Quantiles. A common value has a bin to itself, and so has what lies beyond training."""
    picks = ordered[np.linspace(0, len(ordered) - 1, _QUANTILES + 1).astype(np.int64)]
    values = np.unique(picks)
    ties = ordered.searchsorted(values, side="right") - ordered.searchsorted(values)
    closed = (ties > max(1, len(ordered) / _QUANTILES)) | (values == ordered[-1])
    return np.unique(np.concatenate([[-np.inf], values, np.nextafter(values[closed], np.inf)]))
