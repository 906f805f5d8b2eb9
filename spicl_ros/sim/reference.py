"""The desired motion, from expressions of t."""

import math

import numpy as np
import sympy

from spicl_ros.control.signals import Setpoint
from spicl_ros.control.trajectory import Trajectory
from spicl_ros.errors import ConfigError, SimulationError
from spicl_ros.model.expression import parse_parameter
from spicl_ros.model.formulas import Formulas
from spicl_ros.settings.settings import Settings

KNOT_SPACING = 0.02
"""Seconds between the points of a streamed piece."""


class Reference:
    """x_d(t) and its first two derivatives, with t counted from the first state."""

    def __init__(self, settings: Settings) -> None:
        self.joints = settings.joints()
        texts = settings["expressions"]
        if len(texts) != len(self.joints):
            raise ConfigError(
                f"expressions: needs {len(self.joints)}, one per joint; got {len(texts)}"
            )
        positions = parse_parameter("expressions", texts, ["t"])
        velocities = [position.diff(sympy.Symbol("t")) for position in positions]
        accelerations = [velocity.diff(sympy.Symbol("t")) for velocity in velocities]
        self._formulas = Formulas([*positions, *velocities, *accelerations], ["t"])

    def at(self, t: float) -> Setpoint:
        values = self._formulas(t)
        if not math.isfinite(sum(values)):
            raise SimulationError(
                f"expressions: they or their derivatives are undefined at t = {t:g}"
            )
        return Setpoint(*np.array(values, dtype=float).reshape(3, -1))

    def piece(self, begin: float, end: float, origin: float) -> Trajectory:
        """The motion from `begin` to `end`, for a clock that read `origin` at t = 0.

        Points lie on one grid, so pieces agree where they overlap, whenever each arrives.
        """
        first = max(0, math.floor(begin / KNOT_SPACING))
        times = np.arange(first, math.ceil(end / KNOT_SPACING) + 1) * KNOT_SPACING
        points = [self.at(t) for t in times.tolist()]
        return Trajectory(
            self.joints,
            times - times[0],
            positions=[point.position for point in points],
            velocities=[point.velocity for point in points],
            accelerations=[point.acceleration for point in points],
            start=origin + times[0],
        )
