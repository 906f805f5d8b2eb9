"""The replay buffer, which keeps the latest motion to be learned again with better factors."""

from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.estimation.estimator import SparseEstimator
from spicl_ros.estimation.update.adaptation import Drive
from spicl_ros.estimation.windows.window import Batch
from spicl_ros.estimation.work import Work

_SECONDS_KEPT, _RESTING_SECONDS_KEPT = 45.0, 1.0


class Period(NamedTuple):
    """A batch, with each interval's `impulse` of the bare field, which it holds times `scales`."""

    batch: Batch
    impulse: Array
    scales: Array
    known_mass: float | None
    follows: bool

    def scaled(self, factors: Array) -> Batch:
        """Return the batch with these factors. A joint with a factor of 0 is not learned."""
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


class ReplayBuffer:
    """The buffer `is_whole` until the oldest motion has been dropped."""

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self._periods: deque[Period] = deque()
        self._pending: deque[Period] | None = None
        self._seconds = self._rested = 0.0
        self.is_whole = True

    def add(self, period: Period) -> None:
        assert period.batch.doubtful is not None
        seconds = float(period.batch.durations.sum())
        self._rested = self._rested + seconds if period.batch.doubtful.all() else 0.0
        if self._rested > _RESTING_SECONDS_KEPT:
            return
        self._periods.append(period)
        if self._pending is not None:
            self._pending.append(period)
        self._seconds += seconds
        while self._seconds > _SECONDS_KEPT:
            self._seconds -= float(self._periods.popleft().batch.durations.sum())
            self.is_whole = False

    def replay(self, estimator: SparseEstimator, factors: Array) -> Work[None]:
        """Replay the motion until the estimator has caught up, including what comes meanwhile."""
        pending = self._pending = deque(self._periods)
        while pending:
            period = pending.popleft()
            if not period.follows:
                estimator.restart_window()
            estimator.state_mass(period.known_mass)
            batch = period.scaled(factors)
            estimator.step(no_drive(len(estimator.theta), float(batch.durations.sum())))
            yield
            yield from estimator.form_window(batch)
            yield
            if estimator.review_due:
                yield from estimator.review()
        self._pending = None
