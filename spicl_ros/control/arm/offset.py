"""The effort that carries an arm until its model does: the loop's integral action."""

import math

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.control.arm.authority import Bound
from spicl_ros.control.arm.feedback import Feedback, Signals

_LEAK = 0.3
"""Per second. A joint that sticks a hair off its setpoint must not be wound up without end."""


class Offset:
    """The command beyond the model, less what accelerated the arm: low-passed, and bounded.

    With the offset d itself in that command, ḋ = rate·(push − M·a). `learned` is the
    learned terms' effort in that command.
    """

    bound: Bound

    def __init__(self, size: int) -> None:
        self.effort = self._load = self.learned = np.zeros(size)
        self.is_active, self.rested = False, [False] * size
        self.restart()

    def set(self, effort: Array) -> None:
        self.effort = effort if self.bound.holds(effort) else self.clip(effort)

    def clip(self, effort: Array) -> Array:
        """Beyond its bound, it may still take back what the model gives: that may be wrong."""
        lowest = -self.bound.largest - np.maximum(self.learned, 0.0)
        return np.clip(effort, lowest, self.bound.largest - np.minimum(self.learned, 0.0))

    def restart(self) -> None:
        """The next state does not follow the last."""
        self._before: Signals | None = None

    def observe(
        self, now: Signals, feedback: Feedback, elapsed: float, frozen: Array | None
    ) -> None:
        """`frozen` joints gain nothing."""
        before, self._before = self._before, now
        self.is_active = feedback.offset_rate > 0.0
        if before is not None and self.is_active and elapsed:
            lacking = before.push - feedback.mass.dot(now.v - before.v) / elapsed
            change = -math.expm1(-feedback.offset_rate * elapsed) * lacking
            if frozen is not None:
                change *= ~frozen
            self.set(self.effort / (1.0 + _LEAK * elapsed) + change)

    def drop_friction(self, rests: list[bool], feedback: Array, stiction: Array) -> None:
        """Call while the plan of any joint `rests`, and once more.

        At rest, the offset also gathers what it takes to beat friction, and the model supplies that
        when the joint sets off. So only what friction cannot account for is then kept.
        """
        spare, load = self.effort + feedback, np.where(self.rested, self._load, self.effort)
        self._load = np.minimum(np.maximum(load, spare - stiction), spare + stiction)
        if rests != self.rested:
            self.set(np.where(np.greater(self.rested, rests), self._load, self.effort))
        self.rested = rests

    def leak(self, elapsed: float) -> None:
        self.restart()
        self.effort = self.effort / (1.0 + _LEAK * min(elapsed, 1.0))
