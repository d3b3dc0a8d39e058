"""The paper's Algorithm 1 as an online detector."""

from math import log
from typing import Self

import numpy as np

from detector_core._codec import Record
from detector_core.detector import Detector
from detector_core.legendre import legendre
from detector_core.matrix.basis import Basis
from detector_core.matrix.scan import Scan
from detector_core.options import whole_number
from detector_core.results import Change, Report
from detector_core.windows import Floats, Windows

_RECENTRE_EVERY = 256  # windows; part of the stored format, as it decides the last bits
_MAP_GRID = (np.arange(32) + 0.5) / 32


class MatrixDetector(Detector, method="matrix"):
    """Compares the mean intensity matrix of the latest windows with that of all before them.

    The state is the prefix sums that the look-back can reach. They are taken about a centre
    that follows the long-run mean, so they stay small, and accurate, at any age.
    """

    channels = ("intensity",)

    def __init__(self, report: Report, training_mean: Floats) -> None:
        self.report = report
        chosen = report.chosen
        rows, columns = chosen["split"]
        low, high = np.array(chosen["box"]).T
        self._basis = Basis((tuple(rows), tuple(columns)), chosen["basis_size"], low, high)
        self._statistic = Scan(self._basis, chosen["rank"], report.look_back)
        self._constant: float = chosen["threshold_constant"]
        self._training_mean = training_mean
        self._seen = report.windows
        self._centre = training_mean
        self._sums = np.zeros((1, len(training_mean)))

    def look_back_over(self, latest: Windows) -> None:
        """Let the look-back reach into these, the last windows of training."""
        steps = self._basis.matrices(latest) - self._centre
        self._sums = np.concatenate([-np.cumsum(steps[::-1], axis=0)[::-1], self._sums])

    def explain(self) -> Change:
        entries, ages = self._basis.entries, np.arange(1, len(self._sums))
        means = self._sums / self._window_counts()
        rises = (means[-1] - means[-2::-1]) * (self._seen / ages)[:, None]
        age = int(self._statistic.profile(rises).argmax()) + 1 if len(ages) else 0
        before = (self._centre + means[-1 - age]) * (self._seen - age)
        after = self._sums[-1] - self._sums[-1 - age] + age * self._centre
        rate_before = round(before[0]) / (self._seen - age)
        known = before if rate_before else self._training_mean
        arrived = round(after[0])
        return Change(
            age=max(age, 1),
            channel=self.channels[0],
            rate_before=rate_before,
            rate_after=arrived / age if age else rate_before,
            location=self._locate(rises[age - 1], age) if age else None,
            means_before=tuple((known[entries:] / known[0]).tolist()),
            means_after=tuple((after[entries:] / arrived).tolist()) if arrived else None,
        )

    def _locate(self, rise: Floats, age: int) -> tuple[float, float] | None:
        """The middle of the strongest lobe that the singular vectors draw on the map."""
        basis, rank = self._basis, self._statistic.rank
        size, dimensions = self._statistic.trimmed_size(age), len(basis.order)
        if size == 1 or dimensions == 1:
            return None
        left, values, right = np.linalg.svd(rise[basis.trimmed(size)], full_matrices=False)
        fit = ((left[:, :rank] * values[:rank]) @ right[:rank]).reshape((size,) * dimensions)
        on_map = fit.transpose(np.argsort(basis.order)).reshape(size, size, -1)[:, :, 0]
        polynomials = legendre(_MAP_GRID, size)
        surface = polynomials @ on_map @ polynomials.T
        weights = np.maximum(surface * np.sign(surface.flat[np.abs(surface).argmax()]), 0) ** 2
        if weights.sum() == 0:
            return None
        unit = np.array([weights.sum(axis=1), weights.sum(axis=0)]) @ _MAP_GRID / weights.sum()
        x, y = basis.low[:2] + unit * (basis.high - basis.low)[:2]
        return float(x), float(y)

    def restart(self, forget: int | None = None) -> None:
        wanted = self.explain().age if forget is None else whole_number("forget", forget, 0)
        dropped = min(wanted, len(self._sums) - 1)
        self._seen -= dropped
        self._sums = self._sums[[-1 - dropped]]

    def detectable_rates(self, windows: int) -> tuple[float | None, float | None]:
        reach = min(whole_number("windows", windows, 1), self.report.look_back)
        doubled = self._statistic.profile(np.tile(self._training_mean, (reach, 1))).max()
        least = self._constant * log(self.report.windows + reach) / float(doubled)
        return 1 + least, 1 - least if least < 1 else None

    def _step(self, points: Floats) -> Floats:
        return self._advance(Windows(points, np.array([len(points)])))

    def _scan(self, windows: Windows) -> Floats:
        scores, done = [], 0
        while done < len(windows):
            size = _RECENTRE_EVERY - self._seen % _RECENTRE_EVERY
            scores.append(self._advance(windows[done : done + size]))
            done += size
        return np.concatenate(scores)[:, None]

    def _advance(self, windows: Windows) -> Floats:
        """Score windows that do not pass the next recentring."""
        sums = np.concatenate([self._sums, self._basis.matrices(windows) - self._centre])
        latest = sums[len(self._sums) - 1 :]
        np.add.accumulate(latest, axis=0, out=latest)
        self._seen += len(windows)
        scores = self._statistic.maxima(sums, self._seen, len(windows)) / self._constant
        self._sums = sums[-1 - self.report.look_back :]
        if self._seen % _RECENTRE_EVERY == 0:
            shift = self._sums[-1] / self._seen
            self._centre = self._centre + shift
            self._sums = self._sums - self._window_counts() * shift
        return scores

    def _window_counts(self) -> Floats:
        """How many windows each prefix sum holds, as a column."""
        return np.arange(self._seen - len(self._sums) + 1.0, self._seen + 1.0)[:, None]

    def _dump_model(self) -> Record:
        return {"training_mean": self._training_mean}

    def _dump_state(self) -> Record:
        return {"seen": self._seen, "centre": self._centre, "sums": self._sums}

    @classmethod
    def _load_model(cls, report: Report, record: Record) -> Self:
        return cls(report, record["training_mean"])

    def _load_state(self, record: Record) -> None:
        self._seen, self._centre, self._sums = record["seen"], record["centre"], record["sums"]
