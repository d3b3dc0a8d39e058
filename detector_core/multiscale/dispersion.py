"""How much more a sum over many windows varies than it would if the points were independent."""

import numpy as np
from scipy.special import ndtri

from detector_core.windows import Floats, Ints

_LEAST_BLOCKS = 12  # in training, for the longest span that is measured
_TREND_OCTAVES = 3
_STEEPEST_GROWTH = 0.5  # the power of the span at which dispersion may go on growing
ERRS = 0.5
_COUNT_SIGNIFICANCE, _FEATURE_SIGNIFICANCE = 0.1, 0.05


def count_dispersion(ages: Floats, counts: Ints) -> Floats:
    """For each age, the variance of the count in a span so long, over its mean."""
    length, rate = len(counts), counts.mean()
    strays, exposure = (counts - rate)[:, None], np.full(length, rate)
    return _dispersion(ages, length, np.arange(length), strays, exposure, _COUNT_SIGNIFICANCE)[:, 0]


def feature_dispersion(ages: Floats, counts: Ints, sums: Floats, squares: Floats) -> Floats:
    """(ages, columns): likewise for sums of features, given the number of points.

    `sums` has a row for each window that is not empty; `squares` sums over all the points.
    """
    filled = np.flatnonzero(counts)
    exposure = counts[filled].astype(np.float64)
    mean = sums.sum(axis=0) / exposure.sum()
    spread = np.sqrt(squares / exposure.sum() - mean * mean + 1)
    strays = (sums - exposure[:, None] * mean) / spread
    significance = _FEATURE_SIGNIFICANCE / len(mean)
    return _dispersion(ages, len(counts), filled, strays, exposure, significance)


def _dispersion(
    ages: Floats,
    length: int,
    windows: Ints,
    strays: Floats,
    exposure: Floats,
    significance: float,
) -> Floats:
    """(ages, columns): the variance of each column's sum over its variance under independence.

    `strays` (windows, columns) are departures from the mean in some of `length` windows; the
    others have none. Under independence a stray has variance `exposure`. A
    column that gives no evidence of dependence, at this `significance`, gets exactly 1.
    """
    growth, errors = _octaves(length, windows, strays, exposure)
    evidence = np.maximum(growth / errors, _pooled(growth, errors)).max(axis=0)
    dependent = evidence > -ndtri(significance / len(growth))
    profile = np.cumsum(np.log1p(np.maximum(growth, -0.5)), axis=0)
    profile += ERRS * np.sqrt(np.cumsum(np.square(np.minimum(errors, 0.5)), axis=0))
    profile = np.maximum.accumulate(np.maximum(profile, 0.0), axis=0)
    last = len(profile) - 1
    back = min(_TREND_OCTAVES, last)
    slope = np.minimum((profile[-1] - profile[last - back]) / max(back, 1), _STEEPEST_GROWTH * 0.69)
    octaves = np.log2(ages)
    measured = np.array([np.interp(octaves, np.arange(last + 1), row) for row in profile.T]).T
    result: Floats = np.exp(dependent * (measured + np.maximum(octaves - last, 0)[:, None] * slope))
    return result


def _octaves(length: int, blocks: Ints, sums: Floats, exposure: Floats) -> tuple[Floats, Floats]:
    """The relative growth in variance from points to windows, and then as the span doubles.

    That growth is the correlation of neighbouring blocks. Its standard error is that under
    independence.
    """
    total = exposure.sum()
    growth = [np.square(sums).sum(axis=0) / total - 1]
    errors = [np.sqrt(2 * np.square(exposure).sum()) / total]
    while length >= 2 * _LEAST_BLOCKS:
        left = np.flatnonzero(np.diff(blocks) == 1)
        products = (sums[left] * sums[left + 1]).sum(axis=0)
        growth.append(products / (np.square(sums).sum(axis=0) + 1e-9))
        errors.append(np.sqrt(exposure[left] @ exposure[left + 1] + 1e-9) / total)
        blocks, firsts = np.unique(blocks // 2, return_index=True)
        sums, exposure = np.add.reduceat(sums, firsts), np.add.reduceat(exposure, firsts)
        length //= 2
    return np.array(growth), np.array(errors)[:, None]


def _pooled(growth: Floats, errors: Floats) -> Floats:
    """The evidence of the first so many octaves together, for slow and steady growth."""
    pooled: Floats = np.cumsum(growth / errors, axis=0) / np.sqrt(
        np.arange(1, len(growth) + 1)[:, None]
    )
    return pooled
