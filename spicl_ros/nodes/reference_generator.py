"""The `reference_generator` node."""

import sys
from typing import Any

from std_msgs.msg import String
from trajectory_msgs.msg import JointTrajectory

from spicl_ros.nodes.base.configured_node import ConfiguredNode
from spicl_ros.nodes.base.process import run_node
from spicl_ros.nodes.topics.lock_step import LOCK_STEP, STREAM
from spicl_ros.nodes.topics.messages import LATCHED_QOS, trajectory_message
from spicl_ros.nodes.topics.states import StateFeed
from spicl_ros.nodes.vehicles.generator import CmdVelGenerator
from spicl_ros.safety.states.state import State
from spicl_ros.settings.ros_arguments import RosArguments
from spicl_ros.settings.table import CONTROLLER, REFERENCE
from spicl_ros.settings.vehicle import is_vehicle
from spicl_ros.sim.reference import Reference
from spicl_ros.sim.stream import Stream


class ReferenceNode(ConfiguredNode):
    """Streams the reference to the controller, timed by the states."""

    def __init__(self, arguments: RosArguments) -> None:
        super().__init__(REFERENCE, arguments)
        reference = Reference(self.settings)
        if is_vehicle(self.settings):
            StateFeed(self, CmdVelGenerator(self, reference).on_state)
            return
        stream = self._stream = Stream(reference)
        self._pieces = self.create_publisher(JointTrajectory, f"{CONTROLLER}/joint_trajectory", 2)
        self.create_subscription(
            String, f"{CONTROLLER}/mode", lambda mode: stream.hear_mode(mode.data), LATCHED_QOS
        )
        StateFeed(self, self._on_state)

    def _on_state(self, t: float, state: State, message: Any) -> None:
        piece = self._stream.update(t, state.position, waits=message.header.frame_id == LOCK_STEP)
        if piece is not None:
            self._pieces.publish(trajectory_message(piece, STREAM))


def main() -> int:
    return run_node(REFERENCE, ReferenceNode)


if __name__ == "__main__":
    sys.exit(main())
