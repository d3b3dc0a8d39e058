"""The threshold constant C: from replays of the real scan, or by the paper's recipe."""

from math import ceil, expm1, isqrt, log, log1p, sqrt

import numpy as np
from numpy.random import Generator, default_rng

from detector_core.matrix.scan import Scan
from detector_core.results import Report
from detector_core.windows import Floats, Ints, Windows

_LARGEST_TABLE = 1 << 23  # floats
_REPLAYED_WINDOWS = 10_000
_SHORTEST_PIECE, _LONGEST_PIECE = 50, 200  # windows scanned at once
_LONGEST_BASELINE = 2000  # resampled windows; a longer baseline's error is scaled from these
_LONGEST_STRETCH, _LEAST_STRETCHES = 25, 40
_TAIL_STRETCHES = 25  # how many of training's stretches the tail is fitted to, at most
_PAPER_BLOCK, _PAPER_REPEATS = 10, 500


class _Table:
    """The centred matrices of the training windows; of the latest, if not all fit in memory."""

    def __init__(self, scan: Scan, windows: Windows) -> None:
        filled = windows.counts.nonzero()[0]
        room = _LARGEST_TABLE // scan.basis.entries
        counts = windows.counts[filled[-room] if len(filled) > room else 0 :]
        points = windows.points[len(windows.points) - counts.sum() :]
        # All empty windows share the first row.
        self.rows = np.cumsum(counts > 0) * (counts > 0)
        matrices = scan.basis.matrices(Windows(points, np.append(0, counts[counts > 0])))
        matrices = matrices[:, : scan.basis.entries]
        self.matrices: Floats = matrices - matrices.sum(axis=0) / len(counts)

    def resample(self, rng: Generator, length: int) -> Ints:
        """Rows in circular blocks, in random order. Each window is used about equally often."""
        size, block = len(self.rows), isqrt(len(self.rows))
        blocks = ceil(length / block)
        starts = rng.permutation(blocks) * size // blocks + rng.integers(size)
        rows: Ints = self.rows[(starts[:, None] + np.arange(block)).ravel()[:length] % size]
        return rows

    def total(self, rows: Ints) -> Floats:
        total: Floats = np.bincount(rows, minlength=len(self.matrices)) @ self.matrices
        return total


def scan_threshold(scan: Scan, windows: Windows, report: Report, held: int) -> float:
    """The C that the scan passes within the horizon with chance alpha.

    `held` is how many training windows the look-back starts with.
    """
    table = _Table(scan, windows)
    stretch = max(1, min(len(table.rows) // _LEAST_STRETCHES, _LONGEST_STRETCH, report.horizon))
    maxima = _replay(scan, table, report, held, stretch)
    chance = -expm1(log1p(-report.alpha) * stretch / report.horizon)
    return max(
        float(np.quantile(maxima, 1 - chance)),
        _extrapolate(maxima, chance, len(table.rows) / stretch),
        _least_constant(scan, report),
    )


def _replay(scan: Scan, table: _Table, report: Report, held: int, stretch: int) -> Floats:
    """The scan's maximum in each stretch of resampled streams, each with a resampled training."""
    rng = default_rng(report.seed)
    piece = stretch * ceil(min(max(report.horizon, _SHORTEST_PIECE), _LONGEST_PIECE) / stretch)
    # A replay need not last the horizon, only until it has scanned with a full look-back.
    length = piece * ceil(min(report.horizon, scan.look_back - held + piece) / piece)
    replays = ceil(max(_REPLAYED_WINDOWS, len(table.rows)) / length)
    stream = table.resample(rng, held + replays * length)
    baseline = report.windows - held
    drawn = min(baseline, _LONGEST_BASELINE)
    baselines = table.resample(rng, replays * drawn).reshape(replays, drawn)
    maxima = []
    for replay, rows in enumerate(baselines):
        steps = table.matrices[stream[replay * length :][: held + length]]
        first = table.total(rows) * sqrt(baseline / drawn)
        sums = np.cumsum(np.concatenate([first[None], steps]), axis=0)
        for done in range(piece, length + 1, piece):
            reached = sums[: held + done + 1][-piece - scan.look_back :]
            maxima.append(scan.maxima(reached, report.windows + done, piece, stretch))
    return np.concatenate(maxima)


def _extrapolate(maxima: Floats, chance: float, stretches: float) -> float:
    """The level passed with this chance, if the tail is exponential.

    However many replays there are, the tail's scale rests on the few stretches of training that
    reach it. Allowing for that error turns the exponential into a Lomax law of as many degrees.
    """
    share = min(0.5, _TAIL_STRETCHES / stretches)
    start = float(np.quantile(maxima, 1 - share))
    scale = float(np.maximum(maxima - start, 0).mean()) / share
    degrees = share * stretches
    return start + degrees * scale * expm1(log(share / chance) / degrees)


def paper_threshold(scan: Scan, windows: Windows, report: Report) -> float:
    """The paper's C: a quantile of half-against-half differences under block permutation."""
    table, rng = _Table(scan, windows), default_rng(report.seed)
    block = min(_PAPER_BLOCK, len(table.rows) // 2)
    count = len(table.rows) // block
    blocks, half = table.rows[: count * block].reshape(count, block), count // 2 * block
    norms = []
    for _ in range(_PAPER_REPEATS):
        first, second = np.split(rng.permutation(blocks).ravel(), [half])
        norms.append(np.linalg.norm(table.total(first) / half - table.total(second) / len(second)))
    scale = float(scan.scale(np.array([half]))[0]) * log(report.windows)
    constant = float(np.quantile(norms, 1 - report.alpha)) / scale
    return constant or _least_constant(scan, report)


def _least_constant(scan: Scan, report: Report) -> float:
    """What one point more or fewer adds to the count, for training that never varies."""
    return 1 / (float(scan.scale(np.array([1]))[0]) * log(report.windows))
