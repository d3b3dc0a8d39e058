"""Calibration: choose the features, measure dependence and bursts, and share out the budget."""

from dataclasses import asdict, replace
from math import log1p

import numpy as np
from numpy.typing import NDArray

from detector_core.detector import Detector
from detector_core.multiscale.arrivals import Arrivals
from detector_core.multiscale.bursts import tolerated_arrivals, tolerated_bursts, unseen_burst
from detector_core.multiscale.cells import Cells, Grids
from detector_core.multiscale.detector import MultiscaleDetector
from detector_core.multiscale.dispersion import Growth
from detector_core.multiscale.features import ARRIVALS, Features, Ruler
from detector_core.multiscale.history import Scales
from detector_core.multiscale.marks import Marks, mark_table
from detector_core.multiscale.model import Background, Model, Pattern
from detector_core.multiscale.ranks import Ranks
from detector_core.multiscale.rate import Counts, Rate
from detector_core.multiscale.shapes import Shape, choose_views
from detector_core.results import Report
from detector_core.windows import Floats, Ints, Windows

# Shares of the false-alarm budget, for noise. They add up to more than 1 because the tests overlap:
# a place lies in several cells, and a shift moves several features.
_RATE_SHARE, _CELLS_SHARE, _MARKS_SHARE, _SHAPES_SHARE = 0.42, 0.3, 0.3, 0.1
# Where there are bursts the limits for noise are slack, so the budget is shared out afresh. One
# burst trips every test at once, so they need one share for bursts among them.
_BURST_SHARE, _ARRIVALS_SHARE = 0.6, 0.2

_SOME_EVIDENCE, _CLEAR_EVIDENCE = 2.2, 3.7  # of dependence, as z: chance gives 1 in 15, 1 in 1,500
_COUNT_ERRORS, _FEATURE_ERRORS = 0.5, 1.0  # standard errors that are added to a dispersion
# Dispersion without bursts is a rate that wanders, and its upper tail may be log-normal.
_CLUSTERED_SKEW, _WANDERING_SKEW = 1.0, 3.0
_CLEARED = 0.05  # of the map's evidence of dependence
_FEW_POINTS = 50
_LEAST_POINTS = 30  # to learn where points fall
_MOST_MEASURED_COLUMNS = 16  # of one view


def fit(windows: Windows, report: Report) -> Detector:
    """Learn a detector from the training `windows`, for the budget in `report`."""
    training = _Training(windows, report)
    pattern = training.pattern() if training.has_pattern else None
    model = Model(training.features, training.rate(), training.background(), pattern)
    return MultiscaleDetector.trained(training.reported(model), model, training.sums)


class _Training:
    """What the training windows show, and the limits that follow."""

    def __init__(self, windows: Windows, report: Report) -> None:
        self._windows, self._report = windows, report
        self._scales = Scales(report.look_back)
        self._budget = -log1p(-report.alpha) / report.horizon  # false alarms a window
        self.has_pattern = report.points >= _LEAST_POINTS

        ranks, grids = Ranks.fit(windows.points), Grids.fit(windows.points)
        self._bins, self._cells = ranks.locate(windows.points), grids.locate(windows.points)
        self._masses = ranks.masses(self._bins)
        views = choose_views(self._bins, self._masses) if self.has_pattern else {}
        ruler = Ruler.fit(windows.points)
        self.features = Features(ruler, ranks, mark_table(self._masses), views, grids)

        self._dispersion = _count_dispersion(windows.counts, self._scales)
        ages, budget = self._scales.ages, _BURST_SHARE * self._budget
        self._seen = tolerated_bursts(ages, windows.counts, self._cells, self._dispersion, budget)
        self._is_bursty = bool(self._seen.sizes.any())
        self._unseen = unseen_burst(windows.counts, budget)
        self._bursts = np.maximum(self._seen.sizes, self._unseen)
        self.sums = np.zeros(self.features.columns["cells"].stop)
        self._growth = self._measure()

    def rate(self) -> Rate:
        # The fewer points a look-back holds, the less of their share the other channels can spend.
        unspent = _CELLS_SHARE / (1 + self._report.rate * self._report.look_back / _FEW_POINTS)
        budget = self._budget * (_RATE_SHARE + unspent if self.has_pattern else 1.0)
        skew = _CLUSTERED_SKEW if self._is_bursty else _WANDERING_SKEW
        null = Counts(self._report.rate, self._dispersion, skew, self._bursts)
        return Rate.fit(null, budget, self._scales)

    def background(self) -> Background | None:
        """The test of arrivals, if bursts make them worth watching."""
        if not self.has_pattern or not self._is_bursty:
            return None
        size, look_back = self.features.grids.size, self._report.look_back
        arrivals, counts = Arrivals.fit(self._cells, self._windows.counts, size, look_back)
        self.sums[ARRIVALS] = counts.sum()
        dispersion = _count_dispersion(counts, self._scales)
        bursts = tolerated_arrivals(self._scales.oldest, counts, _BURST_SHARE * self._budget)
        null = Counts(counts.mean(), dispersion, _CLUSTERED_SKEW, bursts)
        budget = _ARRIVALS_SHARE * self._budget
        return Background(arrivals, Rate.fit(null, budget, self._scales))

    def pattern(self) -> Pattern:
        scales, bursts, views = self._scales, self._bursts, self.features.views
        growth = self._growth
        # Dependence on the map as a whole; clusters that are too mild to show in any one feature.
        on_map = growth.get("map", growth["marks"]).pooled()
        mild = on_map.dispersion(scales.ages, _SOME_EVIDENCE, _FEATURE_ERRORS)[:, 0]
        clustered = self._may_cluster(on_map)
        # An allowance for bursts costs these channels much, so a doubtful one needs a second sign.
        if not (self._seen.are_certain or on_map.evidence() >= _SOME_EVIDENCE):
            bursts = np.full_like(bursts, self._unseen)

        def by_column(name: str, least_evidence: float) -> Floats:
            return growth[name].dispersion(scales.ages, least_evidence, _FEATURE_ERRORS)

        by_feature = (len(scales), len(self.features.mark_table), -1)
        own = by_column("marks", _SOME_EVIDENCE).reshape(by_feature)
        marks = Marks.fit(
            self._masses,
            np.maximum(own, mild[:, None, None] ** clustered),
            bursts[:, None] * clustered,
            _MARKS_SHARE * self._budget,
            scales,
        )
        # Among many features some seem dependent by chance, so the rest heed only the clear ones.
        by_coordinate = by_column("marks", _CLEAR_EVIDENCE).reshape(by_feature).max(axis=1)
        by_coordinate = np.maximum(by_coordinate, mild[:, None])
        rng, shapes = np.random.default_rng(self._report.seed), {}
        for name, view in views.items():
            parts = by_column(name, _CLEAR_EVIDENCE), by_coordinate[:, view.coordinates]
            budget = _SHAPES_SHARE * self._budget / len(views)
            norms = view.resample(self._bins, rng)
            shapes[name] = Shape.fit(norms, np.hstack(parts).max(axis=1), bursts, budget, scales)
        counts = self.sums[self.features.columns["cells"]]
        dispersion = by_coordinate[:, :2].max(axis=1)
        cells = Cells.fit(counts, dispersion, bursts, _CELLS_SHARE * self._budget, scales)
        return Pattern(cells, marks, shapes)

    def reported(self, model: Model) -> Report:
        chosen = {
            "channels": list(model.channels),
            "look_backs": self._scales.oldest[::-1].tolist(),
            "dispersions": self._dispersion[::-1].round(2).tolist(),
            "tolerated_bursts": self._bursts[::-1].round(1).tolist(),
            "arrivals": asdict(model.background.arrivals) if model.background else None,
        }
        warnings = self._report.warnings
        if not self.has_pattern:
            warnings += (
                "Only the rate is watched, because training has too few points to show where they "
                f"fall; train on {_LEAST_POINTS} or more to watch the map and each coordinate too.",
            )
        return replace(self._report, chosen=chosen, warnings=warnings)

    def _may_cluster(self, on_map: Growth) -> NDArray[np.bool_]:
        """For each coordinate, whether the points of a cluster may be alike in it.

        A mark, such as magnitude, is cleared only if training would have shown it to cluster: it
        varies, and shows far less dependence than the map.
        """
        evidence = self._growth["marks"].evidence().reshape(-1, len(self._masses)).max(axis=0)
        fixed: NDArray[np.bool_] = np.array([masses.max() > 0.5 for masses in self._masses])
        clustered: NDArray[np.bool_] = np.maximum(evidence, 1.0) >= _CLEARED * on_map.evidence()
        clustered[:2] = True
        return clustered | fixed

    def _measure(self) -> dict[str, Growth]:
        """Fill `sums`, and measure the dependence of the marks and of each view."""
        features, columns = self.features, self.features.columns
        numbers = np.arange(columns["cells"].start)
        groups = {name: numbers[columns[name]][:_MOST_MEASURED_COLUMNS] for name in features.views}
        groups["marks"] = numbers[columns["marks"]]
        measured = np.sort(np.concatenate(list(groups.values())))
        filled = self._windows.counts[self._windows.counts > 0]
        owners = np.arange(len(filled)).repeat(filled)
        by_window, squares = np.zeros((len(filled), len(measured))), np.zeros(len(measured))
        for rows, firsts, values in features.in_pieces(self._windows.points, owners):
            self.sums[: len(numbers)] += values.sum(axis=1)
            chosen = values[measured]
            squares += np.vecdot(chosen, chosen)
            by_window[rows] += np.add.reduceat(chosen, firsts, axis=1).T
        self.sums[columns["cells"]] = np.bincount(self._cells.ravel(), None, features.grids.size)
        growth = Growth.of_features(self._windows.counts, by_window, squares)
        return {
            name: growth.columns(measured.searchsorted(group)) for name, group in groups.items()
        }


def _count_dispersion(counts: Ints, scales: Scales) -> Floats:
    return Growth.of_counts(counts).dispersion(scales.ages, _SOME_EVIDENCE, _COUNT_ERRORS)[:, 0]
