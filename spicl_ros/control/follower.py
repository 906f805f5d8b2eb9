"""The setpoint over time, from the latest accepted trajectory."""

import contextlib
from collections.abc import Sequence

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.control.signals import Setpoint
from spicl_ros.control.spline import Spline
from spicl_ros.control.trajectory import Bounds, Trajectory
from spicl_ros.errors import TrajectoryError
from spicl_ros.learning.window import TIME_TOLERANCE

_SLACK = 1e-6


class Follower:
    """Behaves as joint_trajectory_controller does: a new trajectory replaces the old at once."""

    def __init__(self, joints: Sequence[str], bounds: Bounds) -> None:
        self._joints = joints
        self._bounds = bounds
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
        bounds = self._bounds
        outside = (values[:, 0] < bounds.lower - _SLACK) | (values[:, 0] > bounds.upper + _SLACK)
        for point, joint in np.argwhere(outside)[:1]:
            raise TrajectoryError(
                f"point {point} puts {self._joints[joint]} at {values[point, 0, joint]:.4g}, past "
                f"its limits of {bounds.lower[joint]:.4g} to {bounds.upper[joint]:.4g}"
            )
        if now is None:
            self._early = trajectory
            return
        times = times + (now if trajectory.start is None else trajectory.start)
        if times[-1] < now - TIME_TOLERANCE:
            raise TrajectoryError(f"it ended {now - times[-1]:.3f} s ago")
        if (np.diff(times) <= 0.0).any():
            raise TrajectoryError("its points are too close in time to be told apart")
        present = self.sample(now)
        starts_later = times[0] > now + TIME_TOLERANCE
        if not starts_later:
            times[0] = min(times[0], now)
        entry = values[0, 0] if starts_later else Spline(times, values).sample(now).position
        turns = np.where(bounds.wraps, np.round((present.position - entry) / (2 * np.pi)), 0.0)
        values[:, 0] += 2 * np.pi * turns
        leap = np.abs(entry + 2 * np.pi * turns - present.position)
        self._check_leap(leap, times[0] - now if starts_later else 0.0, error_limit)
        if starts_later:
            first = np.array([present.position, present.velocity, present.acceleration])
            times = np.append(now, times)
            values = np.concatenate([first[None, : values.shape[1]], values])
        self._check_speeds(times, values[:, 0], error_limit)
        self._spline = Spline(times, values)

    def _check_leap(self, leap: Array, seconds: float, error_limit: Array) -> None:
        reach = self._bounds.speed * seconds if seconds else 0.0
        for joint in np.flatnonzero(leap > np.minimum(error_limit, self._bounds.leap) + reach)[:1]:
            raise TrajectoryError(
                f"it leaps {leap[joint]:.3g} from the present setpoint of {self._joints[joint]} "
                f"in {seconds:.3g} s; give its first point more time"
            )

    def _check_speeds(self, times: Array, positions: Array, error_limit: Array) -> None:
        reach = np.diff(times)[:, None] * self._bounds.speed
        moves = np.abs(np.diff(positions, axis=0))
        for step, joint in np.argwhere(moves > np.minimum(error_limit, self._bounds.leap) + reach)[
            :1
        ]:
            raise TrajectoryError(
                f"{self._joints[joint]} leaps {moves[step, joint]:.3g} in "
                f"{times[step + 1] - times[step]:.3g} s, past its speed limit"
            )
