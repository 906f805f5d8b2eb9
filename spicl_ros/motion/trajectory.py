"""A list of waypoints, as a JointTrajectory message holds them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.errors import TrajectoryError, quote, suggest
from spicl_ros.readings import TIME_TOLERANCE

MOST_POINTS = 100_000
_LARGEST = 1e15


class TrajectoryOverError(TrajectoryError):
    """Its stamp is so old that its last point is past."""


@dataclass(frozen=True)
class Bounds:
    """What the machine allows, per joint, with infinity for no bound. `effort` is per input.

    leap: how far a setpoint may jump at once. wraps: the angles for which 2π more is the same.
    """

    lower: Array
    upper: Array
    speed: Array
    leap: Array
    effort: Array
    wraps: Mask

    @classmethod
    def none(cls, joints: int, inputs: int) -> "Bounds":
        free = np.full(joints, np.inf)
        return cls(-free, free, free, free, np.full(inputs, np.inf), np.zeros(joints, dtype=bool))


@dataclass(frozen=True)
class Route:
    """A well-formed trajectory in the machine's order, as `Trajectory.waypoints` gives it."""

    times: Array
    values: Array
    start: float | None

    def check_not_over(self, now: float) -> None:
        if self.start is not None and (ago := now - self.start - self.times[-1]) > TIME_TOLERANCE:
            raise TrajectoryOverError(f"it ended {ago:.3f} s ago")


@dataclass(frozen=True)
class Trajectory:
    """Waypoints at `times` after `start`, one row each. A `start` of None means now.

    Positions alone are joined by lines, with velocities by cubics, with accelerations by quintics.
    """

    joints: Sequence[str]
    times: Any
    positions: Any
    velocities: Any = None
    accelerations: Any = None
    start: float | None = None

    def route(self, joints: Sequence[str]) -> Route:
        return Route(*self.waypoints(joints), self.start)

    def waypoints(self, joints: Sequence[str]) -> tuple[Array, Array]:
        """Checked times (points,) and values (points, derivatives, n), in the order of `joints`."""
        if not 0 < len(self.times) <= MOST_POINTS:
            raise TrajectoryError(
                f"it has {len(self.times)} points; 1 to {MOST_POINTS} are allowed"
            )
        order, times = self._order(joints), np.array(self.times, dtype=float)
        if not ((times < _LARGEST).all() and abs(self.start or 0.0) < _LARGEST and times[0] >= 0.0):
            raise TrajectoryError("its times must be finite and not negative")
        if (stalls := np.flatnonzero(np.diff(times) <= 0.0)).size:
            raise TrajectoryError(f"its times do not increase at point {stalls[0] + 1}")
        if self.velocities is None and self.accelerations is not None:
            raise TrajectoryError("it has accelerations without velocities")
        fields = ("positions", "velocities", "accelerations")
        given = [name for name in fields if name == "positions" or getattr(self, name) is not None]
        return times, np.stack([self._table(name)[:, order] for name in given], axis=1)

    def _order(self, joints: Sequence[str]) -> list[int]:
        names = list(self.joints)
        for name in names:
            if name not in joints:
                raise TrajectoryError(f"unknown joint {quote(name)}; {suggest(name, joints)}")
        for joint in joints:
            if names.count(joint) != 1:
                raise TrajectoryError(
                    f"it names joint '{joint}' {names.count(joint)} times, not once"
                )
        return [names.index(joint) for joint in joints]

    def _table(self, name: str) -> Array:
        try:
            table = np.array(getattr(self, name), dtype=float)
        except (TypeError, ValueError):
            table = np.empty(0)
        if table.shape != (len(self.times), len(self.joints)):
            raise TrajectoryError(f"its {name} must hold {len(self.joints)} values at every point")
        if (broken := np.flatnonzero(~(np.abs(table) < _LARGEST).all(axis=1))).size:
            raise TrajectoryError(f"its {name} are not finite at point {broken[0]}")
        return table
