"""A node's subscription to the joint states, or to a vehicle's odometry."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from spicl_ros.errors import StateError
from spicl_ros.nodes.base.configured_node import ConfiguredNode
from spicl_ros.nodes.topics.lock_step import LOCK_STEP
from spicl_ros.nodes.topics.merger import Merger
from spicl_ros.nodes.topics.messages import STATES_QOS, JointReader, seconds, state_topic
from spicl_ros.nodes.topics.others import OtherReader
from spicl_ros.nodes.topics.raw import Stamp, StateDecoder
from spicl_ros.nodes.vehicles.axes import OdometryDecoder
from spicl_ros.safety.states.state import State
from spicl_ros.settings.vehicle import is_vehicle

BLIND_PERIOD = 0.02
"""How often to look whether the states have stopped, and to command while they have."""

_STOPPED_CLOCK_SECONDS = 0.5
_MISSING_SECONDS = 1.0
_FIRST_STATE_SECONDS = 10.0
"""A driver that is launched with us may take this long to start."""


class StateFeed:
    """Calls `on_state(t, state, message)` whenever all of the node's joints have been heard.

    The state brings what has been heard since the last of the `others`, which are not controlled.
    """

    def __init__(
        self,
        node: ConfiguredNode,
        on_state: Callable[[float, State, Any], None],
        others: Sequence[str] = (),
        qos: Any = STATES_QOS,
    ) -> None:
        self._others = OtherReader(others) if others else None
        self._node = node
        self._on_state = on_state
        self._reader = JointReader(node.settings.joints())
        self._merger = Merger(node.settings.joints())
        self._odometry = OdometryDecoder() if is_vehicle(node.settings) else None
        self._decoder = self._odometry or StateDecoder()
        self.time: float | None = None
        """That of the latest state, usable or not."""
        self._header: Any = None
        self._usable_at: float | None = None
        self._partial_since: float | None = None
        self._looked_stale, self._began_at = False, time.monotonic()
        self._uses_sim_time = node.get_parameter("use_sim_time").value
        self._sim_time = self._sim_time_changed_at = 0.0
        kind, topic = state_topic(node.settings)
        self._topic = node.create_subscription(kind, topic, self._decode, qos, raw=True).topic_name

    @property
    def stamp(self) -> Any:
        """For a command that answers no state. A wheeled base would drop one with an old stamp."""
        if self._odometry is not None:
            return self._node.get_clock().now().to_msg()
        return Stamp() if self._header is None else self._header.stamp

    @property
    def frame(self) -> str:
        return "" if self._odometry is None else self._odometry.frame

    @property
    def warning(self) -> str:
        since = self._partial_since
        if since is None and self._header is None:
            is_late = time.monotonic() - self._began_at > _FIRST_STATE_SECONDS
            return f"no state has come on {self._topic}" if is_late else ""
        if since is None or time.monotonic() - since < _MISSING_SECONDS:
            return ""
        return f"no state on {self._topic} has {', '.join(self._merger.unheard)}"

    @property
    def silence(self) -> float:
        """Seconds since the last usable state. Those of a paused simulator do not count."""
        if self._usable_at is None:
            return 0.0
        if self._uses_sim_time:
            simulated = self._ros_time() - self._sim_time
            # A clock that went back, or stood still while states came, times nothing.
            was_running = self._usable_at - self._sim_time_changed_at < _STOPPED_CLOCK_SECONDS
            if simulated >= 0.0 and was_running:
                return simulated
        return time.monotonic() - self._usable_at

    def receive(self, message: Any) -> None:
        try:
            state = self._reader.read(message)
        except StateError as error:
            self._node.warn_rarely("state", f"ignored a joint state: {error}")
            return
        if self._others is not None:
            self._others.hear(message)
        if state is None:
            self._partial_since = self._partial_since or time.monotonic()
            if (state := self._merger.add(message)) is None:
                return
            message = self._merger.message
        if self._partial_since is not None:
            self._partial_since = None
            self._merger.restart()
        if self._header is None and message.header.frame_id != LOCK_STEP:
            self._node.enter_real_time()
        if self._others is not None:
            state.others = self._others.take()
        self._header = message.header
        t = self.time = seconds(message.header.stamp) or self._ros_time()
        self._on_state(t, state, message)

    def mark_usable(self) -> None:
        self._usable_at, self._looked_stale = time.monotonic(), False
        if self._uses_sim_time and (now := self._ros_time()) != self._sim_time:
            self._sim_time, self._sim_time_changed_at = now, self._usable_at

    def are_stale(self, timeout: float) -> bool:
        """True at the second look: after a stall of this process, states may wait in the queue."""
        if not timeout or self.silence <= timeout or self._header.frame_id == LOCK_STEP:
            return False
        looked, self._looked_stale = self._looked_stale, True
        return looked

    def _decode(self, data: bytes) -> None:
        try:
            message = self._decoder.decode(data)
        except StateError as error:
            self._node.warn_rarely("state", f"ignored a joint state: {error}")
        else:
            self.receive(message)

    def _ros_time(self) -> float:
        return self._node.get_clock().now().nanoseconds * 1e-9
