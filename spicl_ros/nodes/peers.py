"""The controller's neighbours: the watchdog, and ros2_control's forward controller."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from rcl_interfaces.srv import GetParameters
from std_msgs.msg import Empty

from spicl_ros.arrays import Array
from spicl_ros.errors import ConfigError
from spicl_ros.nodes.configured_node import ConfiguredNode
from spicl_ros.nodes.messages import STATES_QOS
from spicl_ros.settings.table import WATCHDOG

HANG_SECONDS = 0.05
_LISTENING_SECONDS = 0.005
_RELEASING_SECONDS = 0.2
_ASKING_PERIOD = 0.2
_ANSWER_TIMEOUT = 2.0


class WatchdogPeer:
    """Calls `on_takeover` while a watchdog holds the arm, and releases it when the user enables.

    Both signals are repeated with every state. A reliable message that is lost, or that a hung
    process missed, would come again only after a heartbeat, with both nodes commanding meanwhile.
    """

    def __init__(self, node: ConfiguredNode, on_takeover: Callable[[], None]) -> None:
        self._on_takeover = on_takeover
        self._awake_at = self._listens_until = self._releases_until = 0.0
        self._releases = node.create_publisher(Empty, f"{WATCHDOG}/release", STATES_QOS)
        node.create_subscription(Empty, f"{WATCHDOG}/holding", self._on_holding, STATES_QOS)

    def release(self) -> None:
        self._releases_until = time.monotonic() + _RELEASING_SECONDS
        self._releases.publish(Empty())

    def may_have_taken_over(self) -> bool:
        """Call often. True for a moment after a hang, when old states come before the news."""
        now = time.monotonic()
        if now < self._releases_until:
            self._releases.publish(Empty())
        if now - self._awake_at > HANG_SECONDS and self._releases.get_subscription_count():
            self._listens_until = now + _LISTENING_SECONDS
        self._awake_at = now
        return now < self._listens_until

    def _on_holding(self, _: Any) -> None:
        if time.monotonic() > self._releases_until:
            self._on_takeover()


class ForwardControllerPeer:
    """Reads the `joints` of the node that owns the commands topic: values go to it by position."""

    def __init__(
        self,
        node: ConfiguredNode,
        topic: str,
        inputs: Sequence[str],
        on_mismatch: Callable[[], None],
    ) -> None:
        self._name = topic.rpartition("/")[0]
        self._inputs = list(inputs)
        self._on_mismatch = on_mismatch
        self._client = node.create_client(GetParameters, f"{self._name}/get_parameters")
        self._request: Any = None
        self._asked_at = 0.0
        self._joints: list[str] | None = None
        node.every(_ASKING_PERIOD, self._ask)

    def check(self) -> None:
        """Raise ConfigError if the controller must not be enabled."""
        if self._joints is None and self._client.service_is_ready():
            raise ConfigError(f"enabled: still reading the joints of {self._name}; try again")
        if self._joints and self._joints != self._inputs:
            raise ConfigError(
                f"enabled: {self._name} takes its commands in the order {self._joints}, "
                f"and ours is {self._inputs}"
            )

    def in_its_order(self, command: Array) -> Array:
        """A command for our inputs, as the forward controller would have it."""
        if not self._joints or sorted(self._joints) != sorted(self._inputs):
            return command
        return command[[self._inputs.index(joint) for joint in self._joints]]

    def _ask(self) -> None:
        if not self._client.service_is_ready():
            self._joints = None
            return
        if self._request is not None:
            if time.monotonic() - self._asked_at < _ANSWER_TIMEOUT:
                return
            self._client.remove_pending_request(self._request)
            self._joints = self._joints or []
        elif self._joints and time.monotonic() - self._asked_at < _ANSWER_TIMEOUT:
            return
        self._asked_at = time.monotonic()
        self._request = self._client.call_async(GetParameters.Request(names=["joints"]))
        self._request.add_done_callback(self._on_answer)

    def _on_answer(self, request: Any) -> None:
        self._request, values = None, request.result().values
        self._joints = list(values[0].string_array_value) if values else []
        if self._joints and self._joints != self._inputs:
            self._on_mismatch()
