"""The effort that carries an arm until its model does."""

import math

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.safety.authority import Authority, Bound
from spicl_ros.safety.held_load import borne_out, is_on_track

_LEAK = 0.3
_SMALL_LEAK, _SMALL_SHARE = 1.0, 0.02
"""Per second, and of the effort limit. So small an offset only hunts against friction."""

_SHORTEST_UPDATE = 0.0035
"""Seconds. It changes over a third of a second, and updating more often would only cost time."""


class Offset:
    """A leaky integral of the feedback, within its bound."""

    def __init__(self, size: int) -> None:
        self.effort = np.zeros(size)
        self._elapsed = 0.0

    def tune(self, rate: float, authority: Authority) -> None:
        self.rate, self._bound = rate, authority.offset
        self._small = Bound(_SMALL_SHARE * authority.capacity)
        self.set(self.effort)

    def set(self, effort: Array) -> None:
        self.effort = self._bound.clip(effort)

    def advance(self, feedback: Array | None, elapsed: float) -> None:
        """With no feedback, it only leaks."""
        self._elapsed += elapsed
        if self._elapsed < _SHORTEST_UPDATE:
            return
        elapsed, self._elapsed = min(self._elapsed, 1.0), 0.0
        effort = self.effort * math.exp(-_LEAK * elapsed)
        effort -= (_SMALL_LEAK - _LEAK) * elapsed * self._small.clip(effort)
        if feedback is not None:
            effort += min(self.rate * elapsed, 1.0) * feedback
        self.set(effort)

    def hand_over(self, learned: Array, error: list[float]) -> None:
        """Give up the effort that the model has `learned` just now, so the command does not jump.

        A joint that lags was short of effort, and keeps what the model adds beyond the offset.
        """
        effort = self.effort - learned
        if not is_on_track(error):
            effort = np.where(learned * error > 0.0, borne_out(self.effort, -learned), effort)
        self.set(effort)
