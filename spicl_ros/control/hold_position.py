"""Where a hold holds."""

import math

from spicl_ros.control.law import Floats

_LEAP = 0.1
_STATES_IN_DOUBT = 20


class HoldPosition:
    """The position measured when the hold began, unless that reading turns out to be a glitch."""

    def __init__(self) -> None:
        self._position: Floats | None = None
        self._before: Floats = []
        self._doubts = 0

    def begin(self, position: Floats, before: Floats | None = None) -> None:
        self._position, self._before = position, before or position
        self._doubts = _STATES_IN_DOUBT if math.dist(position, self._before) > _LEAP else 0

    def target(self, measured: Floats) -> Floats:
        if self._position is None:
            self._position = measured
        elif self._doubts:
            self._doubts -= 1
            if math.dist(measured, self._before) < math.dist(self._position, self._before) / 4:
                self.begin(measured)
        return self._position
