"""The `watchdog` node, which holds the machine when the controller goes quiet."""

import math
import sys
import time
from collections.abc import Mapping
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from std_msgs.msg import Bool, Empty, String

from spicl_ros.arrays import Array
from spicl_ros.control.diagnostics import Level
from spicl_ros.control.holder import Holder
from spicl_ros.dynamics.terms import Table
from spicl_ros.nodes.base.configured_node import ConfiguredNode
from spicl_ros.nodes.base.process import run_node
from spicl_ros.nodes.peers.forward import ForwardController
from spicl_ros.nodes.peers.handshake import GRAVITY_TOPIC, READINESS_PERIOD, READY
from spicl_ros.nodes.peers.manager import Manager
from spicl_ros.nodes.topics.lock_step import LOCK_STEP
from spicl_ros.nodes.topics.messages import (
    COMMAND_TYPES,
    LATCHED_QOS,
    STATES_QOS,
    CommandWriter,
    JointReader,
)
from spicl_ros.nodes.topics.model_messages import read_table, status
from spicl_ros.nodes.topics.raw import Unread
from spicl_ros.nodes.topics.states import BLIND_PERIOD, StateFeed
from spicl_ros.safety.deadline_monitor import DeadlineMonitor
from spicl_ros.safety.states.state import State
from spicl_ros.settings.ros_arguments import RosArguments
from spicl_ros.settings.table import CONTROLLER, WATCHDOG
from spicl_ros.settings.vehicle import is_vehicle

_DIAGNOSTICS_PERIOD = 1.0
_SILENCE_MARGIN = 0.1


class WatchdogNode(ConfiguredNode):
    """Idle until it hears a command, then watching. Once holding, it stays so until released."""

    def __init__(self, arguments: RosArguments) -> None:
        super().__init__(WATCHDOG, arguments)
        settings = self.settings
        self._holder = Holder(settings)
        self._reader = JointReader(settings.inputs())
        self._commands = CommandWriter(self, lambda: self._states.frame)
        self._forward = ForwardController(self, self._commands.topic, lambda: None)
        self._standing_by = ""
        self._manager = Manager(
            self, self._forward.name, lambda: self._holding or self._may_catch(), self._stand_by
        )
        self._pulses = self.create_publisher(Empty, "~/holding", STATES_QOS)
        readiness = self.create_publisher(String, "~/readiness", STATES_QOS)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._commanded_at: float | None = None
        self._deadline = DeadlineMonitor()
        self._holding = self._is_blind = False
        self._untold_cause = ""
        command_type = COMMAND_TYPES[settings["command_message"]]
        self._heard_commands = Unread(command_type, self._use_command)
        self._heard_models = Unread(DiagnosticArray, lambda m: self._use_model("coefficients", m))
        self._heard_actuators = Unread(DiagnosticArray, lambda m: self._use_model("actuators", m))
        self._model: dict[str, Table] = {"coefficients": {}, "actuators": {}}
        self.create_subscription(command_type, "commands", self._on_command, STATES_QOS, raw=True)
        self.create_subscription(
            DiagnosticArray, f"{CONTROLLER}/coefficients", self._on_model, LATCHED_QOS, raw=True
        )
        self.create_subscription(
            DiagnosticArray, f"{CONTROLLER}/actuators", self._on_actuators, LATCHED_QOS, raw=True
        )
        self.create_subscription(Bool, GRAVITY_TOPIC, self._on_gravity, LATCHED_QOS)
        self._states: StateFeed = StateFeed(self, self._on_state, self._holder.other_joints)
        self.create_subscription(Empty, "~/release", self._on_release, STATES_QOS)
        self.every(BLIND_PERIOD, self._check_states)
        self.every(READINESS_PERIOD, lambda: readiness.publish(String(data=self._readiness())))
        self.every(_DIAGNOSTICS_PERIOD, self._publish_diagnostics, self._diagnostics)
        # The first line that rclpy logs takes a tenth of a second, which a takeover cannot spare.
        self.get_logger().info(f"idle until a command comes on {self._commands.topic}")

    @property
    def lingers(self) -> float:
        """Long enough to learn whether the controller is ending too."""
        return min(3 * self.settings["timeout"], 1.0) if self._commanded_at is not None else 0.0

    def nap(self) -> float:
        is_watching = self._commanded_at is not None and not self._holding
        return self._deadline.nap(
            time.monotonic(), self.settings["timeout"] if is_watching else 0.0
        )

    def retune(self, changes: Mapping[str, Any]) -> None:
        self._holder.tune(self.settings.changed_live(changes))

    def finish(self) -> None:
        self._catch_up()
        is_alone = self._holding or self._silence() > self.lingers / 2 > 0.0
        if is_alone and self._holder.has_state and self._forward.takes_our_commands:
            at_rest = self._forward.in_its_order(self._holder.blind(math.inf))
            self._commands.publish_last(at_rest, self._states.stamp)

    def _on_state(self, t: float, state: State, message: Any) -> None:
        if self._holder.observe(t, state) or message.header.frame_id == LOCK_STEP:
            self._states.mark_usable()
        else:
            return
        now = time.monotonic()
        self._deadline.note_state(now)
        if self._deadline.is_suspicious:
            # Early, so that a takeover finds it done.
            self._catch_up()
            if self._deadline.is_overdue(now, self.settings["timeout"]):
                self._take_over()
        if self._holding and self._holder.has_state:
            if self._standing_by:
                self._holder.let_go()
            self._publish(self._holder.hold(), message.header.stamp)

    def _check_states(self) -> None:
        """With no states, a controller that lives brakes the arm itself."""
        self._deadline.note_awake(time.monotonic())
        timeout = self.settings["limits.state_timeout"]
        self._is_blind = self._holder.has_state and self._states.are_stale(timeout)
        if self._is_blind:
            if self._silence() > 2 * timeout + _SILENCE_MARGIN:
                self._take_over()
            if self._holding:
                command = self._holder.blind(BLIND_PERIOD, self._states.silence)
                self._publish(command, self._states.stamp)

    def _catch_up(self) -> None:
        self._heard_models.catch_up()
        self._heard_actuators.catch_up()
        self._heard_commands.catch_up()

    def _silence(self) -> float:
        return 0.0 if self._commanded_at is None else time.monotonic() - self._commanded_at

    def _readiness(self) -> str:
        """Processes find each other pair by pair, so the controller may be seconds ahead of us."""
        is_idle = self._commanded_at is None
        return self._obstacle() or ("it has heard no command" if is_idle else READY)

    def _obstacle(self) -> str:
        """What would keep us from holding the arm, or an empty string."""
        forward = self._forward
        if not self._holder.has_state or self._is_blind:
            return f"it gets no {self.states_name}"
        # One of the listeners is this node.
        if self._commands.listeners <= 1:
            return f"it has found no driver on {self._commands.topic}"
        if not forward.is_vetted:
            return f"it is still reading the parameters of {forward.name}"
        return "" if forward.takes_our_commands else forward.objection

    def _take_over(self, cause: str = "the controller went quiet") -> None:
        forward = self._forward
        may_command = forward.is_vetted and forward.takes_our_commands
        if self._commanded_at is not None and not self._holding and may_command:
            self._catch_up()
            if self._was_let_go():
                self._commanded_at = None
            else:
                self._holder.let_go()
                self._holding, self._untold_cause = True, cause

    def _was_let_go(self) -> bool:
        """A vehicle under a command of zero is safe, and may be another's to drive now."""
        last = self._holder.last_command
        return is_vehicle(self.settings) and last is not None and not last.any()

    def _stand_by(self, reason: str) -> None:
        self._standing_by = reason
        if self._manager.was_switched_in and self._may_catch() and self._forward.is_known_to_fit:
            self._commanded_at = time.monotonic()
            self._take_over("nobody commands the forward controller")

    def _may_catch(self) -> bool:
        """An arm falls if it is switched to a forward controller that nobody commands."""
        needs_us = self.settings["system"] == "mechanical" and self._holder.has_state
        is_idle = self._commanded_at is None
        return is_idle and needs_us and not self.settings["driver_compensates_gravity"]

    def _on_gravity(self, message: Any) -> None:
        self._holder.note_gravity(message.data)

    def _on_command(self, data: bytes) -> None:
        if not self._holding:
            self._commanded_at = self._deadline.arrival(time.monotonic())
            self._deadline.note_answer()
            self._heard_commands.add(data)

    def _use_command(self, message: Any) -> None:
        self._holder.hear(self._reader.read_command(message))

    def _on_model(self, data: bytes) -> None:
        # A controller that has just started knows less than the one that ended.
        if not self._holding:
            self._heard_models.add(data)

    def _on_actuators(self, data: bytes) -> None:
        if not self._holding:
            self._heard_actuators.add(data)

    def _use_model(self, part: str, message: Any) -> None:
        self._model[part] = read_table(message.status)
        if self._model["coefficients"]:
            self._holder.use(**self._model)

    def _on_release(self, _: Any) -> None:
        if self._holding:
            self._holding, self._commanded_at = False, time.monotonic()
            self._deadline.note_answer()

    def _publish(self, command: Array, stamp: Any) -> None:
        if self._forward.takes_our_commands:
            self._commands.publish(self._forward.in_its_order(command), stamp)
        self._pulses.publish(Empty())
        if self._untold_cause:
            cause, self._untold_cause = self._untold_cause, ""
            deed = "commanding zero" if is_vehicle(self.settings) else "holding"
            self.get_logger().warning(f"{cause}: {deed} until the controller is enabled")

    def _publish_diagnostics(self) -> None:
        mode = "holding" if self._holding else "idle" if self._commanded_at is None else "watching"
        name, obstacle = self.get_fully_qualified_name().lstrip("/"), self._obstacle()
        unready = obstacle and f"not ready: {obstacle}"
        text = "; ".join(filter(None, [mode, unready, self._standing_by, self._states.warning]))
        values = {"mode": mode, "readiness": self._readiness()}
        level = Level.WARN if self._holding or obstacle else Level.OK
        message = DiagnosticArray(status=[status(name, text, values, level)])
        message.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(message)


def main() -> int:
    return run_node(WATCHDOG, WatchdogNode)


if __name__ == "__main__":
    sys.exit(main())
