"""The running detector: a model that never changes, and a history that does."""

from typing import Self

import numpy as np

from detector_core._codec import Record
from detector_core.detector import Detector
from detector_core.multiscale.explanation import explain
from detector_core.multiscale.history import History, Scales
from detector_core.multiscale.model import Model
from detector_core.options import whole_number
from detector_core.results import Change, Report
from detector_core.windows import Floats, Windows

_RECENT_POINTS = 128  # kept so that a change is placed more finely than by its cell
_BATCH = 2**17  # sums in one batch of spans: few enough to stay in the processor's cache
_NONE, _ONLY = np.arange(0), np.arange(1)


class MultiscaleDetector(Detector, method="multiscale"):
    """Compares the span since each of a few onsets with all that came before it."""

    _history: History

    def __init__(self, report: Report, model: Model) -> None:
        self.report, self.channels = report, model.channels
        self._model, self._scales = model, Scales(report.look_back)
        self._recent = np.empty((0, min(report.dimensions, 2)))

    @classmethod
    def trained(cls, report: Report, model: Model, sums: Floats) -> Self:
        """A detector whose baseline is the training windows, which have these `sums`."""
        detector = cls(report, model)
        detector._history = History.after(detector._scales, report.windows, sums)
        return detector

    def explain(self) -> Change:
        return explain(self._model, self._history.latest(), self._recent)

    def restart(self, forget: int | None = None) -> None:
        forget = self.explain().age if forget is None else whole_number("forget", forget, 0)
        self._history = self._history.without(forget)
        self._recent = self._recent[:0]

    def detectable_rates(self, windows: int) -> tuple[float | None, float | None]:
        scales, windows = self._scales, whole_number("windows", windows, 1)
        ages = np.minimum(scales.oldest, windows) * (scales.youngest <= windows)
        return self._model.rate.detectable(self.report.rate, self.report.windows, ages * 1.0)

    def _step(self, points: Floats) -> Floats:
        if len(points) == 0:
            self._history.push(None)
            scores = self._model.scores(self._history.latest(), _NONE, points)
        else:
            sums = self._model.features.of_window(points)
            self._history.push(sums)
            self._remember(points)
            scores = self._model.scores(self._history.latest(), _ONLY, sums[None])
        return scores.ravel()

    def _scan(self, windows: Windows) -> Floats:
        features = self._model.features
        size = max(1, _BATCH // (len(self._scales) * features.columns["cells"].start))
        cuts = np.flatnonzero(windows.counts)[size::size].tolist()
        scores = []
        for start, stop in zip([0, *cuts], [*cuts, len(windows)], strict=True):
            batch = windows[start:stop]
            filled = np.flatnonzero(batch.counts)
            points = batch.points.reshape(-1, self.report.dimensions)
            sums = features.of_windows(points, batch.counts[filled])
            spans = self._history.extend(len(batch), filled, sums)
            self._remember(points)
            scores.append(self._model.scores(spans, filled, sums))
        return np.concatenate(scores)

    def _remember(self, points: Floats) -> None:
        self._recent = np.concatenate([self._recent, points[-_RECENT_POINTS:, :2]])[
            -_RECENT_POINTS:
        ]

    def _dump_model(self) -> Record:
        return self._model.dump()

    def _dump_state(self) -> Record:
        cells = self._model.features.columns["cells"]
        return {**self._history.dump(cells.start), "recent": self._recent}

    @classmethod
    def _load_model(cls, report: Report, record: Record) -> Self:
        return cls(report, Model.load(record))

    def _load_state(self, record: Record) -> None:
        self._history, self._recent = History.load(self._scales, record), record["recent"]
