"""Integral windows: the pairs (Y_f, U_f) for which U_f = Y_f·θ, with no derivative measured."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from spicl_ros.arrays import Array

TIME_TOLERANCE = 1e-6
"""Seconds. A float resolves a stamp at today's epoch to about a quarter of this."""

_MARKS_BETWEEN_REBASES = 1000


@dataclass(frozen=True)
class Batch:
    """What happened over m consecutive sample intervals, for n equations of k terms.

    durations: (m,) the intervals' lengths.
    increments: (m, n, k + 1) each interval's ∫Y dt, with its share of U_f as the last column.
    drive: (n, k) the tracking term ∫Yᵀe dt over all of them, not yet summed over the equations.
    """

    durations: Array
    increments: Array
    drive: Array


class Window:
    """Keeps the running integral, marks it every `period`, and subtracts the mark `length` ago."""

    def __init__(self, length: float, period: float) -> None:
        self.length = length
        self._period = period
        self.restart()

    def restart(self) -> None:
        """Forget the running integral, so that no window spans this moment."""
        self._time = 0.0
        self._integral: Array | float = 0.0
        self._marks: deque[tuple[float, Array | float]] = deque([(0.0, 0.0)])
        self._marks_since_rebase = 0

    def add(self, batch: Batch) -> Array | None:
        """The window [Y_f, U_f] that ends now, shape (n, k + 1), if one is due."""
        self._time += float(batch.durations.sum())
        self._integral = self._integral + batch.increments.sum(axis=0)
        if self._time - self._marks[-1][0] < self._period - TIME_TOLERANCE:
            return None
        start = self._start()
        window = None if start is None else np.asarray(self._integral - start)
        self._marks.append((self._time, self._integral))
        self._rebase()
        return window

    def _start(self) -> Array | float | None:
        """The integral at the mark nearest to `length` ago, once there is one that old."""
        marks, wanted = self._marks, self._time - self.length
        while len(marks) > 1 and abs(marks[1][0] - wanted) <= abs(marks[0][0] - wanted):
            marks.popleft()
        return marks[0][1] if marks[0][0] <= wanted + self._period / 2 else None

    def _rebase(self) -> None:
        """Keep the integral small, or rounding would grow with the hours."""
        self._marks_since_rebase += 1
        if self._marks_since_rebase >= _MARKS_BETWEEN_REBASES:
            self._marks = deque((t - self._time, mark - self._integral) for t, mark in self._marks)
            self._time, self._integral, self._marks_since_rebase = 0.0, 0.0, 0
