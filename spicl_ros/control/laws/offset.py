"""The effort that carries an arm until its model does: a disturbance observer."""

import math

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.control.laws.signals import Signals
from spicl_ros.safety.authority import Authority

_LEAK = 0.3
"""Per second. A joint that sticks a hair off its setpoint must not be wound up without end."""

_SHORTEST_UPDATE = 0.0015
"""Seconds. It changes over tens of milliseconds, and updating more often would only cost time."""


class Offset:
    """The command beyond the model, less what accelerated the arm: low-passed, and bounded.

    With that command being the feedback and the offset d itself, ḋ = rate·(feedback − M·(a − a_r)).
    """

    def __init__(self, size: int) -> None:
        self.effort = np.zeros(size)
        self.rate = 0.0
        self.restart()

    def tune(self, authority: Authority) -> None:
        self.bound = authority.offset
        self.set(self.effort)

    def set(self, effort: Array) -> None:
        self.effort = effort if self.bound.holds(effort) else self.bound.clip(effort)

    def restart(self) -> None:
        """The next state does not follow the last."""
        self._before: Signals | None = None
        self._elapsed = 0.0

    def observe(self, now: Signals, mass: Array, elapsed: float) -> None:
        """`mass` is M, as much of it as the loop can bear."""
        self._elapsed += elapsed
        if self._before is not None and self._elapsed < _SHORTEST_UPDATE:
            return
        before, self._before, elapsed, self._elapsed = self._before, now, self._elapsed, 0.0
        if before is not None and self.rate:
            share = -math.expm1(-self.rate * elapsed)
            change = before.feedback - mass.dot((now.v - before.v) / elapsed - before.a_r)
            self.set(self.effort / (1.0 + _LEAK * elapsed) + share * change)

    def leak(self, elapsed: float) -> None:
        self.restart()
        self.effort = self.effort / (1.0 + _LEAK * min(elapsed, 1.0))

    @property
    def share_left(self) -> Array:
        """The share of a steady load that stays with each joint's feedback, within the bound."""
        return np.where(self.bound.largest > 0.0, _LEAK / (_LEAK + self.rate), 1.0)
