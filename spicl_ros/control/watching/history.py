"""The latest motion, kept so that it can be learned again with better factors."""

from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.learning.estimator import Estimator
from spicl_ros.learning.pieces import Work
from spicl_ros.learning.step.estimate import Drive
from spicl_ros.learning.windows.window import Batch

_SECONDS_KEPT, _RESTING_SECONDS_KEPT = 45.0, 1.0


class Period(NamedTuple):
    """A batch, with each interval's `impulse` of the bare field, which it holds times `scales`."""

    batch: Batch
    impulse: Array
    scales: Array
    known_mass: float | None
    follows: bool

    def scaled(self, factors: Array) -> Batch:
        """Where a factor is 0, that joint teaches nothing."""
        batch, scales = self.batch, np.where(factors != 0.0, factors, 1.0)
        assert batch.doubtful is not None
        increments, doubtful = batch.increments.copy(), batch.doubtful | (factors == 0.0)
        increments[..., -1] += (scales - self.scales) * self.impulse
        return replace(
            batch,
            increments=increments,
            background=batch.background * np.abs(scales / self.scales),
            doubtful=doubtful,
            moving=not doubtful.all(),
        )


def no_drive(size: int, seconds: float) -> Drive:
    """With no tracking error, the memory alone moves θ̂."""
    return Drive(np.zeros(size), np.zeros(size), seconds)


class History:
    """It `is_whole` until the oldest motion has been dropped."""

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self._periods: deque[Period] = deque()
        self._unheard: deque[Period] | None = None
        self._seconds = self._rested = 0.0
        self.is_whole = True

    def add(self, period: Period) -> None:
        assert period.batch.doubtful is not None
        seconds = float(period.batch.durations.sum())
        self._rested = self._rested + seconds if period.batch.doubtful.all() else 0.0
        if self._rested > _RESTING_SECONDS_KEPT:
            return
        self._periods.append(period)
        if self._unheard is not None:
            self._unheard.append(period)
        self._seconds += seconds
        while self._seconds > _SECONDS_KEPT:
            self._seconds -= float(self._periods.popleft().batch.durations.sum())
            self.is_whole = False

    def teach(self, estimator: Estimator, factors: Array) -> Work[None]:
        """Until the estimator has caught up, with what comes meanwhile too."""
        unheard = self._unheard = deque(self._periods)
        while unheard:
            period = unheard.popleft()
            if not period.follows:
                estimator.restart_window()
            estimator.know_mass(period.known_mass)
            batch = period.scaled(factors)
            estimator.step(no_drive(len(estimator.theta), float(batch.durations.sum())))
            yield
            yield from estimator.form_window(batch)
            yield
            if estimator.review_due:
                yield from estimator.review()
        self._unheard = None
