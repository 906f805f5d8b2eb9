"""Limits on the command, its rate and the tracking error."""

import operator

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.model.urdf import effort_limit
from spicl_ros.safety.fault import Fault
from spicl_ros.settings.settings import Settings


class Limits:
    """A limit of 0 in the settings is none, except that the URDF's effort limits then apply."""

    def __init__(self, settings: Settings, effort: Array) -> None:
        self._joints, inputs = settings.joints(), len(effort)
        rate = settings.vector("limits.command_rate", inputs, each="input")
        error = settings.vector("limits.tracking_error", len(self._joints))
        self._command = effort_limit(settings, effort)
        self._rate = np.where(rate > 0.0, rate, np.inf) if rate.any() else None
        self.tracking_error: Array = np.where(error > 0.0, error, np.inf)
        self.state_timeout: float = settings["limits.state_timeout"] or np.inf
        self._error_list = self.tracking_error.tolist() if error.any() else None
        self._command_list = self._command.tolist()
        self._are_none = self._rate is None and bool(np.isinf(self._command).all())

    def apply(self, command: Array, previous: Array | None, elapsed: float) -> Array:
        """The nearest command within the limits, `elapsed` seconds after the previous one."""
        if self._are_none:
            return command
        if self._rate is None and all(
            map(operator.le, map(abs, command.tolist()), self._command_list)
        ):
            return command
        if self._rate is not None and previous is not None:
            reach = self._rate * max(elapsed, 1e-12)
            command = np.minimum(np.maximum(command, previous - reach), previous + reach)
        return np.minimum(np.maximum(command, -self._command), self._command)

    def check_error(self, error: Floats) -> None:
        limits = self._error_list
        if limits is not None and any(map(operator.gt, map(abs, error), limits)):
            worst = int((np.abs(error) / limits).argmax())
            raise Fault(
                f"the tracking error of {self._joints[worst]}, {error[worst]:.3g}, "
                f"is past limits.tracking_error, {limits[worst]:g}"
            )
