"""The effort that carries an arm until its model does: the loop's integral action."""

import math

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.control.arm.authority import Bound
from spicl_ros.control.arm.feedback import Feedback, Signals

_LEAK = 0.3
"""Per second. A joint that sticks a hair off its setpoint must not be wound up without end."""

_RESTING, _STUCK = 1e-3, 1.5e-4
"""A plan that is slower, in rad/s, has not set off. A joint that moves less, in rad, sticks."""


class Offset:
    """The command beyond the model, less what accelerated the arm: low-passed, and bounded.

    With the offset d itself in that command, ḋ = rate·(push − M·a). `learned` is the
    learned terms' effort in that command.
    """

    bound: Bound
    _stuck: dict[int, tuple[float, float]]
    """Of each joint at rest: its error and its offset when it last moved."""

    def __init__(self, size: int) -> None:
        self.effort = self.learned = np.zeros(size)
        self.is_active = False
        self.restart()

    def set(self, effort: Array) -> None:
        self.effort = effort if self.bound.holds(effort) else self.clip(effort)

    def clip(self, effort: Array) -> Array:
        """Beyond its bound, it may still take back what the model gives: that may be wrong."""
        lowest = -self.bound.largest - np.maximum(self.learned, 0.0)
        return np.clip(effort, lowest, self.bound.largest - np.minimum(self.learned, 0.0))

    def give_up(self, taken_on: Array) -> None:
        self.set(self.effort - taken_on)
        self._stuck = {j: (e, effort - taken_on[j]) for j, (e, effort) in self._stuck.items()}

    def restart(self) -> None:
        """The next state does not follow the last."""
        self._before: Signals | None = None
        self._stuck = {}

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

    def drop_friction(self, error: Floats, planned_velocity: Floats) -> None:
        """A joint that sticks at rest has the offset gather what it takes to beat friction.

        The model supplies that when the plan sets off, so the offset then goes back to what it was
        when the joint last moved.
        """
        if not self._stuck and min(map(abs, planned_velocity)) >= _RESTING:
            return
        for joint, (now, speed) in enumerate(zip(error, planned_velocity, strict=True)):
            before, effort = self._stuck.pop(joint, (math.inf, 0.0))
            has_moved = abs(now - before) > _STUCK
            if abs(speed) < _RESTING:
                self._stuck[joint] = (now, self.effort[joint]) if has_moved else (before, effort)
            elif not has_moved:
                self.set(np.where(np.arange(len(error)) == joint, effort, self.effort))

    def leak(self, elapsed: float) -> None:
        self.restart()
        self.effort = self.effort / (1.0 + _LEAK * min(elapsed, 1.0))
