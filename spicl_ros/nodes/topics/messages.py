"""States, commands and trajectories, to and from their messages."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import rclpy.duration
from builtin_interfaces.msg import Duration, Time
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from spicl_ros.arrays import Array
from spicl_ros.errors import StateError, TrajectoryError
from spicl_ros.motion.trajectory import MOST_POINTS, Trajectory
from spicl_ros.nodes.topics.raw import CommandForm
from spicl_ros.nodes.vehicles.axes import AXES_TYPES, AxesForm, odometry_type, read_axes
from spicl_ros.safety.states.state import State
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.vehicle import is_vehicle

STATES_QOS = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Matches reliable and best-effort publishers alike, and keeps a backlog short."""

LATCHED_QOS = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

COMMAND_TYPES = {"float64_multi_array": Float64MultiArray, "joint_state": JointState, **AXES_TYPES}

_LAST_COMMAND_TIMEOUT = rclpy.duration.Duration(seconds=0.5)
_NANOSECONDS = 1_000_000_000


def state_topic(settings: Settings) -> tuple[Any, str]:
    """The type of the states, and their topic."""
    return (odometry_type(), "odom") if is_vehicle(settings) else (JointState, "joint_states")


def seconds(stamp: Any) -> float:
    return stamp.sec + stamp.nanosec / _NANOSECONDS


def to_stamp(t: float, kind: Any = Time) -> Any:
    whole, nanoseconds = divmod(round(t * _NANOSECONDS), _NANOSECONDS)
    return kind(sec=whole, nanosec=nanoseconds)


class JointReader:
    """Picks our joints out of JointState messages, by name."""

    def __init__(self, joints: Sequence[str]) -> None:
        self._joints = list(joints)
        self._names = self._joints
        self._order: Array | None = None

    def read(self, message: Any) -> State | None:
        """None unless the message has all of our joints."""
        if not self._match(message.name):
            return None
        position = self._pick(message.position)
        if position is None:
            raise StateError(f"it has {len(self._names)} names, {len(message.position)} positions")
        return State(position, self._pick(message.velocity), self._pick(message.effort))

    def read_command(self, message: Any) -> Array:
        """The values of any type of command message."""
        if isinstance(message, JointState):
            values = self._pick(message.effort) if self._match(message.name) else None
        elif isinstance(message, Float64MultiArray):
            values = message.data if len(message.data) == len(self._joints) else None
        else:
            values = read_axes(message, self._joints)
        if values is None or not np.isfinite(values).all():
            raise StateError(f"it must hold a finite value for each of {', '.join(self._joints)}")
        return np.array(values)

    def _match(self, names: list[str]) -> bool:
        if names != self._names:
            if not all(joint in names for joint in self._joints):
                return False
            self._names = names
            self._order = np.array([names.index(joint) for joint in self._joints])
        return True

    def _pick(self, values: Any) -> Any:
        if len(values) != len(self._names):
            return None
        values = np.frombuffer(values)
        return values if self._order is None else values[self._order]


class CommandWriter:
    """Publishes commands in the configured type. A twist or a wrench is in the `frame()`."""

    def __init__(self, node: Any, frame: Callable[[], str]) -> None:
        name, inputs = node.settings["command_message"], node.settings.inputs()
        self._node, self._kind = node, COMMAND_TYPES[name]
        self._publisher = node.create_publisher(self._kind, "commands", 1)
        self._form = (
            AxesForm(self._kind, inputs, frame)
            if name in AXES_TYPES
            else CommandForm(self._kind, inputs)
        )
        # What `publish` calls for bytes, after guards that a node with one loop does not need.
        self._send = getattr(self._publisher.handle, "publish_raw", self._publisher.publish)

    @property
    def topic(self) -> str:
        return self._publisher.topic_name

    @property
    def listeners(self) -> int:
        return self._publisher.get_subscription_count()

    @property
    def other_type(self) -> str:
        """That of a subscriber which takes no messages of ours, or an empty string."""
        found = self._node.get_subscriptions_info_by_topic("commands")
        kinds = {each.topic_type.rpartition("/")[2] for each in found}
        return min(kinds - {self._kind.__name__}, default="")

    def publish(self, command: Array, stamp: Any) -> None:
        self._send(self._form.fill(command, stamp))

    def publish_last(self, command: Array, stamp: Any) -> None:
        """Publish, and give the message time to leave before the process ends."""
        self.publish(command, stamp)
        self._publisher.wait_for_all_acked(_LAST_COMMAND_TIMEOUT)


def state_message(joints: Sequence[str], state: State, t: float, frame: str) -> Any:
    message = JointState(name=list(joints), position=state.position.tolist())
    message.header.stamp, message.header.frame_id = to_stamp(t), frame
    if state.velocity is not None:
        message.velocity = state.velocity.tolist()
    if state.effort is not None:
        message.effort = state.effort.tolist()
    return message


def read_trajectory(message: Any) -> Trajectory:
    points = message.points
    if len(points) > MOST_POINTS:
        raise TrajectoryError(f"it has {len(points)} points; the limit is {MOST_POINTS}")

    def rows(field: str) -> list[Any] | None:
        values = [getattr(point, field) for point in points]
        return values if any(values) else None

    return Trajectory(
        message.joint_names,
        [seconds(point.time_from_start) for point in points],
        [point.positions for point in points],
        rows("velocities"),
        rows("accelerations"),
        start=seconds(message.header.stamp) or None,
    )


def trajectory_message(trajectory: Trajectory, frame: str) -> Any:
    message = JointTrajectory(joint_names=list(trajectory.joints))
    message.header.stamp, message.header.frame_id = to_stamp(trajectory.start or 0.0), frame
    fields = (trajectory.positions, trajectory.velocities, trajectory.accelerations)
    message.points = [
        JointTrajectoryPoint(
            positions=position.tolist(),
            velocities=velocity.tolist(),
            accelerations=acceleration.tolist(),
            time_from_start=to_stamp(t, Duration),
        )
        for t, position, velocity, acceleration in zip(trajectory.times, *fields, strict=True)
    ]
    return message
