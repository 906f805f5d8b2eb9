"""Integral windows: the pairs (Y_f, U_f) for which U_f = Y_f·θ, with no derivative measured."""

from collections import deque
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from spicl_ros.arrays import Array, Mask

_MARKS_BETWEEN_REBASES = 1000
"""The running integral is kept small, or its rounding error would grow with the hours."""


@dataclass(frozen=True)
class Batch:
    """One period of m sample intervals, for n equations of k terms.

    durations: (m,) the intervals' lengths.
    increments: (m, n, k + 1) each interval's ∫Y dt, with its share of U_f as the last column.
    background: (n,) a size that counts towards each equation's, so that one with nothing left
        to explain does not explain its rounding errors.
    doubtful: (n,) the equations that did not hold in this period, such as a stuck joint's.
    moving: false while the machine rests, when more data would add nothing but noise.
    context: (m, n, c) further integrals that a window carries along, and no term multiplies.
    """

    durations: Array
    increments: Array
    background: Array
    doubtful: Mask | None = None
    moving: bool = True
    context: Array | None = None

    @property
    def is_finite(self) -> bool:
        """False where a term has no value, or one too large to square."""
        values = self.increments.ravel()
        return bool(values.dot(values) < 1e200)


class Span(NamedTuple):
    """A window [Y_f, U_f], shape (n, k + 1), its length, and the equations that held throughout."""

    pair: Array
    length: float
    usable: Any
    context: Array


class _Mark(NamedTuple):
    time: float
    integral: Any
    doubts: Any


class Window:
    """Keeps the running integral, marks it once a batch, and subtracts the mark `length` ago.

    An `averaged` mark is the integral's mean over its batch. The window is then the mean of
    those that end at each sample: U_f = Y_f·θ still holds, and every sample dilutes the noise.
    """

    def __init__(self, length: float, averaged: bool) -> None:
        self.length = length
        self._averaged = averaged
        self.restart()

    def restart(self) -> None:
        """Forget the running integral, so that no window spans this moment."""
        self._now = _Mark(0.0, 0.0, 0)
        self._marks = deque([] if self._averaged else [self._now])
        self._marks_since_rebase = 0

    def add(self, batch: Batch) -> Span | None:
        """The window that ends with this batch, once the marks reach far enough back."""
        before, count = self._now, len(batch.durations)
        weights = _sum_and_mean(count)
        period, mean_time = weights.dot(batch.durations).tolist()
        increments, width = batch.increments, batch.increments.shape[2]
        if batch.context is not None:
            increments = np.concatenate([increments, batch.context], axis=2)
        sums = weights.dot(increments.reshape(count, -1))
        integral, mean = sums.reshape(2, *increments.shape[1:]) + before.integral
        doubts = before.doubts if batch.doubtful is None else before.doubts + batch.doubtful
        mark = self._now = _Mark(before.time + period, integral, doubts)
        if self._averaged:
            mark = _Mark(before.time + mean_time, mean, before.doubts)
        start = self._start(mark.time - self.length, period)
        self._marks.append(mark)
        self._rebase()
        if start is None:
            return None
        both, length = mark.integral - start.integral, mark.time - start.time
        return Span(both[:, :width], length, doubts == start.doubts, both[:, width:])

    def _start(self, wanted: float, period: float) -> _Mark | None:
        marks = self._marks
        while len(marks) > 1 and abs(marks[1].time - wanted) <= abs(marks[0].time - wanted):
            marks.popleft()
        return marks[0] if marks and marks[0].time <= wanted + period / 2 else None

    def _rebase(self) -> None:
        self._marks_since_rebase += 1
        if self._marks_since_rebase >= _MARKS_BETWEEN_REBASES:
            time, integral, doubts = self._now
            self._marks = deque(_Mark(t - time, i - integral, d) for t, i, d in self._marks)
            self._now, self._marks_since_rebase = _Mark(0.0, 0.0, doubts), 0


@lru_cache(maxsize=64)
def _sum_and_mean(count: int) -> Array:
    """Weights that give the sum of `count` increments, and the mean of their running sums."""
    return np.array([np.ones(count), np.arange(count, 0, -1) / count])
