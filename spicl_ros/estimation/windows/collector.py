"""From each period's batch to the window that ends with it."""

from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.estimation.windows.noise import NoiseMeter
from spicl_ros.estimation.windows.window import Batch, Span, Window

_RESTING_SECONDS_KEPT = 1.0
"""A long rest is one point, repeated: it would outweigh the motion, and its noise be fitted."""


class Entry(NamedTuple):
    """A window of n equations, divided by its length so that T may change.

    pair: [Y_f, U_f], shape (n, k + 1). noise: the variance that the sensors give each equation.
    background, context: as in the `Batch`. period: the seconds since the window before.
    length: its own seconds.
    is_still: no equation held in that period. is_resting: the setpoint has long stood still.
    """

    pair: Array
    usable: Mask
    noise: Array
    background: Array
    context: Array
    period: float
    length: float
    is_still: bool
    is_resting: bool


class Collector:
    """`overlap` is how many windows share a sample."""

    def __init__(self, rows: int) -> None:
        self._window, self._noise_meter = Window(0.0, averaged=True), NoiseMeter(rows)
        self._resting, self._every_row = 0.0, np.ones(rows, dtype=bool)
        self.overlap = 1.0

    @property
    def is_resting(self) -> bool:
        return self._resting > _RESTING_SECONDS_KEPT

    def restart(self) -> None:
        self._window.restart()
        self._noise_meter.restart()

    def add(self, batch: Batch, length: float, weights: Array) -> tuple[Span, Entry] | None:
        """The window of this length, if there is one yet. `weights` turn a pair into its error."""
        period = sum(batch.durations.tolist())
        self._resting = 0.0 if batch.moving else self._resting + period
        self._window.length = length
        span, noise = self._window.add(batch), self._noise_meter.measure(batch, weights)
        if span is None:
            return None
        self.overlap = span.length / period
        return span, Entry(
            span.pair / span.length,
            span.usable & self._every_row,
            noise / span.length**2,
            batch.background,
            span.context / span.length,
            period,
            span.length,
            batch.doubtful is not None and all(batch.doubtful.tolist()),
            self.is_resting,
        )
