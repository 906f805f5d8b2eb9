"""A node's subscription to the joint states."""

import time
from collections.abc import Callable
from typing import Any

from builtin_interfaces.msg import Time
from sensor_msgs.msg import JointState

from spicl_ros.control.signals import State
from spicl_ros.errors import StateError
from spicl_ros.nodes.configured_node import ConfiguredNode
from spicl_ros.nodes.lock_step import LOCK_STEP
from spicl_ros.nodes.messages import STATES_QOS, JointReader, seconds

BLIND_PERIOD = 0.02
"""How often to look whether the states have stopped, and to command while they have."""


class StateFeed:
    """Calls `on_state(t, state, message)` for each message that has all of the node's joints."""

    def __init__(self, node: ConfiguredNode, on_state: Callable[[float, State, Any], None]) -> None:
        self._node = node
        self._on_state = on_state
        self._reader = JointReader(node.settings.joints())
        self._header: Any = None
        self._usable_at: float | None = None
        self._looked_stale = False
        # A paused simulator has not lost its states.
        self._now = self._ros_time if node.get_parameter("use_sim_time").value else time.monotonic
        node.create_subscription(JointState, "joint_states", self.receive, STATES_QOS)

    @property
    def stamp(self) -> Any:
        return Time() if self._header is None else self._header.stamp

    def receive(self, message: Any) -> None:
        try:
            state = self._reader.read(message)
        except StateError as error:
            self._node.warn_rarely("state", f"ignored a joint state: {error}")
            return
        if state is not None:
            if self._header is None and message.header.frame_id != LOCK_STEP:
                self._node.enter_real_time()
            self._header = message.header
            self._on_state(seconds(message.header.stamp) or self._ros_time(), state, message)

    def mark_usable(self) -> None:
        self._usable_at, self._looked_stale = self._now(), False

    def are_stale(self, timeout: float) -> bool:
        """True at the second look: after a stall of this process, states may wait in the queue."""
        if not timeout or self._usable_at is None or self._header.frame_id == LOCK_STEP:
            return False
        if self._now() - self._usable_at <= timeout:
            return False
        looked, self._looked_stale = self._looked_stale, True
        return looked

    def _ros_time(self) -> float:
        return self._node.get_clock().now().nanoseconds * 1e-9
