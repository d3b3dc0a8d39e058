"""The paper's algorithms, line by line and slow. It shares no code with the detector."""

from itertools import combinations, product
from math import ceil, log, sqrt

import numpy as np
from scipy.special import eval_sh_legendre

GAMMA = 2


def root_ceiling(value, degree):
    return ceil(value ** (1 / degree) - 1e-12)


def multi_indices(M, coordinates):
    return list(product(range(1, M + 1), repeat=len(coordinates)))


def tensor_basis(points, coordinates, M):
    """Phi_mu at each point, as an array (points, M^p)."""
    indices = np.array(multi_indices(M, coordinates), dtype=int)
    phi = np.sqrt(2 * indices - 1) * eval_sh_legendre(indices - 1, points[:, None, coordinates])
    return phi.prod(axis=2)


def intensity_matrix(points, first, second, M):
    total = np.zeros((M ** len(first), M ** len(second)))
    for y, z in zip(tensor_basis(points, first, M), tensor_basis(points, second, M), strict=True):
        total += np.outer(y, z)
    return total


def truncated_svd(D, r):
    U, S, Vt = np.linalg.svd(D, full_matrices=False)
    return U[:, :r] * S[:r] @ Vt[:r]


def restricted_svd(D, r, n2, rows, columns):
    """Algorithm 2. `rows` and `columns` hold the multi-index of each row and column."""
    m = root_ceiling(n2 / r, 2 * GAMMA + max(rows.shape[1], columns.shape[1]))
    D = D.copy()
    D[(rows > m).any(axis=1), :] = 0
    D[:, (columns > m).any(axis=1)] = 0
    return np.linalg.norm(truncated_svd(D, r))


def differences(matrices, N, W):
    """The buffers of Algorithms 1 and 3: for each j after training, a list of (n2, D)."""
    hat = dict(enumerate(matrices, start=1))
    L = {k: sum(hat[i] for i in range(1, N - W + k)) for k in range(1, W + 1)}
    for j in range(N + 1, len(matrices) + 1):
        for k in range(1, W):
            L[k] = L[k + 1]
        L[W] = L[W] + hat[j - 1]
        R = {k: sum(hat[i] for i in range(j - W + k, j + 1)) for k in range(1, W + 1)}
        sizes = {k: (j - W - 1 + k, W - k + 1) for k in range(1, W + 1)}
        yield j, [(n2, L[k] / n1 - R[k] / n2) for k, (n1, n2) in sizes.items()]


def algorithm_1(windows, N, W, first, second, r, C):
    """For each window after training, the largest ratio of statistic to threshold."""
    degree = 2 * GAMMA + max(len(first), len(second))
    M = root_ceiling(W / r, degree)
    rows, columns = (np.array(multi_indices(M, side)) for side in (first, second))
    matrices = [intensity_matrix(points, first, second, M) for points in windows]
    return [
        max(
            restricted_svd(D, r, n2, rows, columns) / (C * (r / n2) ** (GAMMA / degree) * log(j))
            for n2, D in pairs
        )
        for j, pairs in differences(matrices, N, W)
    ]


def algorithm_1d(windows, N, W, C):
    M = root_ceiling(W, 2 * GAMMA + 1)
    vectors = [tensor_basis(points, [0], M).sum(axis=0) for points in windows]
    return [
        max(sqrt(D @ D) / (C * (1 / n2) ** (GAMMA / (2 * GAMMA + 1)) * log(j)) for n2, D in pairs)
        for j, pairs in differences(vectors, N, W)
    ]


def coordinate_split(points):
    d, corr = points.shape[1], np.corrcoef(points.T)
    sides = [A for size in range(1, d) for A in combinations(range(d), size)]
    pairs = [(A, tuple(j for j in range(d) if j not in A)) for A in sides]
    return min(pairs, key=lambda pair: np.mean([abs(corr[i, j]) for i, j in product(*pair)]))


def rank_rule(windows, W, first, second):
    M = root_ceiling(W, 2 * GAMMA + max(len(first), len(second)))
    matrices = np.array([intensity_matrix(points, first, second, M) for points in windows])
    W1, W2 = (half.mean(axis=0) for half in np.split(matrices, 2))
    return min(
        range(1, min(W1.shape) + 1),
        key=lambda r: np.linalg.norm(truncated_svd(W1, r) - truncated_svd(W2, r)),
    )


def threshold_recipe(windows, W, first, second, r, alpha, rng, block=10):
    degree, N = 2 * GAMMA + max(len(first), len(second)), len(windows)
    M = root_ceiling(W / r, degree)
    matrices = np.array([intensity_matrix(points, first, second, M) for points in windows])
    K, ratios = N // block, []
    for _ in range(500):
        order = rng.permutation(K)
        I1, I2 = (
            [i for b in group for i in range(b * block, (b + 1) * block)]
            for group in (order[: K // 2], order[K // 2 :])
        )
        D = matrices[I1].mean(axis=0) - matrices[I2].mean(axis=0)
        scale = (r / min(len(I1), len(I2))) ** (GAMMA / degree) * log(N)
        ratios.append(np.linalg.norm(D) / scale)
    return np.quantile(ratios, 1 - alpha)
