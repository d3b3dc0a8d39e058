"""Calibration: choose the features, measure dependence and bursts, and share out the budget."""

from dataclasses import asdict, replace
from math import log1p

import numpy as np

from detector_core.detector import Detector
from detector_core.multiscale.arrivals import Arrivals
from detector_core.multiscale.bursts import tolerated_arrivals, tolerated_bursts
from detector_core.multiscale.cells import Cells, Grids
from detector_core.multiscale.detector import MultiscaleDetector
from detector_core.multiscale.dispersion import count_dispersion, feature_dispersion
from detector_core.multiscale.features import ARRIVALS, Features, Ruler
from detector_core.multiscale.history import Scales
from detector_core.multiscale.marks import Marks, mark_table
from detector_core.multiscale.model import Background, Model, Pattern
from detector_core.multiscale.ranks import Ranks
from detector_core.multiscale.rate import Rate
from detector_core.multiscale.shapes import Shape, choose_views
from detector_core.results import Report
from detector_core.windows import Floats, Windows

# Shares of the false-alarm budget, for noise. They add up to more than 1 because the tests overlap:
# a place lies in several cells, and a shift moves several features.
_RATE_SHARE, _CELLS_SHARE, _MARKS_SHARE, _SHAPES_SHARE = 0.42, 0.3, 0.3, 0.1
# Where there are bursts the limits for noise are slack, so the budget is shared out afresh. One
# burst trips the rate, the cells, the marks and the shapes at once: they need one share in all.
_BURST_SHARE, _ARRIVALS_SHARE = 0.6, 0.15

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

        self._dispersion = count_dispersion(self._scales.ages, windows.counts)
        self._bursts = tolerated_bursts(
            self._scales.ages,
            windows.counts,
            self._cells,
            self._dispersion,
            _BURST_SHARE * self._budget,
        )
        self.sums = np.zeros(self.features.columns["cells"].stop)
        self._feature_dispersions = self._measure()

    def rate(self) -> Rate:
        budget = self._budget * (_RATE_SHARE if self.has_pattern else 1.0)
        return Rate.fit(self._report.rate, self._dispersion, self._bursts, budget, self._scales)

    def background(self) -> Background | None:
        """The test of arrivals, if bursts make them worth watching."""
        if not self.has_pattern or self._bursts[0] < 2:
            return None
        size, look_back = self.features.grids.size, self._report.look_back
        arrivals, counts = Arrivals.fit(self._cells, self._windows.counts, size, look_back)
        self.sums[ARRIVALS] = counts.sum()
        dispersion = count_dispersion(self._scales.ages, counts)
        budget = _ARRIVALS_SHARE * self._budget
        bursts = tolerated_arrivals(self._scales.oldest, counts, budget)
        rate = Rate.rising(counts.mean(), dispersion, bursts, budget, self._scales)
        return Background(arrivals, rate)

    def pattern(self) -> Pattern:
        features, scales, dispersions = self.features, self._scales, self._feature_dispersions
        by_mark = dispersions["marks"].reshape(len(scales), len(features.mark_table), -1)
        by_coordinate = by_mark.max(axis=1)
        by_view = {
            name: np.hstack([dispersions[name], by_coordinate[:, view.coordinates]]).max(axis=1)
            for name, view in features.views.items()
        }
        on_map = by_view.get("map", by_coordinate[:, :2].max(axis=1))
        counts = self.sums[features.columns["cells"]]
        cells = Cells.fit(counts, on_map, self._bursts, _CELLS_SHARE * self._budget, scales)

        bursts = self._bursts[:, None] * self._shared_by_a_burst(by_coordinate[0], on_map[0])
        budget = _MARKS_SHARE * self._budget
        marks = Marks.fit(self._masses, by_mark, bursts, budget, scales)

        rng, shapes = np.random.default_rng(self._report.seed), {}
        for name, view in features.views.items():
            budget = _SHAPES_SHARE * self._budget / len(features.views)
            norms = view.resample(self._bins, rng)
            shapes[name] = Shape.fit(norms, by_view[name], self._bursts, budget, scales)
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

    def _shared_by_a_burst(self, dispersions: Floats, on_map: float) -> Floats:
        """1 for each coordinate in which a burst's points may be alike, and 0 for the rest.

        A mark, such as magnitude, is cleared only if training could have shown it to cluster: it
        varies, and the map is seen to cluster while it does not.
        """
        varies = np.array([masses.max() < 0.5 for masses in self._masses])
        cleared = varies & (dispersions == 1) & (on_map > 1)
        cleared[:2] = False
        return 1.0 - cleared

    def _measure(self) -> dict[str, Floats]:
        """Fill `sums`, and give the dispersion (scales, columns) of the marks and of each view."""
        features, columns = self.features, self.features.columns
        numbers = np.arange(columns["cells"].start)
        groups = {name: numbers[columns[name]][:_MOST_MEASURED_COLUMNS] for name in features.views}
        groups["marks"] = numbers[columns["marks"]]
        measured = np.concatenate(list(groups.values()))
        filled = self._windows.counts[self._windows.counts > 0]
        owners = np.arange(len(filled)).repeat(filled)
        by_window, squares = np.zeros((len(filled), len(measured))), np.zeros(len(measured))
        for rows, firsts, values in features.in_pieces(self._windows.points, owners):
            self.sums[: len(numbers)] += values.sum(axis=1)
            chosen = values[measured]
            squares += np.vecdot(chosen, chosen)
            by_window[rows] += np.add.reduceat(chosen, firsts, axis=1).T
        self.sums[columns["cells"]] = np.bincount(self._cells.ravel(), None, features.grids.size)
        found = feature_dispersion(self._scales.ages, self._windows.counts, by_window, squares)
        ends = np.cumsum([len(group) for group in groups.values()])
        return dict(zip(groups, np.split(found, ends[:-1], axis=1), strict=True))
