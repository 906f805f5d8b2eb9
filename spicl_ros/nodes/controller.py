"""The `spicl_controller` node."""

import sys
import time
from collections.abc import Callable, Mapping
from typing import Any

from sensor_msgs.msg import JointState
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory

from spicl_ros.control.controller import Controller
from spicl_ros.control.modes import Mode
from spicl_ros.errors import SpiclError, StateError, TrajectoryError
from spicl_ros.nodes.configured_node import ConfiguredNode
from spicl_ros.nodes.lock_step import LOCK_STEP, Gate
from spicl_ros.nodes.messages import (
    STATES_QOS,
    CommandWriter,
    JointReader,
    read_trajectory,
    seconds,
)
from spicl_ros.nodes.process import run_node
from spicl_ros.nodes.reporter import Reporter
from spicl_ros.settings.ros_arguments import RosArguments
from spicl_ros.settings.table import CONTROLLER


class ControllerNode(ConfiguredNode):
    """Each joint state drives one step: command first, learning afterwards."""

    def __init__(self, arguments: RosArguments) -> None:
        super().__init__(CONTROLLER, arguments)
        controller = self._controller = Controller(self.settings)
        self._reader = JointReader(controller.joints)
        self._commands = CommandWriter(self, self.settings["command_message"], controller.inputs)
        self._gate = Gate()
        self._reporter = Reporter(self, controller)
        self.create_subscription(JointTrajectory, "~/joint_trajectory", self._on_trajectory, 10)
        self.create_subscription(JointState, "joint_states", self._on_state, STATES_QOS)
        self._offer("~/reset", controller.reset, "back to the starting model")
        self._offer("~/clear_fault", controller.clear_fault, "no fault remains")

    def retune(self, changes: Mapping[str, Any]) -> None:
        self._controller.set_parameters(changes)

    def _on_state(self, message: Any) -> None:
        began, controller, header = time.perf_counter(), self._controller, message.header
        try:
            state = self._reader.read(message)
        except StateError as error:
            self.warn_rarely("state", f"ignored a joint state: {error}")
            return
        if state is None:
            return
        t = seconds(header.stamp)
        if header.frame_id == LOCK_STEP and self._waits(message, t):
            return
        command = controller.command(t, state)
        if controller.mode in (Mode.TRACKING, Mode.HOLDING):
            self._commands.publish(command, header.stamp)
        controller.learn()
        self._reporter.step_took(time.perf_counter() - began)

    def _waits(self, message: Any, t: float) -> bool:
        follows = self._controller.mode in (Mode.WAITING, Mode.TRACKING)
        return self._gate.holds(message, not follows or self._controller.has_trajectory_at(t))

    def _on_trajectory(self, message: Any) -> None:
        try:
            self._controller.follow(read_trajectory(message))
        except TrajectoryError as error:
            self.warn_rarely(str(error)[:20], f"refused a trajectory: {error}")
            return
        self._gate.trajectory_came(message.header.frame_id)
        if self._gate.waiting_state is not None:
            self._on_state(self._gate.waiting_state)

    def _offer(self, name: str, action: Callable[[], object], done: str) -> None:
        def serve(_: Any, response: Any) -> Any:
            try:
                action()
                response.success, response.message = True, done
            except SpiclError as error:
                response.success, response.message = False, str(error)
            self._reporter.publish_coefficients()
            return response

        self.create_service(Trigger, name, serve)


def main() -> int:
    return run_node(CONTROLLER, ControllerNode)


if __name__ == "__main__":
    sys.exit(main())
