"""A subscription to Twist or TwistStamped, whichever is published."""

import contextlib
import math
import time
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.qos import QoSProfile, ReliabilityPolicy

from spicl_ros.nodes.base.configured_node import ConfiguredNode

_KINDS = {f"geometry_msgs/msg/{kind.__name__}": kind for kind in (Twist, TwistStamped)}
_QOS = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Matches every publisher, and never delivers a backlog or a latched message."""

_LOOKING_PERIOD = 0.05


class EitherTwist:
    """Takes the type of the newest publisher, but never leaves a type that is in use.

    DDS gives a process one type for each topic. A second process could hear the other, but
    `ros2 topic echo` refuses a topic that has two.
    """

    def __init__(self, node: ConfiguredNode, topic: str, on_message: Callable[[Any], None]) -> None:
        self._node, self._topic, self._on_message = node, topic, on_message
        self._publishers: dict[bytes, Any] = {}
        self._kind, self._heard_at = Twist, -math.inf
        self._subscription: Any = node.create_subscription(Twist, topic, self._receive, _QOS)
        self.name: str = self._subscription.topic_name
        node.every(_LOOKING_PERIOD, self._look)

    @property
    def warning(self) -> str:
        if len(set(self._publishers.values())) < len(_KINDS):
            return ""
        heard = self._kind.__name__
        return f"{self.name} has publishers of Twist and of TwistStamped, and only {heard} is heard"

    def _receive(self, message: Any) -> None:
        self._heard_at = time.monotonic()
        self._on_message(message)

    def _look(self) -> None:
        node = self._node
        found = {
            bytes(each.endpoint_gid): _KINDS[each.topic_type]
            for each in node.get_publishers_info_by_topic(self._topic)
            if each.topic_type in _KINDS
        }
        # In the order of their coming.
        self._publishers = {gid: found[gid] for gid in [*self._publishers, *found] if gid in found}
        wanted = next(reversed(self._publishers.values()), self._kind)
        is_quiet = time.monotonic() - self._heard_at > node.settings["cmd_vel_timeout"]
        if self._subscription is None:
            # The old type goes only once the executor has let go of its subscription.
            with contextlib.suppress(RuntimeError):
                self._subscription = node.create_subscription(
                    wanted, self._topic, self._receive, _QOS
                )
                self._kind = wanted
        elif wanted is not self._kind and (is_quiet or not self.warning):
            node.destroy_subscription(self._subscription)
            self._subscription = None
