"""ros2_control's controller manager: whether our commands reach the arm."""

import importlib
from collections.abc import Callable
from typing import Any

from spicl_ros.nodes.base.configured_node import ConfiguredNode
from spicl_ros.nodes.peers.service_caller import ServiceCaller

_ASKING_PERIOD = 0.04
_PATIENCE = 0.5


class Manager:
    """Gives `on_answer` the reason why the forward controller is not in charge, or "".

    With no manager, or one that does not answer, it is taken to be in charge: standing by in
    error would leave the arm limp. It asks only while that `matters`.
    """

    def __init__(
        self,
        node: ConfiguredNode,
        forward: str,
        matters: Callable[[], bool],
        on_answer: Callable[[str], None],
    ) -> None:
        namespace, _, self._forward = forward.rpartition("/")
        self._matters, self._on_answer = matters, on_answer
        self._was_listed = self._was_idle = False
        self.was_switched_in = False
        """It was seen not to be in charge, and now is."""
        if not forward:
            return
        try:
            self._kind = importlib.import_module("controller_manager_msgs.srv").ListControllers
        except ImportError:
            node.get_logger().warning(
                f"controller_manager_msgs is missing, so {forward} is taken to be active"
            )
            return
        manager = node.settings["controller_manager"] or f"{namespace}/controller_manager"
        self._caller = ServiceCaller(node, self._kind, f"{manager}/list_controllers", _PATIENCE)
        node.every(_ASKING_PERIOD, self._ask)

    def _ask(self) -> None:
        if self._caller.is_waiting():
            return
        if self._matters() and self._caller.is_served:
            self._caller.ask(self._kind.Request(), self._read)
        else:
            self._on_answer("")

    def _read(self, answer: Any) -> None:
        if answer is None:
            self._on_answer("")
            return
        states = {entry.name: entry.state for entry in answer.controller}
        self._was_listed |= self._forward in states
        is_active = states.get(self._forward) == "active"
        self._was_idle |= not is_active
        self.was_switched_in = self._was_idle and is_active
        # A topic's owner that was never a controller may be a relay.
        state = states.get(self._forward, "unloaded" if self._was_listed else "active")
        self._on_answer("" if state == "active" else f"standing by: {self._forward} is {state}")
