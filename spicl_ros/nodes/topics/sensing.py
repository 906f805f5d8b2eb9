"""An arm's payload and what touches it, as topics."""

from geometry_msgs.msg import InertiaStamped, Vector3, WrenchStamped
from sensor_msgs.msg import JointState

from spicl_ros.arrays import Array
from spicl_ros.control.arm.hand import part
from spicl_ros.control.controller import Controller
from spicl_ros.control.monitor import Monitor
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.model.model import PAYLOAD
from spicl_ros.nodes.base.configured_node import ConfiguredNode
from spicl_ros.nodes.topics.messages import to_stamp

_TOUCH_PERIOD, _PAYLOAD_PERIOD = 0.01, 0.05


class SensingPublisher:
    """Works out only what somebody hears, and each state's at most once."""

    def __init__(
        self, node: ConfiguredNode, learner: Controller | Monitor, arm: Mechanical
    ) -> None:
        self._learner, self._body = learner, arm.body
        self._frame = arm.urdf.payload_link if arm.urdf else ""
        self._effort = node.create_publisher(JointState, "~/external_effort", 10)
        self._felt_at = self._weighed_at = learner.time
        if self._body is None:
            node.every(_TOUCH_PERIOD, self._publish_touch, self._effort)
        else:
            self._wrench = node.create_publisher(WrenchStamped, "~/external_wrench", 10)
            self._payload = node.create_publisher(InertiaStamped, "~/payload", 10)
            node.every(_TOUCH_PERIOD, self._publish_touch, self._effort, self._wrench)
            node.every(_PAYLOAD_PERIOD, self._publish_payload, self._payload)

    def _publish_touch(self) -> None:
        learner = self._learner
        if (now := learner.time) is None or now == self._felt_at:
            return
        self._felt_at = now
        if self._effort.get_subscription_count():
            effort = learner.external_effort.tolist()
            message = JointState(name=list(learner.joints), effort=effort)
            message.header.stamp = to_stamp(now)
            self._effort.publish(message)
        if self._body is not None and self._wrench.get_subscription_count():
            message, wrench = WrenchStamped(), learner.external_wrench
            message.header.stamp, message.header.frame_id = to_stamp(now), self._frame
            message.wrench.force, message.wrench.torque = _vector(wrench[:3]), _vector(wrench[3:])
            self._wrench.publish(message)

    def _publish_payload(self) -> None:
        now = self._learner.time
        if now is None or now == self._weighed_at:
            return
        assert self._body is not None
        self._weighed_at, message = now, InertiaStamped()
        message.header.stamp, message.header.frame_id = to_stamp(now), self._frame
        found = part(self._body, self._learner.model.coefficients.get(PAYLOAD, {}))
        inertia = message.inertia
        inertia.m, inertia.com = found.mass, _vector(found.centre)
        first, second, third = found.inertia.tolist()
        inertia.ixx, inertia.ixy, inertia.ixz = first
        inertia.iyy, inertia.iyz, inertia.izz = second[1], second[2], third[2]
        self._payload.publish(message)


def _vector(values: Array) -> Vector3:
    x, y, z = values.tolist()
    return Vector3(x=x, y=y, z=z)
