"""ros2_control's forward controller: what it makes of our numbers."""

import math
import time
from collections.abc import Callable
from typing import Any

from rcl_interfaces.srv import GetParameters

from spicl_ros.arrays import Array
from spicl_ros.nodes.base.configured_node import ConfiguredNode
from spicl_ros.nodes.peers.service_caller import ServiceCaller
from spicl_ros.nodes.topics.messages import state_topic
from spicl_ros.nodes.vehicles.axes import AXES_TYPES

_LOOKING_PERIOD = 0.05
_ASKING_PERIOD = 1.0
_PATIENCE = 2.0
_TRIES = 3
"""The first answer after discovery is often lost, or comes before the parameters are declared."""

_DISCOVERY_SECONDS = 1.0
"""Counted from when the states' publisher is found, which usually shares its process."""

_NOT_EFFORTS = ("position", "velocity", "acceleration")


class ForwardController:
    """Reads the `joints` and the `interface_name` of the node that owns the commands topic.

    An owner that has them can be reconfigured, so it is asked each second. Any other is left alone.
    """

    def __init__(self, node: ConfiguredNode, topic: str, on_objection: Callable[[], None]) -> None:
        owner = topic.rpartition("/")[0]
        self.name = "" if owner == node.get_namespace() else owner
        self._inputs = list(node.settings.inputs())
        self._needs_efforts = node.settings["system"] == "mechanical"
        self._on_objection = on_objection
        self._caller = ServiceCaller(node, GetParameters, f"{owner}/get_parameters", _PATIENCE)
        # A twist or a wrench says what its numbers are, so there is nothing to ask.
        is_plain = node.settings["command_message"] in AXES_TYPES
        self._joints: list[str] | None = [] if is_plain else None
        self._interface = ""
        self._node = node
        self._states_topic = node.resolve_topic_name(state_topic(node.settings)[1])
        self._found_states_at, self._next_question, self._unanswered = math.inf, 0.0, 0
        self._blank_answers = 0
        self.is_vetted = is_plain or not self.name
        """It has answered, or has had the time to be found. Until then, nothing may be sent."""
        if not is_plain:
            node.every(_LOOKING_PERIOD, self._look)

    @property
    def takes_our_commands(self) -> bool:
        return not (self._needs_efforts and self._interface in _NOT_EFFORTS)

    @property
    def is_known_to_fit(self) -> bool:
        """It has said that it takes efforts, for just our joints."""
        return self._interface == "effort" and sorted(self._joints or []) == sorted(self._inputs)

    @property
    def is_unread(self) -> bool:
        return self._joints is None and self._caller.is_served

    @property
    def objection(self) -> str:
        """Why the controller must not be enabled, or an empty string."""
        if not self.takes_our_commands:
            return (
                f"the interface_name of {self.name} is {self._interface}, "
                "and our commands are efforts"
            )
        if self._joints and self._joints != self._inputs:
            return (
                f"{self.name} takes its commands in the order {self._joints}, "
                f"and ours is {self._inputs}"
            )
        return ""

    def in_its_order(self, command: Array) -> Array:
        """A command for our inputs, as the forward controller would have it."""
        if not self._joints or sorted(self._joints) != sorted(self._inputs):
            return command
        return command[[self._inputs.index(joint) for joint in self._joints]]

    def _look(self) -> None:
        now = time.monotonic()
        if self._caller.is_waiting():
            return
        if not self._caller.is_served:
            self._joints, self._interface, self._next_question = None, "", 0.0
            self._blank_answers = 0
            if not self.is_vetted and self._node.count_publishers(self._states_topic):
                self._found_states_at = min(self._found_states_at, now)
                self.is_vetted = now - self._found_states_at > _DISCOVERY_SECONDS
        elif now >= self._next_question and self._blank_answers < _TRIES:
            self._next_question = now + _ASKING_PERIOD
            # One name at a time: a node that lacks one of them answers with none.
            self._caller.ask(GetParameters.Request(names=["interface_name"]), self._on_interface)

    def _on_interface(self, answer: Any) -> None:
        if answer is None:
            self._on_silence()
            return
        self._interface = answer.values[0].string_value if answer.values else ""
        self._caller.ask(GetParameters.Request(names=["joints"]), self._on_joints)

    def _on_joints(self, answer: Any) -> None:
        if answer is None:
            self._on_silence()
            return
        joints = list(answer.values[0].string_array_value) if answer.values else []
        self._blank_answers = 0 if joints or self._interface else self._blank_answers + 1
        self._settle(joints)

    def _on_silence(self) -> None:
        self._unanswered += 1
        if self._unanswered >= _TRIES:
            self._settle(self._joints or [])

    def _settle(self, joints: list[str]) -> None:
        self._joints, self._unanswered, self.is_vetted = joints, 0, True
        if self.objection:
            self._on_objection()
