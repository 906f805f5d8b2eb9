"""Holding a machine where it is, with states or without."""

import math

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.control.command_interface import CommandInterface
from spicl_ros.control.laws.law import ControlLaw
from spicl_ros.control.vehicles.law import VehicleLaw
from spicl_ros.safety.states.state import Measurement

_LEAP = 0.1
_STATES_IN_DOUBT = 20


class Hold:
    """About the position measured when it began, unless that reading turns out to be a glitch."""

    def __init__(self, law: ControlLaw, interface: CommandInterface) -> None:
        self._law, self._interface = law, interface
        self._blind_period = math.inf
        self.begin([])

    def begin(self, position: Floats, before: Floats | None = None) -> None:
        """With no position, the hold begins at the next state."""
        self.target, self._before = position, before or position
        self._doubts = _STATES_IN_DOUBT if math.dist(position, self._before) > _LEAP else 0
        if self._law.give_way is not None:
            self._law.give_way.restart()

    def command(self, measured: Measurement, turn: float) -> Array:
        """The previous command was sent `turn` seconds ago."""
        # Blind commands went on through a gap in the states.
        turn, self._blind_period = min(turn, self._blind_period), math.inf
        q, give_way = measured.position, self._law.give_way
        if not self.target or self._was_a_glitch(q):
            self.begin(q)
        if give_way is not None:
            is_limited = self._interface.was_limited
            self.target = give_way.target(self.target, q, measured.elapsed, is_limited)
        with np.errstate(all="ignore"):
            return self._send(self._law.hold(measured, self.target), turn)

    def blind(self, silence: float, elapsed: float) -> Array:
        """The last state came `silence` seconds ago, and the previous command `elapsed`."""
        self.begin([])
        self._blind_period = elapsed
        with np.errstate(all="ignore"):
            return self._send(self._law.blind(silence), elapsed)

    def _was_a_glitch(self, position: Floats) -> bool:
        if not self._doubts:
            return False
        self._doubts -= 1
        return math.dist(position, self._before) < math.dist(self.target, self._before) / 4

    def _send(self, wanted: Array, elapsed: float) -> Array:
        return self._interface.send(np.nan_to_num(wanted, posinf=0.0, neginf=0.0), elapsed)


class Standstill(Hold):
    """A vehicle's: zero velocity, whatever the velocity was when it began."""

    def begin(self, position: Floats, before: Floats | None = None) -> None:
        super().begin([0.0] * len(position))

    def blind(self, silence: float, elapsed: float) -> Array:
        """Zero at once, whatever the limit on the rate: this command may be the last."""
        self._interface.last = None
        return super().blind(silence, elapsed)


def make_hold(law: ControlLaw, interface: CommandInterface) -> Hold:
    return (Standstill if isinstance(law, VehicleLaw) else Hold)(law, interface)
