"""The rejection of position jumps that no arm could have made."""

import math

import numpy as np

from spicl_ros.arrays import Array, Mask

_NOISE = 0.005
_SPEED_MARGIN = 2.0
"""A falling or a struck arm passes its speed limit."""

_LONGEST_CREDIT = 0.1
"""Seconds. Another publisher's clock may be ahead, and must not buy it any distance it likes."""

_READINGS_TO_BELIEVE = 3
_FAR = 0.1


class JumpFilter:
    """A reading too far from the last is doubted, until several in a row show that it is true."""

    def __init__(self, speed: Array, is_rotary: Mask) -> None:
        self._speed, self._turn = speed, math.tau * is_rotary
        self._slowest = float(speed.min())
        self._last: list[float] | None = None
        self._doubted: list[float] = []
        self._foreign: list[float] = []
        self._doubts = 0
        self.distance = 0.0
        """How far the arm was found from where it could be. The reader sets it back to 0."""

    def accepts(self, position: list[float], seconds: float, period: float) -> bool:
        """`seconds` have passed since the last reading that was used, and `period` is usual."""
        last, credit = self._last or position, max(min(seconds, _LONGEST_CREDIT), period, 1e-9)
        if math.dist(position, last) > _NOISE + self._slowest * credit:
            moves = np.subtract(position, last)
            moves = np.abs(moves - self._turn * np.round(moves / math.tau))
            if (moves > _NOISE + _SPEED_MARGIN * self._speed * credit).any():
                return self._is_confirmed(position, moves - self._speed * max(seconds, credit))
        if self._doubts:
            self._foreign, self._doubts = self._doubted, 0
        self._last = position
        return True

    def _is_confirmed(self, position: list[float], excess: Array) -> bool:
        # A second publisher's fixed pose stays false when the driver falls silent.
        if position == self._foreign:
            return False
        self._doubted, self._doubts = position, self._doubts + 1
        if self._doubts < _READINGS_TO_BELIEVE:
            return False
        self._last, self._doubts = position, 0
        if excess.max() > _FAR:
            self.distance = float(excess.max())
        return True
