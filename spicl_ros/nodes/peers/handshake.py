"""The controller's handshake with the watchdog."""

import math
import time
from collections.abc import Callable
from typing import Any

from std_msgs.msg import Bool, Empty, String

from spicl_ros.nodes.base.configured_node import ConfiguredNode
from spicl_ros.nodes.topics.messages import LATCHED_QOS, STATES_QOS
from spicl_ros.safety.deadline_monitor import HANG_SECONDS
from spicl_ros.settings.table import WATCHDOG

READINESS_PERIOD = 0.1
READY = "ready"
"""What a watchdog says on `~/readiness` while it could take over. Otherwise it says why not."""

GRAVITY_TOPIC = f"{WATCHDOG}/driver_adds_gravity"

_SILENT_SECONDS = 5 * READINESS_PERIOD
_LISTENING_SECONDS = 0.005
_RELEASING_SECONDS = 0.2


class WatchdogPeer:
    """Calls `on_takeover` while a watchdog holds the arm, and releases it when the user enables.

    Both signals are repeated with every state. A reliable message that is lost, or that a hung
    process missed, would come again only after a heartbeat, with both nodes commanding meanwhile.
    """

    def __init__(self, node: ConfiguredNode, on_takeover: Callable[[], None]) -> None:
        self._on_takeover, self._machine = on_takeover, node.machine
        self._awake_at = self._listens_until = self._releases_until = 0.0
        self._readiness = ""
        self._readiness_at = self._held_at = -math.inf
        self._releases = node.create_publisher(Empty, f"{WATCHDOG}/release", STATES_QOS)
        self._gravity = node.create_publisher(Bool, GRAVITY_TOPIC, LATCHED_QOS)
        self._told_of_gravity: bool | None = None
        node.create_subscription(Empty, f"{WATCHDOG}/holding", self._on_holding, STATES_QOS)
        node.create_subscription(String, f"{WATCHDOG}/readiness", self._on_readiness, STATES_QOS)

    @property
    def count(self) -> int:
        return self._releases.get_subscription_count()

    @property
    def holds(self) -> bool:
        return time.monotonic() - self._held_at < _SILENT_SECONDS

    @property
    def warning(self) -> str:
        """Empty if the watchdog is ready, or if there has never been one."""
        is_silent = time.monotonic() - self._readiness_at > _SILENT_SECONDS
        readiness = "it is silent" if is_silent else self._readiness
        if readiness == READY or not (self._readiness or self.count):
            return ""
        return f"the watchdog could not hold the {self._machine}: {readiness}"

    def release(self) -> None:
        self._releases_until = time.monotonic() + _RELEASING_SECONDS
        self._releases.publish(Empty())

    def tell_of_gravity(self, driver_adds_it: bool | None) -> None:
        """The watchdog reads the same file, so its setting is as wrong as ours."""
        if driver_adds_it != self._told_of_gravity:
            self._told_of_gravity = driver_adds_it
            self._gravity.publish(Bool(data=driver_adds_it))

    def may_have_taken_over(self) -> bool:
        """Call often. True for a moment after a hang, when old states come before the news."""
        now = time.monotonic()
        if now < self._releases_until:
            self._releases.publish(Empty())
        if now - self._awake_at > HANG_SECONDS and self.count:
            self._listens_until = now + _LISTENING_SECONDS
        self._awake_at = now
        return now < self._listens_until

    def _on_readiness(self, message: Any) -> None:
        self._readiness, self._readiness_at = message.data, time.monotonic()

    def _on_holding(self, _: Any) -> None:
        self._held_at = time.monotonic()
        if self._held_at > self._releases_until:
            self._on_takeover()
