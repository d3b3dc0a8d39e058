"""The Legendre polynomials, orthonormal on [0, 1]."""

from math import sqrt

import numpy as np
from numpy.typing import ArrayLike

from detector_core.windows import Floats


def legendre(u: ArrayLike, m: int) -> Floats:
    """The first `m` basis functions at each of `u`, as an array of shape `u.shape + (m,)`.

    Each value depends on its own `u` alone, bit for bit. The result is a view whose slices
    `[..., k]` are contiguous.
    """
    x = 2.0 * np.asarray(u, dtype=np.float64) - 1.0
    values = np.empty((m, *x.shape))
    values[0] = 1.0
    if m > 1:
        values[1] = sqrt(3.0) * x
    for k in range(2, m):
        rise = sqrt(4 * k * k - 1) / k
        fall = (k - 1) / k * sqrt((2 * k + 1) / (2 * k - 3))
        values[k] = rise * x * values[k - 1] - fall * values[k - 2]
    return values.transpose(*range(1, values.ndim), 0)
