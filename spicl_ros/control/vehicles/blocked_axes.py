"""Which axes something holds, so that their motion says nothing of the vehicle."""

import numpy as np

from spicl_ros.arrays import Array, Mask

_BLOCKED_SHARE = 0.25
"""Of the setpoint. With three times the given mass and no model, a free vehicle reaches more."""

_IGNORED_CHANGE = 8.0
"""Times `stiction_speed`. A sluggish vehicle has begun to follow a setpoint that moved so far."""


class BlockedAxes:
    """To an estimator, a wall is a huge drag or a dead motor, and either would be a lurch later.

    An axis is held once it stays far below its setpoint, or keeps its speed while the setpoint
    moves, as in tow. It is free again when its speed changes. `least` is the smallest speed that
    is no noise, and the axes that may `stick` are held whenever they are slower.
    """

    def __init__(self, least: Array, stick: Mask) -> None:
        self._least, self._stick = least, stick
        self._speed = self._desired = np.zeros(len(least))
        """As they were when the speed last changed."""
        self._is_held = np.zeros(len(least), dtype=bool)

    def holds(self, speed: Array, desired: Array) -> Mask:
        """Take the means over the next period."""
        least, size = self._least, np.abs(speed)
        has_changed = np.abs(speed - self._speed) > least
        self._speed = np.where(has_changed, speed, self._speed)
        self._desired = np.where(has_changed, desired, self._desired)
        is_behind = np.maximum(size, _BLOCKED_SHARE * least) < _BLOCKED_SHARE * np.abs(desired)
        is_deaf = np.abs(desired - self._desired) > _IGNORED_CHANGE * least
        self._is_held = (self._is_held & ~has_changed) | is_behind | is_deaf
        return self._is_held | (self._stick & (size < least))
