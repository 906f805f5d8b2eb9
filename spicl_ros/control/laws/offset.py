"""The effort that carries an arm until its model does."""

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.safety.authority import Authority

_LEAK, _OPPOSED_LEAK = 0.3, 5.0
"""Per second. An offset that the feedback opposes is stale, and would hunt against friction."""

_SHORTEST_UPDATE = 0.0075
"""Seconds. It changes over a third of a second, and updating more often would only cost time."""


class Offset:
    """A leaky integral of the feedback, within its bound."""

    def __init__(self, size: int) -> None:
        self.effort = np.zeros(size)
        self._elapsed = 0.0

    def tune(self, rate: float, authority: Authority) -> None:
        self.rate, self._bound = rate, authority.offset
        self.set(self.effort)

    def set(self, effort: Array) -> None:
        self.effort = self._bound.clip(effort)

    def advance(self, feedback: Array | None, elapsed: float) -> None:
        """With no feedback, it only leaks."""
        self._elapsed += elapsed
        if self._elapsed < _SHORTEST_UPDATE:
            return
        elapsed, self._elapsed = min(self._elapsed, 1.0), 0.0
        kept, kept_if_opposed = 1.0 / (1.0 + _LEAK * elapsed), 1.0 / (1.0 + _OPPOSED_LEAK * elapsed)
        if feedback is None:
            self.effort = kept * self.effort
            return
        shares = np.where(self.effort * feedback < 0.0, kept_if_opposed, kept)
        self.set(shares * self.effort + min(self.rate * elapsed, 1.0) * feedback)

    @property
    def share_left(self) -> Array:
        """The share of a steady load that stays with each joint's feedback."""
        return np.where(self._bound.largest > 0.0, _LEAK / (_LEAK + self.rate), 1.0)
