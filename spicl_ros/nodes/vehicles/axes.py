"""Odometry, twists and wrenches, to and from the values of some of their six axes."""

from array import array
from collections.abc import Callable, Sequence
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Twist, TwistStamped, Wrench, WrenchStamped
from rclpy.serialization import serialize_message

from spicl_ros.arrays import Array, Floats
from spicl_ros.errors import import_extra
from spicl_ros.nodes.topics.raw import JointMessage, decode
from spicl_ros.safety.states.state import State
from spicl_ros.settings.vehicle import AXES

AXES_TYPES = {
    "twist": Twist,
    "twist_stamped": TwistStamped,
    "wrench": Wrench,
    "wrench_stamped": WrenchStamped,
}

BODY_FRAME = "base_link"
"""Of a simulated vehicle."""

_NAMES = list(AXES)
_NOTHING = array("d")


def odometry_type() -> Any:
    """Imported late, since an installation from before vehicles runs arms without it."""
    return import_extra("nav_msgs.msg", "ros", "state_message: odometry").Odometry


def read_axes(message: Any, axes: Sequence[str]) -> Floats:
    """From a twist or a wrench, stamped or not."""
    return [getattr(*field) for field in _fields(message, axes)]


def write_axes(message: Any, axes: Sequence[str], values: Array) -> Any:
    for field, value in zip(_fields(message, axes), values.tolist(), strict=True):
        setattr(*field, value)
    return message


def as_joints(odometry: Any) -> JointMessage:
    """The twist as the positions of six joints, which is what a first-order state is."""
    twist = array("d", read_axes(odometry.twist, AXES))
    return JointMessage(odometry.header, _NAMES, twist, _NOTHING, _NOTHING)


def odometry_message(axes: Sequence[str], state: State, stamp: Any, frame: str) -> Any:
    message = odometry_type()(child_frame_id=BODY_FRAME)
    message.header.stamp, message.header.frame_id = stamp, frame
    write_axes(message.twist, axes, state.position)
    return message


class OdometryDecoder:
    """`frame` is that of the latest twist."""

    def __init__(self) -> None:
        self.kind, self.frame = odometry_type(), ""

    def decode(self, data: bytes) -> JointMessage:
        odometry = decode(data, self.kind)
        self.frame = odometry.child_frame_id
        return as_joints(odometry)


class AxesForm:
    """The bytes of a twist or a wrench, whose other axes are zero."""

    def __init__(self, kind: Any, axes: Sequence[str], frame: Callable[[], str]) -> None:
        self._message, self._axes, self._frame = kind(), axes, frame

    def fill(self, command: Array, stamp: Any) -> bytes:
        if header := getattr(self._message, "header", None):
            header.stamp = Time(sec=stamp.sec, nanosec=stamp.nanosec)
            header.frame_id = self._frame()
        return serialize_message(write_axes(self._message, self._axes, command))


def _fields(message: Any, axes: Sequence[str]) -> list[tuple[Any, str]]:
    """Each axis's vector, and its name there."""
    body = getattr(message, "twist", None) or getattr(message, "wrench", message)
    pair = (body.linear, body.angular) if isinstance(body, Twist) else (body.force, body.torque)
    return [(pair[axis[0] == "w"], axis[1]) for axis in axes]
