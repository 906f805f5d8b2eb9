"""What a node that learns tells people: θ̂, its equations, diagnostics and the log."""

import time
from collections.abc import Callable

from diagnostic_msgs.msg import DiagnosticArray
from std_msgs.msg import Float64MultiArray

from spicl_ros.control.controller import Controller
from spicl_ros.control.diagnostics import Diagnostics, Level
from spicl_ros.control.model_news import ConditionNews, ModelNews
from spicl_ros.control.monitor import Monitor
from spicl_ros.nodes.base.configured_node import ConfiguredNode
from spicl_ros.nodes.topics.messages import LATCHED_QOS, to_stamp
from spicl_ros.nodes.topics.model_messages import (
    actuator_statuses,
    coefficient_statuses,
    model_statuses,
    status,
)
from spicl_ros.nodes.topics.plots import NamedTheta

SIGNAL_PERIOD, REPORT_PERIOD = 0.05, 0.25


class ModelPublisher:
    """Each report is a task of its own, so that a state never waits for more than one."""

    def __init__(
        self, node: ConfiguredNode, learner: Controller | Monitor, health: Callable[[], Diagnostics]
    ) -> None:
        self._node, self._learner, self._health = node, learner, health
        self._name = node.get_fully_qualified_name().lstrip("/")
        self._theta = node.create_publisher(Float64MultiArray, "~/theta", 10)
        self._coefficients = node.create_publisher(DiagnosticArray, "~/coefficients", LATCHED_QOS)
        self._actuators = None
        if learner.model.actuators and learner.model.system == "first_order":
            self._actuators = node.create_publisher(DiagnosticArray, "~/actuators", LATCHED_QOS)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._news, self._conditions = ModelNews(learner.model), ConditionNews()
        labels = learner.equations.terms.labels
        NamedTheta(node, labels, lambda: learner.theta, lambda: learner.time)
        node.every(SIGNAL_PERIOD, self._publish_theta, self._theta)
        node.every(REPORT_PERIOD, self.publish_coefficients)
        node.every(REPORT_PERIOD, self._publish_diagnostics)
        self.publish_coefficients()

    def publish_coefficients(self) -> None:
        model = self._learner.model
        message = DiagnosticArray(status=coefficient_statuses(model))
        message.header.stamp = to_stamp(self._learner.time or 0.0)
        self._coefficients.publish(message)
        if self._actuators is not None:
            message.status = actuator_statuses(model)
            self._actuators.publish(message)
        if self._news.is_news(model, time.monotonic(), self._node.settings):
            self._node.get_logger().info(f"the model has {len(model.terms)} terms:\n{model}")

    def _publish_theta(self) -> None:
        self._theta.publish(Float64MultiArray(data=self._learner.theta.tolist()))

    def _publish_diagnostics(self) -> None:
        health = self._health()
        if self._diagnostics.get_subscription_count():
            summary = status(self._name, health.message, health.values, health.level)
            model = model_statuses(self._learner.model, self._name)
            message = DiagnosticArray(status=[summary, *model])
            message.header.stamp = self._node.get_clock().now().to_msg()
            self._diagnostics.publish(message)
        if self._conditions.is_news(health, time.monotonic()):
            self._log(health.level, health.message)

    def _log(self, level: Level, message: str) -> None:
        # rclpy ties a severity to each line that logs.
        if level is Level.ERROR:
            self._node.get_logger().error(message)
        elif level is Level.WARN:
            self._node.get_logger().warning(message)
        else:
            self._node.get_logger().info(message)
