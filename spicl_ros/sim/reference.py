"""The desired motion: poses, or else expressions of t or an excitation, eased in for an arm."""

import math
from collections.abc import Callable

import numpy as np
import sympy

from spicl_ros.arrays import Array
from spicl_ros.errors import ConfigError, SimulationError
from spicl_ros.model.expression import parse_parameter
from spicl_ros.model.formulas import Formulas
from spicl_ros.model.urdf import Urdf
from spicl_ros.motion.setpoint import Setpoint
from spicl_ros.motion.trajectory import Trajectory
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.vehicle import is_vehicle
from spicl_ros.sim.excitation import Excitation
from spicl_ros.sim.poses import STEEPEST_BLEND, Poses, blend
from spicl_ros.sim.vehicles.stick import Stick

KNOT_SPACING = 0.02
"""Seconds between the points of a streamed piece."""

_EASING_SHARE_OF_SPEED = 0.4


class Reference:
    """x_d(t) and its first two derivatives, with t counted from `start_from`."""

    def __init__(self, settings: Settings) -> None:
        self.joints = settings.joints()
        self._settings = settings
        self._urdf = Urdf.from_settings(settings)
        excites = settings["excite"]
        stick = Stick(settings) if excites and is_vehicle(settings) else None
        self._excitation = Excitation(settings, self._urdf) if excites and not stick else None
        if excites and settings["expressions"]:
            raise ConfigError("excite: takes the place of expressions; keep one of them")
        self._poses = Poses(settings, self._urdf) if settings["poses"] != () else None
        if self._poses and (excites or settings["expressions"]):
            raise ConfigError("poses: take the place of expressions and excite; keep one of them")
        self._motion = self._poses or stick or self._excitation or _typed_motion(settings)
        self._start = np.zeros(len(self.joints))
        self._easing = 0.0

    def start_from(self, position: Array) -> None:
        """Take where the machine stands at t = 0."""
        self._start = np.array(position)
        if self._excitation is not None:
            self._excitation.centre_near(self._start)
        if self._poses is not None:
            self._poses.start_from(self._start)
        elif self._settings["system"] == "mechanical":
            speed = self._urdf.speed if self._urdf else np.inf
            ahead = np.array([self._motion(t)[0] for t in np.linspace(0.0, 10.0, 101).tolist()])
            distance = np.abs(ahead - self._start).max(axis=0)
            needed = STEEPEST_BLEND * distance / (_EASING_SHARE_OF_SPEED * speed)
            self._easing = max(self._settings["ease_in"], float(needed.max()))

    def at(self, t: float) -> Setpoint:
        position, velocity, acceleration = self._motion(t)
        if t >= self._easing:
            return Setpoint(position, velocity, acceleration)
        (share, rate, bend), away = blend(t, self._easing), position - self._start
        return Setpoint(
            self._start + share * away,
            share * velocity + rate * away,
            share * acceleration + 2 * rate * velocity + bend * away,
        )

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


def _typed_motion(settings: Settings) -> Callable[[float], Array]:
    texts, size = settings["expressions"], len(settings.joints())
    if len(texts) != size:
        raise ConfigError(f"expressions: needs {size}, one per joint; got {len(texts)}")
    positions = parse_parameter("expressions", texts, ["t"])
    velocities = [position.diff(sympy.Symbol("t")) for position in positions]
    accelerations = [velocity.diff(sympy.Symbol("t")) for velocity in velocities]
    formulas = Formulas([*positions, *velocities, *accelerations], ["t"])

    def motion(t: float) -> Array:
        values = formulas(t)
        if not math.isfinite(sum(values)):
            raise SimulationError(
                f"expressions: they or their derivatives are undefined at t = {t:g}"
            )
        return np.array(values, dtype=float).reshape(3, -1)

    return motion
