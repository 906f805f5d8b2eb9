"""Goals and progress, from and to their messages."""

from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration
from trajectory_msgs.msg import JointTrajectoryPoint

from spicl_ros.errors import TrajectoryError
from spicl_ros.motion.progress import Progress
from spicl_ros.motion.tolerances import Asked, Tolerances
from spicl_ros.motion.trajectory import Trajectory
from spicl_ros.nodes.topics.messages import seconds, to_stamp

_FIELDS = ("positions", "velocities", "accelerations")


def take_trajectory(request: Any) -> Trajectory:
    """Empties the goal of its points, one by one: to free them in one go would hold the GIL."""
    message, times = request.trajectory, array("d")
    points, width = message.points, len(message.joint_names)
    tables, lengths = [array("d") for _ in _FIELDS], [set[int]() for _ in _FIELDS]
    points.reverse()
    while points:
        point = points.pop()
        times.append(seconds(point.time_from_start))
        for field, table, seen in zip(_FIELDS, tables, lengths, strict=True):
            table.extend(values := getattr(point, field))
            seen.add(len(values))
    if request.multi_dof_trajectory.points:
        raise TrajectoryError("it has a multi_dof_trajectory, which this controller cannot follow")
    positions, velocities, accelerations = (
        # `Trajectory` names a field that has the wrong shape.
        np.reshape(table, (len(times), width)) if seen == {width} else () if table else None
        for table, seen in zip(tables, lengths, strict=True)
    )
    start = seconds(message.header.stamp) or None
    return Trajectory(message.joint_names, times, positions, velocities, accelerations, start)


def read_tolerances(request: Any, defaults: Tolerances) -> Tolerances:
    path, goal = (
        [Asked(entry.name, entry.position, entry.velocity) for entry in entries]
        for entries in (request.path_tolerance, request.goal_tolerance)
    )
    return defaults.amended(path, goal, seconds(request.goal_time_tolerance))


class ProgressWriter:
    """Keeps one message up to date. `fields` are its desired, its measured and its error point."""

    def __init__(self, kind: Any, joints: Sequence[str], fields: Sequence[str]) -> None:
        self.message = kind(joint_names=list(joints))
        self._points: list[JointTrajectoryPoint] = [getattr(self.message, name) for name in fields]

    def write(self, progress: Progress) -> Any:
        (desired, measured, error), errors = self._points, progress.errors.tolist()
        self.message.header.stamp = to_stamp(progress.time)
        desired.time_from_start = measured.time_from_start = to_stamp(progress.elapsed, Duration)
        desired.positions = progress.desired.position.tolist()
        desired.velocities = progress.desired.velocity.tolist()
        desired.accelerations = progress.desired.acceleration.tolist()
        measured.positions, error.positions = progress.position.tolist(), errors[0]
        if progress.velocity is not None:
            measured.velocities, error.velocities = progress.velocity.tolist(), errors[1]
        return self.message
