"""A joint's motion in strides of a few samples, with no acceleration measured."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array

_STRIDE_SECONDS = 0.005
_MOST_STRIDES = 25


class Strides(NamedTuple):
    """m strides: durations (m, 1), and of shape (m, n) the mean q, v and a, and ∫effort dt.

    `rate`, shape (n,), is what a delay multiplies, if one is learned.
    """

    durations: Array
    position: Array
    velocity: Array
    acceleration: Array
    impulse: Array
    rate: Array | None = None


class Strider:
    """Averages time, position, velocity and ∫effort dt alike over groups of samples.

    A stride runs from one group's mean to the next. Its acceleration is a difference of
    velocities, so the noise cancels along a window, and one regressor serves several samples.
    """

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self._last: Array | None = None
        self._differenced = False

    def add(
        self, durations: Array, positions: Array, velocities: Array | None, efforts: Array
    ) -> Strides | None:
        """From m intervals: the m + 1 samples at their ends, and the mean effort over each."""
        count, size = efforts.shape
        lengths = durations[:, None]
        if self._differenced != (velocities is None):
            self._last, self._differenced = None, velocities is None
        steps = np.hstack([lengths, lengths * efforts])
        totals = steps.cumsum(axis=0)
        middles = np.empty((count, 1 + 3 * size))
        middles[:, : size + 1] = totals - 0.5 * steps
        middles[:, size + 1 : -size] = 0.5 * (positions[1:] + positions[:-1])
        if velocities is None:
            middles[:, -size:] = (positions[1:] - positions[:-1]) / lengths
        else:
            middles[:, -size:] = 0.5 * (velocities[1:] + velocities[:-1])
        groups = min(count, _MOST_STRIDES, max(1, round(totals[-1, 0] / _STRIDE_SECONDS)))
        weights = _membership(groups, count) * durations
        means = weights @ middles / weights.sum(axis=1, keepdims=True)
        if self._last is not None:
            means = np.vstack([self._last, means])
        self._last = means[-1].copy()
        self._last[: size + 1] -= totals[-1]
        if len(means) < 2:
            return None
        change, mean = means[1:] - means[:-1], 0.5 * (means[1:] + means[:-1])
        return Strides(
            change[:, :1],
            mean[:, size + 1 : -size],
            mean[:, -size:],
            change[:, -size:] / change[:, :1],
            change[:, 1 : size + 1],
        )


@lru_cache(maxsize=32)
def _membership(groups: int, count: int) -> Array:
    return (np.arange(count) * groups // count == np.arange(groups)[:, None]).astype(float)
