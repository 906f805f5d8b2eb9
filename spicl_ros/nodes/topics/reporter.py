"""Everything that the controller node tells people: topics to plot, diagnostics and the log."""

import re
import time
from collections.abc import Callable

from diagnostic_msgs.msg import DiagnosticArray
from std_msgs.msg import Float64MultiArray, String

from spicl_ros.control.advice import advice
from spicl_ros.control.controller import Controller
from spicl_ros.control.diagnostics import Level
from spicl_ros.control.model_news import ModelNews
from spicl_ros.control.modes import Mode
from spicl_ros.nodes.base.configured_node import ConfiguredNode
from spicl_ros.nodes.topics.messages import LATCHED_QOS, to_stamp
from spicl_ros.nodes.topics.model_messages import coefficient_statuses, equation_statuses, status
from spicl_ros.nodes.topics.plots import NamedTheta

_SIGNAL_PERIOD = 0.05
_REPORT_PERIOD = 0.25


class Reporter:
    """Each report is a chore of its own, so that a state never waits for more than one."""

    def __init__(
        self, node: ConfiguredNode, controller: Controller, warnings: Callable[[], list[str]]
    ) -> None:
        self._node, self._warnings = node, warnings
        self._controller = controller
        self._name = node.get_fully_qualified_name().lstrip("/")
        self._theta = node.create_publisher(Float64MultiArray, "~/theta", 10)
        self._error = node.create_publisher(Float64MultiArray, "~/error", 10)
        self._coefficients = node.create_publisher(DiagnosticArray, "~/coefficients", LATCHED_QOS)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._modes = node.create_publisher(String, "~/mode", LATCHED_QOS)
        self._mode: Mode | None = None
        self._refusal = ""
        self._repeats_mode = False
        self._step_seconds: list[float] = []
        self._news = ModelNews(controller.model)
        self._logged_condition = ""
        labels = controller.equations.terms.labels
        NamedTheta(node, labels, lambda: controller.theta, lambda: controller.time)
        node.every(_SIGNAL_PERIOD, self._publish_signals, self._theta, self._error)
        node.every(_REPORT_PERIOD, self.publish_coefficients)
        node.every(_REPORT_PERIOD, self._publish_diagnostics)
        node.every(_REPORT_PERIOD, self._advise)
        self._advised_on: object = None
        self._advice: set[str] = set()
        self.note_mode()
        self.publish_coefficients()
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

    def publish_coefficients(self) -> None:
        model = self._controller.model
        message = DiagnosticArray(status=coefficient_statuses(model))
        message.header.stamp = to_stamp(self._controller.time or 0.0)
        self._coefficients.publish(message)
        if self._news.is_news(model, time.monotonic(), self._node.settings):
            self._node.get_logger().info(f"the model has {len(model.terms)} terms:\n{model}")

    def _publish_signals(self) -> None:
        if self._theta.get_subscription_count():
            self._theta.publish(Float64MultiArray(data=self._controller.theta.tolist()))
        if self._error.get_subscription_count():
            self._error.publish(Float64MultiArray(data=self._controller.error.tolist()))

    def _publish_diagnostics(self) -> None:
        if self._repeats_mode:
            # That makes the reference generator begin again from where the arm stands.
            self._mode, self._repeats_mode = None, False
            self.note_mode()
        health = self._controller.diagnostics().with_warnings(self._warnings())
        steps, self._step_seconds = self._step_seconds or [0.0], []
        if self._diagnostics.get_subscription_count():
            timing = {"step_time_mean": sum(steps) / len(steps), "step_time_max": max(steps)}
            values = {**health.values, **timing, "refused_trajectory": self._refusal}
            summary = status(self._name, health.message, values, health.level)
            equations = equation_statuses(self._controller.model, self._name)
            message = DiagnosticArray(status=[summary, *equations])
            message.header.stamp = self._node.get_clock().now().to_msg()
            self._diagnostics.publish(message)
        # A countdown is one condition.
        condition = re.sub(r"starts in \d+", "", health.message)
        if condition != self._logged_condition:
            self._logged_condition = condition
            self._log(health.level, health.message)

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

    def _log(self, level: Level, message: str) -> None:
        # rclpy ties a severity to each line that logs.
        if level is Level.ERROR:
            self._node.get_logger().error(message)
        elif level is Level.WARN:
            self._node.get_logger().warning(message)
        else:
            self._node.get_logger().info(message)
