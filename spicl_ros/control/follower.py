"""The setpoint over time, from the latest accepted trajectory."""

import contextlib
import math
from collections.abc import Sequence

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.control.signals import Setpoint
from spicl_ros.control.spline import Spline
from spicl_ros.control.trajectory import Bounds, Trajectory
from spicl_ros.errors import TrajectoryError
from spicl_ros.learning.window import TIME_TOLERANCE

_SLACK = 1e-6
_SPEED_MARGIN = 1.1
_OVERSHOOT = 0.01


class Follower:
    """Behaves as joint_trajectory_controller does: a new trajectory replaces the old at once."""

    def __init__(self, joints: Sequence[str], bounds: Bounds) -> None:
        self._joints = joints
        self._bounds = bounds
        self._top_speed = _SPEED_MARGIN * bounds.speed
        self._spline = Spline.at_rest(np.zeros(len(joints)))
        self._early: Trajectory | None = None

    def start(self, now: float, position: Sequence[float], error_limit: Array) -> None:
        """Rest at a position, or set off from it on a trajectory that came before any state."""
        self._spline = Spline.at_rest(np.array(position))
        early, self._early = self._early, None
        if early is not None:
            with contextlib.suppress(TrajectoryError):
                self.accept(early, now, error_limit)

    def sample(self, t: float) -> Setpoint:
        return self._spline.sample(t)

    def covers(self, t: float) -> bool:
        """Whether the waypoints reach from before `t` to after it."""
        times = self._spline.times
        return self._early is not None or bool(times[0] - TIME_TOLERANCE <= t < times[-1])

    def shift(self, seconds: float) -> None:
        """Move with a clock that jumped, so that the setpoint does not."""
        self._spline = Spline(self._spline.times + seconds, self._spline.values)

    def accept(self, trajectory: Trajectory, now: float | None, error_limit: Array) -> None:
        """Follow a trajectory, reaching its first point from the present setpoint.

        With `now` None there is no setpoint yet, and the trajectory waits for `start`.
        """
        times, values = trajectory.waypoints(self._joints)
        self._check_positions(values[:, 0], _SLACK, "point {} puts")
        self._check_velocities(values[:, 1:2])
        if now is None:
            self._early = trajectory
            return
        times = times + (now if trajectory.start is None else trajectory.start)
        if times[-1] < now - TIME_TOLERANCE:
            raise TrajectoryError(f"it ended {now - times[-1]:.3f} s ago")
        if (np.diff(times) <= 0.0).any():
            raise TrajectoryError("its points are too close in time to be told apart")
        spline = self._joined(times, values, now, np.minimum(error_limit, self._bounds.leap))
        # An arm that stands past a limit may come back.
        present, bounds = self.sample(now).position, self._bounds
        excess = np.maximum(np.maximum(bounds.lower - present, present - bounds.upper), 0.0)
        with np.errstate(all="ignore"):
            for extreme in spline.extremes():
                self._check_positions(extreme, excess + _OVERSHOOT, "segment {} swings")
        self._spline = spline

    def _joined(self, times: Array, values: Array, now: float, leap: Array) -> Spline:
        """The trajectory as it continues from the present setpoint."""
        present, starts_later = self.sample(now), times[0] > now + TIME_TOLERANCE
        if not starts_later:
            times[0] = min(times[0], now)
        gap = Spline(times, values).sample(now).position - present.position
        turns = math.tau * np.round(gap / math.tau) * self._bounds.wraps
        values[:, 0] -= turns
        lead = times[0] - now if starts_later else 0.0
        self._check_leaps((gap - turns)[None], np.array([lead]), leap, "from the present setpoint")
        self._check_leaps(np.diff(values[:, 0], axis=0), np.diff(times), leap, "between points")
        if starts_later:
            first = np.array([present.position, present.velocity, present.acceleration])
            times = np.append(now, times)
            values = np.concatenate([first[None, : values.shape[1]], values])
        return Spline(times, values)

    def _check_positions(self, positions: Array, slack: Array | float, place: str) -> None:
        lower, upper = self._bounds.lower, self._bounds.upper
        inside = (positions >= lower - slack) & (positions <= upper + slack)
        for row, joint in np.argwhere(~inside)[:1]:
            raise TrajectoryError(
                f"{place.format(row)} {self._joints[joint]} at {positions[row, joint]:.4g}, "
                f"past its limits of {lower[joint]:.4g} to {upper[joint]:.4g}"
            )

    def _check_leaps(self, moves: Array, seconds: Array, leap: Array, place: str) -> None:
        """A joint may move by one small leap, in all, more than its speed limit allows."""
        reach = np.where(seconds[:, None] > 0.0, self._top_speed, 0.0) * seconds[:, None]
        excess = np.maximum(np.abs(moves) - reach, 0.0).cumsum(axis=0)
        for row, joint in np.argwhere(excess > leap)[:1]:
            raise TrajectoryError(
                f"{self._joints[joint]} leaps {abs(moves[row, joint]):.3g} {place} in "
                f"{seconds[row]:.3g} s; give it more time"
            )

    def _check_velocities(self, velocities: Array) -> None:
        for point, _, joint in np.argwhere(np.abs(velocities) > self._top_speed)[:1]:
            raise TrajectoryError(
                f"point {point} moves {self._joints[joint]} at {velocities[point, 0, joint]:.4g}, "
                f"past its speed limit of {self._bounds.speed[joint]:.4g}"
            )
