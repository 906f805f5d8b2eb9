"""What lies between a first-order plant and its commands: a delay, and then a lag."""

import math
from collections import deque

import numpy as np

from spicl_ros.arrays import Array

_WHOLE = 1e-9
"""Of a period. A delay this near to a whole number of periods is one."""


class Transit:
    """Nothing acts until the first command arrives."""

    def __init__(self, inputs: int, period: float, delay: float, lag: float) -> None:
        periods = math.floor(delay / period + _WHOLE)
        self._period, self._lag, self._late = period, lag, delay - periods * period
        self._sent = deque([np.zeros(inputs)] * (periods + 2), maxlen=periods + 2)
        self._effort = np.zeros(inputs)

    def send(self, command: Array) -> list[tuple[float, Array]]:
        """The commands that arrive in the next period, each with how long it stays."""
        self._sent.append(command)
        if self._late < _WHOLE * self._period:
            return [(self._period, self._sent[1])]
        return [(self._late, self._sent[0]), (self._period - self._late, self._sent[1])]

    def follow(self, arrived: Array, seconds: float) -> list[list[float]]:
        """What acts at the start, the middle and the end of the next `seconds`."""
        if not self._lag:
            return [arrived.tolist()] * 3
        left = np.exp(np.array([[0.0], [-0.5], [-1.0]]) * (seconds / self._lag))
        efforts = arrived + left * (self._effort - arrived)
        self._effort = efforts[-1]
        return efforts.tolist()
