"""The largest burst that the budget must tolerate, extrapolated from the bursts in training.

The sizes of aftershock sequences have a power-law tail, so a long horizon brings larger ones
than training held, and no multiple of a standard deviation allows for them.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from detector_core.multiscale.counting import deviance
from detector_core.windows import Floats, Ints

_SIGNIFICANCE = 0.02
_MOST_BURSTS = 12
_LEAST_SPANS = 8  # in training, for the longest span that is searched
_SEPARATE = 64  # bursts nearer than this fraction of training are one sequence
# Sizes grow as the return period to this power: aftershock productivity over the b-value. It
# counts as much as so many bursts seen in training.
_PRIOR_POWER, _PRIOR_WEIGHT = 0.75, 8
_UNSEEN_ONE_IN = 30


def tolerated_bursts(
    ages: Floats, counts: Ints, cells: Ints, dispersion: Floats, false_alarms: float
) -> Floats:
    """For each age, the points in a burst so large that it comes `false_alarms` times a window.

    `cells` (grids, points) places each training point. Training that is rich in points, and holds
    no burst beyond the `dispersion` of its counts, gives almost 0.
    """
    length, points = len(counts), cells.shape[1]
    periods = 1 / (false_alarms * length)
    # Had one point in so many begun a burst, a few points could well have shown none.
    unseen = 2 * (periods * np.exp(-points / _UNSEEN_ONE_IN)) ** _PRIOR_POWER * (points < 300)
    spans = 2 ** np.arange(int(np.log2(max(1, min(2 * ages.max(), length / _LEAST_SPANS)))) + 1)
    places = _Places(counts, cells)
    spread = np.interp(spans, ages[::-1], dispersion[::-1])
    found = [places.bursts(int(span), over) for span, over in zip(spans, spread, strict=True)]
    if min(chance for _, chance in found) > _SIGNIFICANCE / len(spans):
        return np.full(len(ages), unseen)
    sizes = np.maximum.accumulate([_return_level(sizes, periods) for sizes, _ in found])
    return np.maximum(np.interp(np.log2(ages), np.log2(spans), sizes), unseen)


def _return_level(sizes: Floats, periods: float) -> float:
    """The size passed once in `periods` times the training, by Hill's estimator with a prior."""
    if len(sizes) == 0:
        return 0.0
    least = sizes.min()
    spacings = np.log(sizes / least).sum() + _PRIOR_WEIGHT * _PRIOR_POWER
    power = spacings / (len(sizes) - 1 + _PRIOR_WEIGHT)
    return float(least * (len(sizes) * periods) ** power)


class _Places:
    """The training counts of each cell and of the whole region, for windows that hold any."""

    def __init__(self, counts: Ints, cells: Ints) -> None:
        self._length = len(counts)
        places = np.vstack([cells + 1, np.zeros_like(cells[:1])])
        keys = places * 2 * self._length + np.repeat(np.arange(self._length), counts)
        self._keys, points = np.unique(keys, return_counts=True)
        place, self._windows = np.divmod(self._keys, 2 * self._length)
        self._before = np.append(0.0, np.cumsum(points))
        totals = np.bincount(place, points)
        self._totals, self._shares = totals[place], totals[place] / totals[0]
        self._active = np.count_nonzero(totals)

    def bursts(self, span: int, dispersion: float) -> tuple[Floats, float]:
        """The largest separate excesses within `span` windows that noise would hardly give.

        Also about how often noise would give one as clear as the clearest.
        """
        count = self._before[self._keys.searchsorted(self._keys + span)] - self._before[:-1]
        share = span / self._length
        deviances, excess = deviance(count, self._totals, share)
        # A rate that wanders moves all cells together, each by its share.
        z = np.sqrt(deviances * (excess > 0) / (1 + (dispersion - 1) * self._shares))
        trials = self._active * self._length * min(1.0, 4 / span)
        clear = z > -ndtri(1 / trials)
        best = np.zeros(self._length)
        np.maximum.at(best, self._windows[clear], excess[clear] / (1 - share))
        apart, sizes = max(span, self._length // _SEPARATE), []
        while len(sizes) < _MOST_BURSTS and best.any():
            peak = int(best.argmax())
            sizes.append(best[peak])
            best[max(0, peak - apart) : peak + apart + 1] = 0
        return np.array(sizes), float(trials * ndtr(-z.max()))
