"""The `spicl_monitor` node."""

import sys
from collections.abc import Mapping
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy

from spicl_ros.control.diagnostics import Diagnostics
from spicl_ros.control.monitor import Monitor
from spicl_ros.control.monitoring.setup import with_joints
from spicl_ros.nodes.base.configured_node import ConfiguredNode
from spicl_ros.nodes.base.process import run_node
from spicl_ros.nodes.base.triggers import offer
from spicl_ros.nodes.topics.model_publisher import ModelPublisher
from spicl_ros.nodes.topics.sensing import SensingPublisher
from spicl_ros.nodes.topics.states import StateFeed
from spicl_ros.safety.states.state import State
from spicl_ros.settings.ros_arguments import RosArguments
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.table import MONITOR

_STATES_QOS = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Nothing waits for this node, so it may as well catch up after a pause."""

_SILENCE = 1.0


class MonitorNode(ConfiguredNode):
    """Listens to the joint states. It has no publisher of commands."""

    def __init__(self, arguments: RosArguments) -> None:
        super().__init__(MONITOR, arguments)
        monitor = self._monitor = Monitor(self.settings)
        self.get_logger().info(f"watching {', '.join(monitor.joints)}")
        self._states = StateFeed(self, self._on_state, monitor.other_joints, _STATES_QOS)
        report = ModelPublisher(self, monitor, self._health).publish_coefficients
        SensingPublisher(self, monitor, monitor.equations)
        saved = f"saved {self.settings['model_file']}"
        offer(self, "~/reset", monitor.reset, "back to the starting model", report)
        offer(self, "~/save_model", monitor.save_model, saved, report)

    def completed(self, settings: Settings) -> Settings:
        return with_joints(settings)

    def retune(self, changes: Mapping[str, Any]) -> None:
        self._monitor.set_parameters(changes)

    def finish(self) -> None:
        if self.settings["save_on_exit"]:
            self._monitor.save_model()

    def _on_state(self, t: float, state: State, _: Any) -> None:
        before = self._monitor.time
        self._monitor.step(t, state)
        if self._monitor.time != before:
            self._states.mark_usable()

    def _health(self) -> Diagnostics:
        has_stopped = self._states.silence > _SILENCE
        warning = self._states.warning or "the joint states have stopped" * has_stopped
        return self._monitor.diagnostics().with_warnings([warning] if warning else [])


def main() -> int:
    return run_node(MONITOR, MonitorNode)


if __name__ == "__main__":
    sys.exit(main())
