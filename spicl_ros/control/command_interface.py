"""From the effort or the twist that a law asks for, to the command that is sent."""

import operator

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.model.urdf import effort_limit
from spicl_ros.settings.settings import Settings


class CommandInterface:
    """Every command passes through here: those of tracking, of a hold, and the blind ones.

    `last` is the one in force, and `was_limited` says whether that differs from what was asked.
    A limit of 0 in the settings is none, except that the URDF's effort limits then apply.
    """

    def __init__(self, settings: Settings, urdf_limit: Array) -> None:
        self._urdf_limit = urdf_limit
        self.last: Array | None = None
        self.was_limited = False
        self.tune(settings)

    def tune(self, settings: Settings) -> None:
        rate = settings.vector("limits.command_rate", len(self._urdf_limit), each="input")
        self._largest = effort_limit(settings, self._urdf_limit)
        self._rate = np.where(rate > 0.0, rate, np.inf) if rate.any() else None
        self._largest_list = self._largest.tolist()

    def send(self, wanted: Array, elapsed: float) -> Array:
        """The nearest command within the limits, `elapsed` seconds after the last."""
        command, values = wanted, wanted.tolist()
        if self._rate is not None and self.last is not None:
            reach = self._rate * max(elapsed, 1e-12)
            command = np.minimum(np.maximum(command, self.last - reach), self.last + reach)
        if command is not wanted or any(map(operator.gt, map(abs, values), self._largest_list)):
            command = np.minimum(np.maximum(command, -self._largest), self._largest)
        self.last, self.was_limited = command, command is not wanted and command.tolist() != values
        return command

    def repeat(self) -> Array:
        """The last command, within the present limits. Zero if there was none."""
        if self.last is None:
            return np.zeros(len(self._largest))
        return np.clip(self.last, -self._largest, self._largest)
