"""Sums since each candidate onset, in memory that grows with the logarithm of the look-back.

Every sum is a whole number held in a float, so adding is exact and its order cannot matter.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from detector_core._codec import Record
from detector_core.windows import Floats, Ints

_SIGNED = tuple((kind, np.iinfo(kind).max) for kind in (np.int8, np.int16, np.int32))


class Scales:
    """The look-backs that are scanned, oldest first: two an octave.

    A scale's onset is a multiple of its stride, `lag` strides back, so its age cycles from
    `youngest` to `oldest`. Each onset was the onset of a younger scale before.
    """

    def __init__(self, look_back: int) -> None:
        pairs, stride, age = [], 1, 1
        while age <= look_back:
            if age == 4 * stride and 8 * stride <= look_back:
                stride *= 2
            pairs.append((stride, age // stride))
            age += stride
        self.strides: Ints
        self.lags: Ints
        self.strides, self.lags = np.array(pairs[::-1], dtype=np.int64).T.copy()
        self.youngest: Ints = self.strides * self.lags
        self.oldest: Ints = np.minimum(self.youngest + self.strides - 1, look_back)
        self.ages: Floats = (self.youngest + self.oldest) / 2

    def __len__(self) -> int:
        return len(self.strides)


class Spans(NamedTuple):
    """For each of some windows, and each scale, the span from an onset to that window."""

    table: Floats
    """Running sums, one row for each of some moments."""
    first: Ints
    """(scales, windows): the row at each onset."""
    last: Ints
    """(windows,): the row just after each window."""
    ages: Ints
    """(scales, windows): windows in the span; 0 where the scale is out of reach."""
    elapsed: Ints
    """(windows,): windows in the span and its baseline together."""

    def sums(self, columns: slice | int) -> tuple[Floats, Floats]:
        """The sums over each span, and over span and baseline together."""
        part = self.table[:, columns]
        total = part.take(self.last, axis=0)
        return total - part.take(self.first, axis=0), total

    def of(self, windows: Ints) -> "Spans":
        first, ages = self.first.take(windows, axis=1), self.ages.take(windows, axis=1)
        return Spans(self.table, first, self.last[windows], ages, self.elapsed[windows])


class History:
    """The running sums at each scale's onset and, in the last row, now."""

    def __init__(self, scales: Scales, baseline: int, now: int, table: Floats) -> None:
        self._scales = scales
        self._strides = np.append(scales.strides, 1)[:, None]
        self._lags = np.append(scales.lags, 0)[:, None]
        self._youngest, self._oldest = scales.youngest[:, None], scales.oldest[:, None]
        self._rows = np.arange(len(scales))[:, None]
        self._last = np.array([len(scales)])
        self._baseline, self._now, self._table = baseline, now, table
        self._moments = self._moments_at(now)

    @classmethod
    def after(cls, scales: Scales, windows: int, sums: Floats) -> Self:
        """A history whose baseline is `windows` windows with these sums."""
        return cls(scales, windows, 0, np.tile(sums, (len(scales) + 1, 1)))

    @property
    def sums(self) -> Floats:
        """Over the baseline and every window since."""
        sums: Floats = self._table[-1]
        return sums

    def latest(self) -> Spans:
        """The spans that end with the latest window."""
        ages = self._ages(self._now, self._moments)
        first = np.where(ages, self._rows, self._last)
        return Spans(self._table, first, self._last, ages, np.array([self._baseline + self._now]))

    def push(self, sums: Floats | None) -> None:
        """Take one window; None if it is empty."""
        self._now += 1
        moments = self._moments_at(self._now)
        self._table = self._table.take(_rows_at(self._moments, moments).ravel(), axis=0)
        self._moments = moments
        if sums is not None:
            self._table[-1] += sums

    def extend(self, windows: int, filled: Ints, sums: Floats) -> Spans:
        """Take many windows, of which those at `filled` have `sums` and the rest are empty."""
        ends = np.arange(self._now + 1, self._now + windows + 1)
        table = np.concatenate([self._table, sums])
        for row in range(len(self._table), len(table)):  # several times as fast as cumsum
            table[row] += table[row - 1]
        moments = self._moments_at(ends)
        rows = _rows_at(np.append(self._moments, ends[filled]), moments)
        ages = self._ages(ends, moments)
        self._now += windows
        self._moments, self._table = moments[:, -1:].copy(), table[rows[:, -1]]
        first = np.where(ages, rows[:-1], rows[-1])
        return Spans(table, first, rows[-1], ages, self._baseline + ends)

    def without(self, windows: int) -> "History":
        """A fresh history whose baseline ends at the youngest onset at least `windows` back."""
        ages = np.append(self.latest().ages, 0)
        in_reach = np.append(np.flatnonzero(ages), len(self._scales))
        old_enough = in_reach[ages[in_reach] >= windows]
        row = old_enough[-1] if len(old_enough) else in_reach[0]
        kept = self._baseline + self._now - int(ages[row])
        return self.after(self._scales, kept, self._table[row])

    def dump(self, split: int) -> Record:
        """The steps from row to row are small; those of the columns from `split` on, smaller."""
        steps = self._table[1:] - self._table[:-1]
        return {
            "baseline": self._baseline,
            "now": self._now,
            "first": narrowed(self._table[0]),
            "features": narrowed(steps[:, :split]),
            "cells": narrowed(steps[:, split:]),
        }

    @classmethod
    def load(cls, scales: Scales, record: Record) -> Self:
        steps = np.hstack([record["features"], record["cells"]])
        table = np.vstack([record["first"], steps]).cumsum(axis=0, dtype=np.float64)
        return cls(scales, record["baseline"], record["now"], table)

    def _moments_at(self, now: int | Ints) -> Ints:
        moments: Ints = np.maximum((now // self._strides - self._lags) * self._strides, 0)
        return moments

    def _ages(self, now: int | Ints, moments: Ints) -> Ints:
        ages = now - moments[:-1]
        in_reach: Ints = ages * ((ages >= self._youngest) & (ages <= self._oldest))
        return in_reach


def _rows_at(known: Ints, moments: Ints) -> Ints:
    return known.ravel().searchsorted(moments, side="right") - 1


def narrowed(values: Floats | Ints) -> NDArray[np.number]:
    """Whole numbers in the smallest type that holds them."""
    largest = np.abs(values).max(initial=0)
    return values.astype(next((kind for kind, most in _SIGNED if largest <= most), np.float64))
