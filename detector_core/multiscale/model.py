"""All that calibration learns, and the scores that it gives to spans."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np

from detector_core._codec import Record
from detector_core.multiscale.cells import Cells, Grids
from detector_core.multiscale.features import COUNT, Features, Ruler
from detector_core.multiscale.history import Spans
from detector_core.multiscale.marks import Marks
from detector_core.multiscale.ranks import Ranks
from detector_core.multiscale.rate import Rate
from detector_core.multiscale.shapes import Shape, View
from detector_core.windows import Floats, Ints

_Part = TypeVar("_Part")


@dataclass(frozen=True)
class Model:
    """The rate is always watched; the rest only if training had enough points."""

    features: Features
    rate: Rate
    cells: Cells | None
    marks: Marks | None
    shapes: dict[str, Shape]

    @cached_property
    def channels(self) -> tuple[str, ...]:
        if self.marks is None:
            return ("rate",)
        marks = (f"mark:{axis}" for axis in range(len(self.features.ruler.origin)))
        return ("rate", "cells", *self.shapes, *marks)

    def scores(self, spans: Spans, filled: Ints, sums: Floats) -> Floats:
        """(windows, channels). The windows at `filled` have `sums`, and the rest are empty.

        An empty window says nothing of where points fall, so only the rate scores it.
        """
        scores = np.zeros((len(spans.last), len(self.channels)))
        count, total = spans.sums(COUNT)
        rate = self.rate.scores(count, total, spans.ages / spans.elapsed)
        scores[:, 0] = np.sqrt(rate.max(axis=0))
        if len(filled) == len(scores):
            self._score_points(scores, spans, count, total, sums)
        elif len(filled):
            part = scores[filled]
            self._score_points(part, spans.of(filled), count[:, filled], total[filled], sums)
            scores[filled] = part
        return scores

    def _score_points(
        self, scores: Floats, spans: Spans, count: Floats, total: Floats, sums: Floats
    ) -> None:
        if self.cells is None:
            return
        share = count / total
        # Only a cell that has just gained a point can have become more surprising.
        cells = self.features.columns["cells"]
        windows, touched = (sums[:, cells] > 0).nonzero()
        by_cell = self.cells.scores(spans, windows, touched + cells.start, share).max(axis=0)
        firsts = windows.searchsorted(np.arange(len(scores)))
        scores[:, 1] = np.sqrt(np.maximum.reduceat(by_cell, firsts))
        *shapes, marks = self.smooth_scores(spans, count, share)
        for column, by_scale in enumerate(shapes, start=2):
            scores[:, column] = by_scale.max(axis=0)
        by_feature = marks.max(axis=0).reshape(len(scores), len(self.features.mark_table), -1)
        scores[:, 2 + len(shapes) :] = by_feature.max(axis=1)

    def smooth_scores(self, spans: Spans, count: Floats, share: Floats) -> list[Floats]:
        """The scores of each shape and then of the marks, at every scale."""
        assert self.marks is not None
        columns = self.features.columns
        strays, total = spans.sums(slice(columns["cells"].start))
        strays -= share[..., None] * total
        points = count * (1 - share)
        scores = []
        for name, shape in self.shapes.items():
            matrices = strays[..., columns[name]].reshape(
                *count.shape, *self.features.views[name].shape
            )
            scores.append(shape.scores(matrices, points))
        return [*scores, self.marks.scores(strays[..., columns["marks"]], points)]

    def dump(self) -> Record:
        features = self.features
        parts: dict[str, Any] = {"ruler": features.ruler, "ranks": features.ranks}
        parts |= {"grids": features.grids, "rate": self.rate}
        parts |= {"cells": self.cells, "marks": self.marks} if self.marks else {}
        parts |= {f"view.{name}": view for name, view in features.views.items()}
        parts |= {f"shape.{name}": shape for name, shape in self.shapes.items()}
        arrays = {
            f"{name}.{field.name}": getattr(part, field.name)
            for name, part in parts.items()
            for field in fields(part)
        }
        return {**arrays, "mark_table": features.mark_table, "views": list(features.views)}

    @classmethod
    def load(cls, record: Record) -> Self:
        def part(kind: type[_Part], name: str) -> _Part:
            prefix = f"{name}."
            names = [key for key in record if key.startswith(prefix)]
            return kind(**{key.removeprefix(prefix): record[key] for key in names})

        views = {name: part(View, f"view.{name}") for name in record["views"]}
        ruler, ranks, grids = part(Ruler, "ruler"), part(Ranks, "ranks"), part(Grids, "grids")
        features = Features(ruler, ranks, record["mark_table"], views, grids)
        if "marks.noise" not in record:
            return cls(features, part(Rate, "rate"), None, None, {})
        shapes = {name: part(Shape, f"shape.{name}") for name in views}
        return cls(features, part(Rate, "rate"), part(Cells, "cells"), part(Marks, "marks"), shapes)
