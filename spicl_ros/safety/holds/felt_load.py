"""The load that a hold's feedback has taken on."""

import math

import numpy as np

from spicl_ros.arrays import Array

_RATE = 30.0
"""Per second. The watchdog may end a tenth of a second after it took over."""


class FeltLoad:
    """The effort given, less what sped the arm up or slowed it down: low-passed.

    The spring alone would not do. Just after braking, it is mostly pulling the arm back.
    """

    def __init__(self, size: int) -> None:
        self.effort = np.zeros(size)
        self._before: tuple[Array, Array] | None = None

    def note(self, given: Array, velocity: Array, mass: Array, elapsed: float) -> None:
        """`given` acts from now on, and the last state came `elapsed` seconds ago."""
        before, self._before = self._before, (given, velocity)
        if before is not None and elapsed > 0.0:
            load = before[0] - mass.dot(velocity - before[1]) / elapsed
            self.effort = self.effort - math.expm1(-_RATE * elapsed) * (load - self.effort)
