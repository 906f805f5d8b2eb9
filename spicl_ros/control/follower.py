"""The setpoint over time, from the latest accepted trajectory."""

from collections.abc import Sequence

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.control.signals import Setpoint
from spicl_ros.control.spline import Spline
from spicl_ros.control.trajectory import Trajectory
from spicl_ros.errors import TrajectoryError
from spicl_ros.learning.window import TIME_TOLERANCE


class Follower:
    """Behaves as joint_trajectory_controller does: a new trajectory replaces the old at once."""

    def __init__(self, joints: Sequence[str]) -> None:
        self._joints = joints
        self._spline = Spline.at_rest(np.zeros(len(joints)))

    def rest_at(self, position: Array) -> None:
        self._spline = Spline.at_rest(position)

    def sample(self, t: float) -> Setpoint:
        return self._spline.sample(t)

    def covers(self, t: float) -> bool:
        """Whether the waypoints reach from before `t` to after it."""
        return bool(self._spline.times[0] - TIME_TOLERANCE <= t < self._spline.times[-1])

    def shift(self, seconds: float) -> None:
        """Move with a clock that jumped, so that the setpoint does not."""
        self._spline = Spline(self._spline.times + seconds, self._spline.values)

    def accept(self, trajectory: Trajectory, now: float) -> None:
        """Follow a trajectory, reaching its first point from the present setpoint."""
        times, values = trajectory.waypoints(self._joints)
        times = times + (now if trajectory.start is None else trajectory.start)
        if times[-1] < now - TIME_TOLERANCE:
            raise TrajectoryError(f"it ended {now - times[-1]:.3f} s ago")
        if times[0] > now + TIME_TOLERANCE:
            present = self.sample(now)
            first = np.array([present.position, present.velocity, present.acceleration])
            times = np.append(now, times)
            values = np.concatenate([first[None, : values.shape[1]], values])
        else:
            times[0] = min(times[0], now)
        self._spline = Spline(times, values)
