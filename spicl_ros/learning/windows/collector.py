"""The windows that wait for a review, and when that review is due."""

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.learning.layout import Layout
from spicl_ros.learning.loads.scale import Scale
from spicl_ros.learning.windows.noise import NoiseMeter
from spicl_ros.learning.windows.queue import Entry, Queue, Stretch
from spicl_ros.learning.windows.window import Batch, Span, Window
from spicl_ros.readings import TIME_TOLERANCE

_SHORTEST_REVIEW_PERIOD = 0.2
"""Seconds. A review takes many steps' spare time, and fewer windows would not change its result."""

_REVIEW_PERIOD_BY_AGE = 0.07
"""An old memory changes slowly, and reviewing it as often would only cost time."""

_LONGEST_REVIEW_PERIOD = 2.0
"""Seconds. It bounds the windows that wait, and how late a small change is seen."""

_RESTING_SECONDS_KEPT = 1.0
"""A long rest is one point, repeated: it would outweigh the motion, and its noise be fitted."""

_ALARM = 25.0
"""Times the noise variance. Five deviations are no chance, so the review is brought forward."""


class Collector:
    """`add` is cheap, and runs every period. `overlap` is how many windows share a sample."""

    def __init__(self, layout: Layout, queue: Queue, scale: Scale | None) -> None:
        self._layout, self._queue, self._scale = layout, queue, scale
        self._window = Window(0.0, averaged=True)
        self._noise_meter = NoiseMeter(layout.rows)
        self._time = self._reviewed_at = self._resting = 0.0
        self._every_row = np.ones(layout.rows, dtype=bool)
        self.overlap = 1.0

    @property
    def is_resting(self) -> bool:
        return self._resting > _RESTING_SECONDS_KEPT

    @property
    def seconds_since_review(self) -> float:
        return self._time - self._reviewed_at

    @property
    def review_due(self) -> bool:
        is_time = self.seconds_since_review >= self._review_period - TIME_TOLERANCE
        return is_time or self._queue.has_opening

    def expect(self, theta: Array, usual_error: Array, unsettled: Mask, age: float) -> None:
        """Take a review's result. Only the `unsettled` equations go on learning at rest."""
        self._residual_weights = self._layout.residual_weights(theta)
        self._usual_error, self._unsettled = usual_error, unsettled
        period = max(_SHORTEST_REVIEW_PERIOD, _REVIEW_PERIOD_BY_AGE * age)
        self._review_period = min(period, _LONGEST_REVIEW_PERIOD)

    def restart(self) -> None:
        self._window.restart()
        self._noise_meter.restart()

    def add(self, batch: Batch, length: float) -> Span | None:
        """Form the window of this length that ends with the batch, and keep it."""
        period = sum(batch.durations.tolist())
        self._time += period
        self._resting = 0.0 if batch.moving else self._resting + period
        if self._scale is not None and batch.doubtful is not None:
            self._scale.note_motion(all(batch.doubtful.tolist()), period)
        self._window.length = length
        span = self._window.add(batch)
        noise = self._noise_meter.measure(batch, self._residual_weights)
        if span is None:
            return None
        pair, noise = span.pair / span.length, noise / span.length**2
        usable = span.usable
        if self.is_resting:
            usable = usable & self._unsettled
            if not usable.any():
                return span
        error = np.einsum("nk,nk->n", pair, self._residual_weights)
        alarms = np.count_nonzero(usable & (error * error > _ALARM * noise + self._usual_error))
        if alarms:
            self._review_period = _SHORTEST_REVIEW_PERIOD
        context = span.context / span.length
        entry = Entry(pair, usable & self._every_row, noise, batch.background, context, period)
        if self._scale is None:
            self._queue.put(entry)
        else:
            self._scale.put(entry, is_alarming=bool(alarms))
        self.overlap = span.length / period
        return span

    def take(self) -> list[Stretch]:
        """Hand over the waiting windows, for a review."""
        self._reviewed_at = self._time
        return self._queue.take()
