"""The two-sample test of a count, which the rate and the map cells share."""

import numpy as np
from numpy.typing import ArrayLike

from detector_core.windows import Floats

_TINY = 1e-12  # keeps 0 log 0 at 0


def deviance(count: Floats, total: Floats, share: Floats | float) -> tuple[Floats, Floats]:
    """The binomial deviance of `count` out of `total` where `share` is due, and the excess."""
    due = total * share + _TINY
    rest = total - count + _TINY
    half = count * np.log((count + _TINY) / due) + rest * np.log(rest / (total - due + 2 * _TINY))
    return 2 * np.maximum(half, 0.0), count - due


def beyond_burst(
    deviances: Floats, excess: Floats, share: Floats, limit: Floats, burst: ArrayLike
) -> Floats:
    """The squared score: 1 where the excess is the hypotenuse of noise's limit and a burst."""
    burst_excess = burst * (1 - share)  # a burst raises what is due as well
    scores: Floats = deviances / (
        limit + deviances * np.square(burst_excess) / (np.square(excess) + _TINY)
    )
    return scores
