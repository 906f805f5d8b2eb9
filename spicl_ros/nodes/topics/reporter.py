"""What only the controller node tells people: its mode, its error, its timing and advice."""

from collections.abc import Callable
from dataclasses import replace

from std_msgs.msg import Float64MultiArray, String

from spicl_ros.control.advice import advice
from spicl_ros.control.controller import Controller
from spicl_ros.control.diagnostics import Diagnostics
from spicl_ros.control.modes import Mode
from spicl_ros.nodes.base.configured_node import ConfiguredNode
from spicl_ros.nodes.topics.messages import LATCHED_QOS
from spicl_ros.nodes.topics.model_publisher import REPORT_PERIOD, SIGNAL_PERIOD, ModelPublisher


class Reporter:
    def __init__(
        self, node: ConfiguredNode, controller: Controller, warnings: Callable[[], list[str]]
    ) -> None:
        self._node, self._controller, self._warnings = node, controller, warnings
        self._error = node.create_publisher(Float64MultiArray, "~/error", 10)
        self._modes = node.create_publisher(String, "~/mode", LATCHED_QOS)
        self._mode: Mode | None = None
        self._refusal = ""
        self._repeats_mode = False
        self._step_seconds: list[float] = []
        self._model_publisher = ModelPublisher(node, controller, self._health)
        node.every(SIGNAL_PERIOD, self._publish_error, self._error)
        node.every(REPORT_PERIOD, self._advise)
        self._advised_on: object = None
        self._advice: set[str] = set()
        self.note_mode()
        self._advise()

    def step_took(self, seconds: float) -> None:
        self._step_seconds.append(seconds)
        self.note_mode()

    def note_mode(self) -> None:
        if self._controller.mode is not self._mode:
            self._mode = self._controller.mode
            self._modes.publish(String(data=self._mode.value))

    def refused_goal(self, reason: str) -> None:
        self._refusal = reason

    def refused_trajectory(self, reason: str, is_piece: bool) -> None:
        self._refusal = reason
        self._repeats_mode |= is_piece
        self._node.warn_rarely(reason[:10], f"refused a trajectory: {reason}")

    def tell_now(self) -> None:
        """After a service, whose caller may look at once."""
        self.note_mode()
        self._model_publisher.publish_coefficients()

    def _publish_error(self) -> None:
        self._error.publish(Float64MultiArray(data=self._controller.error.tolist()))

    def _health(self) -> Diagnostics:
        if self._repeats_mode:
            # That makes the reference generator begin again from where the arm stands.
            self._mode, self._repeats_mode = None, False
            self.note_mode()
        health = self._controller.diagnostics().with_warnings(self._warnings())
        steps, self._step_seconds = self._step_seconds or [0.0], []
        timing = {"step_time_mean": sum(steps) / len(steps), "step_time_max": max(steps)}
        values = {**health.values, **timing, "refused_trajectory": self._refusal}
        return replace(health, values=values)

    def _advise(self) -> None:
        """What `spicl check` warns of: at the start, once the rate is known, and after a change."""
        controller = self._controller
        situation = controller.settings, controller.rate is None
        if situation != self._advised_on:
            found = advice(controller.equations, controller.settings, controller.rate)
            for warning in found:
                if warning not in self._advice:
                    self._node.get_logger().warning(warning)
            self._advised_on, self._advice = situation, set(found)
