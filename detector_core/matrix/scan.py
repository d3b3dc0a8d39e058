"""The paper's statistic, maximised over the look-backs.

With m(i) the mean matrix of the first i windows, the paper's D for the latest n of j windows is
(j / n) (m(j - n) - m(j)), so prefix sums stand for both of its buffers. Cheap upper bounds rule
out most look-backs. They only decide what is computed, never a value, so the result does not
depend on how many windows are scanned at once.
"""

from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from detector_core.matrix.basis import CACHED_FLOATS, SMOOTHNESS, Basis, basis_size, rate_exponent
from detector_core.windows import Floats, Ints

_SLACK = 1e-10  # far above the rounding error of any bound
_NO_UNDERFLOW = 1e-200


@dataclass(frozen=True, slots=True)
class _Level:
    """The consecutive look-backs that the adaptive trimming gives the same basis."""

    ages: Ints
    entries: Ints


class Scan:
    def __init__(self, basis: Basis, rank: int, look_back: int) -> None:
        self.basis, self.rank, self.look_back = basis, rank, look_back
        ages = np.arange(1, look_back + 1)
        self._gains = np.append(0.0, (self.scale(ages) * ages) ** -2.0)
        self._levels = [
            _Level(np.array(list(run)), basis.trimmed(size))
            for size, run in groupby(range(1, look_back + 1), self.trimmed_size)
        ]

    def trimmed_size(self, age: int) -> int:
        if len(self.basis.order) == 1:  # the one-dimensional variant does not trim
            return self.basis.size
        return basis_size(age, self.rank, self.basis.split)

    def scale(self, ages: Ints) -> Floats:
        """The threshold at each look-back, but for its factor C log(j)."""
        return np.power(self.rank / ages, SMOOTHNESS / rate_exponent(self.basis.split))

    def profile(self, differences: Floats) -> Floats:
        """The restricted SVD over `scale`, of the flat matrices D for look-backs 1, 2, ..."""
        norms = []
        for level in self._levels:
            matrices = differences[level.ages[0] - 1 : level.ages[-1], level.entries]
            norms.append(np.sqrt(self._energies(matrices @ matrices.mT)))
        profile: Floats = np.concatenate(norms) / self.scale(np.arange(1, len(differences) + 1))
        return profile

    def maxima(self, sums: Floats, seen: int, fresh: int, group: int = 1) -> Floats:
        """The least C that would let each of the latest `fresh` windows pass, or each group.

        `sums` are consecutive prefix sums, the last over `seen` windows. Any one matrix may
        have been taken from every window.
        """
        counts = np.arange(seen - len(sums) + 1.0, seen + 1.0)
        means = sums / counts[:, None]
        search = _Search(
            row_gains=np.square(counts / np.log(counts)),
            groups=np.arange(fresh - len(sums), fresh) // group,
            best=np.zeros(-(-fresh // group)),
        )
        for level in self._levels:
            ages = level.ages[: max(0, len(sums) - level.ages[0])]
            if len(ages) == 0:
                break
            if fresh == 1:
                self._try_latest(search, means, level.entries, ages)
            else:
                self._try_screened(search, means, level.entries, ages, fresh)
        return np.sqrt(search.best)

    def _try_latest(self, search: "_Search", means: Floats, entries: Ints, ages: Ints) -> None:
        earlier = means[len(means) - 1 - ages[-1] : len(means) - ages[0]]
        changes = (earlier - means[-1]).take(entries, axis=1)
        gains = self._gains[ages[::-1]] * search.row_gains[-1]
        self._try(search, changes, gains, np.zeros(len(ages), dtype=np.int64))

    def _try_screened(
        self, search: "_Search", means: Floats, entries: Ints, ages: Ints, fresh: int
    ) -> None:
        """Try each group's likeliest look-back, then those that could still beat it."""
        matrices, first = means.take(entries, axis=1), len(means) - fresh
        bounds = _squared_distances(matrices.reshape(len(means), -1), fresh, ages)
        bounds *= self._gains[ages]
        bounds *= search.row_gains[first:, None]
        groups, batch = search.groups[first:], max(CACHED_FLOATS // entries.size, 16)

        def try_cells(windows: Ints, columns: Ints) -> None:
            for start in range(0, len(windows), batch):
                rows = first + windows[start : start + batch]
                back = ages[columns[start : start + batch]]
                changes = matrices.take(rows - back, axis=0)
                changes -= matrices.take(rows, axis=0)
                gains = self._gains[back] * search.row_gains[rows]
                self._try(search, changes, gains, search.groups[rows])

        likeliest = bounds.argmax(axis=1)
        leaders = search.leaders(bounds[np.arange(fresh), likeliest], groups)
        try_cells(leaders, likeliest[leaders])
        bounds[leaders, likeliest[leaders]] = 0.0
        try_cells(*np.divmod(np.flatnonzero(bounds > search.best[groups, None]), len(ages)))

    def _try(self, search: "_Search", changes: Floats, gains: Floats, groups: Ints) -> None:
        """Raise each group's best to the weighted, squared restricted SVD of its matrices."""
        if changes.shape[1] <= self.rank:
            energies = np.square(changes).reshape(len(changes), -1).sum(axis=1)
            np.maximum.at(search.best, groups, energies * gains)
            return
        grams = changes @ changes.mT
        squares = (grams @ grams).reshape(len(grams), -1)
        # Hoelder's inequality bounds the top eigenvalues by the sum of all their fourth powers.
        powers = np.vecdot(squares, squares) + _NO_UNDERFLOW
        bounds = np.sqrt(np.sqrt(powers)) * gains * (self.rank**0.75 + _SLACK)
        chosen = search.leaders(bounds, groups)
        while len(chosen):
            energies = self._energies(grams[chosen])
            np.maximum.at(search.best, groups[chosen], energies * gains[chosen])
            bounds[chosen] = 0.0
            chosen = (bounds > search.best[groups]).nonzero()[0]

    def _energies(self, grams: Floats) -> Floats:
        """The squared Frobenius norm of the best rank-r fit to each D, from D D'."""
        energies: Floats = np.linalg.eigvalsh(grams)[:, -self.rank :].sum(axis=1)
        return energies


@dataclass(frozen=True, slots=True)
class _Search:
    """The largest squared statistic so far in each group of windows."""

    row_gains: Floats
    groups: Ints
    best: Floats

    def leaders(self, bounds: Floats, groups: Ints) -> Ints:
        """Which bounds are the largest of their group, and above its best."""
        peaks = np.nextafter(self.best, np.inf)
        np.maximum.at(peaks, groups, bounds)
        leaders: Ints = (bounds == peaks[groups]).nonzero()[0]
        return leaders


def _squared_distances(rows: Floats, fresh: int, ages: Ints) -> Floats:
    """At least |rows[i] - rows[i - age]|^2 for the last `fresh` rows; -inf before the first row."""
    missing = max(0, fresh + int(ages[-1]) - len(rows))
    earlier = rows[len(rows) - fresh - ages[-1] + missing : len(rows) - ages[0]]
    latest = rows[-fresh:]
    cross = np.zeros((fresh, missing + len(earlier)))
    np.matmul(-2.0 * latest, earlier.T, out=cross[:, missing:])
    lengths = np.append(np.full(missing, -np.inf), np.vecdot(earlier, earlier) * (1 + _SLACK))
    band = sliding_window_view(cross.ravel(), len(ages))[:: cross.shape[1] + 1]
    distances: Floats = band + sliding_window_view(lengths, len(ages))
    distances += (np.vecdot(latest, latest) * (1 + _SLACK) + _NO_UNDERFLOW)[:, None]
    return distances[:, ::-1]
