"""Windows as intensity matrices in a tensor Legendre basis."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from detector_core.legendre import legendre
from detector_core.windows import Floats, Ints, Windows

SMOOTHNESS = 2  # the paper's gamma
CACHED_FLOATS = 1 << 15  # work is cut into pieces of this size, which also bounds its memory

Split = tuple[tuple[int, ...], tuple[int, ...]]
"""The coordinates of a matrix's rows and those of its columns. The columns have no fewer."""


def rate_exponent(split: Split) -> int:
    """The paper's 2 gamma + max(p, q)."""
    return 2 * SMOOTHNESS + len(split[1])


def basis_size(windows: int, rank: int, split: Split) -> int:
    """The paper's m, in whole numbers: a root in floating point can round the wrong way."""
    size = 1
    while rank * size ** rate_exponent(split) < windows:
        size += 1
    return size


@dataclass(frozen=True)
class Basis:
    """`size` polynomials a coordinate on the box from `low` to `high`."""

    split: Split
    size: int
    low: Floats
    high: Floats

    @cached_property
    def order(self) -> list[int]:
        """The coordinate behind each axis of the coefficient tensor."""
        return [*self.split[0], *self.split[1]]

    @cached_property
    def entries(self) -> int:
        return int(self.size ** len(self.order))

    def trimmed(self, size: int) -> Ints:
        """Where in a flat matrix the entries of the first `size` polynomials are, as a matrix."""
        tensor = np.arange(self.entries).reshape((self.size,) * len(self.order))
        return tensor[(slice(size),) * tensor.ndim].reshape(size ** len(self.split[0]), -1)

    def matrices(self, windows: Windows) -> Floats:
        """A row a window: its flat intensity matrix, then the sum of each coordinate.

        The first entry is the count. A row depends on its own window alone, bit for bit.
        """
        points, half = windows.points, len(windows) // 2
        if len(points) <= max(CACHED_FLOATS // self.entries, 64):
            return self._summed(windows)
        if half:
            return np.concatenate([self.matrices(windows[:half]), self.matrices(windows[half:])])
        sizes = np.array([len(points) // 2, len(points) - len(points) // 2])
        halves = self.matrices(Windows(points, sizes))
        return halves[:1] + halves[1:]

    def _summed(self, windows: Windows) -> Floats:
        rows = np.zeros((len(windows), self.entries + len(self.order)))
        points = windows.points
        if len(points) == 0:
            return rows
        inside = np.minimum(np.maximum(points, self.low), self.high)
        unit = ((inside - self.low) / (self.high - self.low)).T[self.order]
        factors = legendre(unit, self.size).mT
        product = factors[0]
        for factor in factors[1:]:
            product = (product[:, None] * factor).reshape(-1, len(points))
        filled = windows.counts.nonzero()[0]
        terms = np.concatenate([product, points.T])
        rows[filled] = np.add.reduceat(terms, windows.offsets[filled], axis=1).T
        return rows
