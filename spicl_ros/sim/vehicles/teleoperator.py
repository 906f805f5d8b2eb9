"""A reference as the messages on cmd_vel."""

import math

from spicl_ros.arrays import Array
from spicl_ros.readings import TIME_TOLERANCE
from spicl_ros.sim.reference import Reference

COMMAND_PERIOD = 0.1


class Teleoperator:
    """Sends the reference's value ten times a second, counted from the first state's stamp."""

    def __init__(self, reference: Reference) -> None:
        self._reference = reference
        self._origin: float | None = None
        self._count = -1

    def update(self, t: float) -> Array | None:
        """The velocity to send at a state with this stamp, one entry per joint, if one is due."""
        if self._origin is None or t < self._origin:
            self._origin, self._count = t, -1
        count = math.floor((t - self._origin + TIME_TOLERANCE) / COMMAND_PERIOD)
        if count == self._count:
            return None
        self._count = count
        return self._reference.at(count * COMMAND_PERIOD).position
