"""Calibration: choose the features, measure dependence and bursts, and share out the budget."""

from dataclasses import replace
from math import log1p

import numpy as np

from detector_core.detector import Detector
from detector_core.multiscale.bursts import tolerated_bursts
from detector_core.multiscale.cells import Cells, Grids
from detector_core.multiscale.detector import MultiscaleDetector
from detector_core.multiscale.dispersion import dispersion_at
from detector_core.multiscale.features import Features, Ruler
from detector_core.multiscale.history import Scales
from detector_core.multiscale.marks import Marks, mark_table
from detector_core.multiscale.model import Model
from detector_core.multiscale.ranks import Ranks
from detector_core.multiscale.rate import Rate
from detector_core.multiscale.shapes import Shape, View
from detector_core.results import Report
from detector_core.windows import Floats, Ints, Windows

# Shares of the false-alarm budget. A burst trips every channel at once, and where there are
# bursts the limits for noise are slack, so its share is counted apart.
_RATE_SHARE, _CELLS_SHARE, _MARKS_SHARE, _SHAPES_SHARE = 0.5, 0.2, 0.2, 0.1
_BURST_SHARE = 0.6

_LEAST_POINTS = 30  # to learn where points fall
_MAP_ORDER, _SHAPE_ORDER, _MOST_SHAPE_COORDINATES = 4, 2, 10
_MOST_MEASURED_COLUMNS = 16  # of one view
_RATE_SIGNIFICANCE, _FEATURE_SIGNIFICANCE = 0.1, 0.05


def fit(windows: Windows, report: Report) -> Detector:
    scales = Scales(report.look_back)
    budget = -log1p(-report.alpha) / report.horizon  # false alarms a window
    ranks, grids = Ranks.fit(windows.points), Grids.fit(windows.points)
    bins, cells = ranks.locate(windows.points), grids.locate(windows.points)
    masses = ranks.masses(bins)
    enough = report.points >= _LEAST_POINTS
    views = _views(bins, masses) if enough else {}
    features = Features(Ruler.fit(windows.points), ranks, mark_table(masses), views, grids)
    sums, dispersions = _measure(features, windows, scales)
    cell_counts = np.bincount(cells.ravel(), minlength=grids.size).astype(np.float64)

    dispersion = _count_dispersion(windows.counts, scales)
    bursts = tolerated_bursts(scales.ages, windows.counts, cells, dispersion, _BURST_SHARE * budget)
    share = _RATE_SHARE if enough else 1.0
    rate = Rate.fit(report.rate, dispersion, bursts, share * budget, scales)
    model = Model(features, rate, None, None, {})
    if enough:
        by_mark = dispersions["marks"].reshape(len(scales), -1, report.dimensions)
        by_coordinate = by_mark.max(axis=1)
        of_view = {
            name: np.hstack([dispersions[name], by_coordinate[:, view.coordinates]]).max(axis=1)
            for name, view in views.items()
        }
        on_map = of_view.get("map", by_coordinate[:, :2].max(axis=1))
        # A burst is tight on the map; in another coordinate, only if that is seen to cluster.
        tight = (by_coordinate[0] > 1) | (np.arange(report.dimensions) < 2)
        mark_bursts = bursts[:, None] * np.tile(tight, by_mark.shape[1])
        marks = Marks.fit(
            features.mark_table,
            ranks.firsts,
            masses,
            dispersions["marks"],
            mark_bursts,
            _MARKS_SHARE * budget,
            scales,
        )
        rng = np.random.default_rng(report.seed)
        shapes = {
            name: Shape.fit(
                view.resample(bins, rng),
                of_view[name],
                bursts,
                _SHAPES_SHARE * budget / len(views),
                scales,
            )
            for name, view in views.items()
        }
        scan = Cells.fit(cell_counts, on_map, bursts, _CELLS_SHARE * budget, scales)
        model = Model(features, rate, scan, marks, shapes)
    report = _reported(report, model, scales, dispersion, bursts)
    return MultiscaleDetector.trained(report, model, np.append(sums, cell_counts))


def _views(bins: Ints, masses: list[Floats]) -> dict[str, View]:
    varying = np.flatnonzero(np.ptp(bins, axis=1))[:_MOST_SHAPE_COORDINATES]
    views = {}
    if varying[:2].tolist() == [0, 1]:
        views["map"] = View.fit(varying[:2], _MAP_ORDER, masses)
    if len(varying) > 1 and varying[-1] > 1:
        views["shape"] = View.fit(varying, _SHAPE_ORDER, masses)
    return views


def _count_dispersion(counts: Ints, scales: Scales) -> Floats:
    length, rate = len(counts), counts.mean()
    strays, exposure = (counts - rate)[:, None], np.full(length, rate)
    return dispersion_at(
        scales.ages, length, np.arange(length), strays, exposure, np.ones(1), _RATE_SIGNIFICANCE
    )[:, 0]


def _measure(
    features: Features, windows: Windows, scales: Scales
) -> tuple[Floats, dict[str, Floats]]:
    """The training sums of all but the cells, and the dispersion of the marks and the views."""
    numbers = np.arange(features.columns["cells"].start)
    groups = {"marks": numbers[features.columns["marks"]]}
    for name in features.views:
        groups[name] = numbers[features.columns[name]][:_MOST_MEASURED_COLUMNS]
    measured = np.concatenate(list(groups.values()))
    filled = np.flatnonzero(windows.counts)
    counts = windows.counts[filled]
    total, squares = np.zeros(len(numbers)), np.zeros(len(measured))
    sums = np.zeros((len(filled), len(measured)))
    owners = np.repeat(np.arange(len(filled)), counts)
    for rows, firsts, values in features.in_pieces(windows.points, owners):
        total += values.sum(axis=1)
        chosen = values[measured]
        squares += np.vecdot(chosen, chosen)
        sums[rows] += np.add.reduceat(chosen, firsts, axis=1).T
    mean = total[measured] / len(owners)
    variance = squares / len(owners) - mean * mean + 1
    dispersions = dispersion_at(
        scales.ages,
        len(windows),
        filled,
        sums - counts[:, None] * mean,
        counts.astype(np.float64),
        variance,
        _FEATURE_SIGNIFICANCE / len(measured),
    )
    ends = np.cumsum([len(group) for group in groups.values()])
    return total, dict(zip(groups, np.split(dispersions, ends[:-1], axis=1), strict=True))


def _reported(
    report: Report, model: Model, scales: Scales, dispersion: Floats, bursts: Floats
) -> Report:
    chosen = {
        "channels": list(model.channels),
        "look_backs": scales.oldest[::-1].tolist(),
        "dispersions": dispersion[::-1].round(2).tolist(),
        "tolerated_bursts": bursts[::-1].round(1).tolist(),
    }
    warnings = report.warnings
    if model.marks is None:
        warnings += (
            f"Only the rate is watched: {report.points} points do not show where points usually "
            f"fall. Train on {_LEAST_POINTS} points or more to watch the map and the marks too.",
        )
    return replace(report, chosen=chosen, warnings=warnings)
