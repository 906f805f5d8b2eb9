"""Holding a machine where it is, with states or without."""

import math
from typing import Protocol

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.safety.holds.give_way import GiveWay
from spicl_ros.safety.limits import Limits
from spicl_ros.safety.states.state import Measurement

_LEAP = 0.1
_STATES_IN_DOUBT = 20


class Holding(Protocol):
    """What a hold needs of a control law."""

    @property
    def give_way(self) -> GiveWay | None: ...

    def hold(self, measured: Measurement, position: Floats) -> Array:
        """A finite command that stays at `position`."""

    def blind(self, silence: float) -> Array:
        """The command `silence` seconds after the last state. Infinite: one that may stay on."""


class Hold:
    """About the position measured when it began, unless that reading turns out to be a glitch."""

    def __init__(self, law: Holding) -> None:
        self._law = law
        self._is_limited = False
        self._blind_period = math.inf
        self.begin([])

    def begin(self, position: Floats, before: Floats | None = None) -> None:
        """With no position, the hold begins at the next state."""
        self.target, self._before = position, before or position
        self._doubts = _STATES_IN_DOUBT if math.dist(position, self._before) > _LEAP else 0
        if self._law.give_way is not None:
            self._law.give_way.restart()

    def command(
        self,
        measured: Measurement,
        limits: Limits,
        previous: Array | None,
        elapsed: float,
        turn: float,
    ) -> Array:
        """The last state came `elapsed` seconds ago, and the previous command `turn`."""
        # Blind commands went on through a gap in the states.
        turn, self._blind_period = min(turn, self._blind_period), math.inf
        q, give_way = measured.position, self._law.give_way
        if not self.target or self._was_a_glitch(q):
            self.begin(q)
        if give_way is not None:
            self.target = give_way.target(self.target, q, elapsed, self._is_limited)
        with np.errstate(all="ignore"):
            return self._limited(self._law.hold(measured, self.target), limits, previous, turn)

    def blind(
        self, silence: float, limits: Limits, previous: Array | None, elapsed: float
    ) -> Array:
        """The last state came `silence` seconds ago, and the previous command `elapsed`."""
        self.begin([])
        self._blind_period = elapsed
        with np.errstate(all="ignore"):
            return self._limited(self._law.blind(silence), limits, previous, elapsed)

    def _was_a_glitch(self, position: Floats) -> bool:
        if not self._doubts:
            return False
        self._doubts -= 1
        return math.dist(position, self._before) < math.dist(self.target, self._before) / 4

    def _limited(self, wanted: Array, limits: Limits, previous: Array | None, dt: float) -> Array:
        wanted = np.nan_to_num(wanted, nan=0.0, posinf=0.0, neginf=0.0)
        command = limits.apply(wanted, previous, dt)
        self._is_limited = command is not wanted and bool((command != wanted).any())
        return command
