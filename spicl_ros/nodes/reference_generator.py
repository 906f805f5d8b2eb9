"""The `reference_generator` node."""

import sys
from typing import Any

from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory

from spicl_ros.errors import StateError
from spicl_ros.nodes.configured_node import ConfiguredNode
from spicl_ros.nodes.lock_step import LOCK_STEP, STREAM
from spicl_ros.nodes.messages import STATES_QOS, JointReader, seconds, trajectory_message
from spicl_ros.nodes.process import run_node
from spicl_ros.settings.ros_arguments import RosArguments
from spicl_ros.settings.table import CONTROLLER, REFERENCE
from spicl_ros.sim.reference import Reference
from spicl_ros.sim.stream import Stream


class ReferenceNode(ConfiguredNode):
    """Streams the reference to the controller, timed by the joint states."""

    def __init__(self, arguments: RosArguments) -> None:
        super().__init__(REFERENCE, arguments)
        self._stream = Stream(Reference(self.settings))
        self._reader = JointReader(self.settings.joints())
        self._pieces = self.create_publisher(JointTrajectory, f"{CONTROLLER}/joint_trajectory", 2)
        self.create_subscription(JointState, "joint_states", self._on_state, STATES_QOS)

    def _on_state(self, message: Any) -> None:
        try:
            state = self._reader.read(message)
        except StateError as error:
            self.warn_rarely("state", f"ignored a joint state: {error}")
            return
        if state is None:
            return
        header = message.header
        piece = self._stream.update(seconds(header.stamp), waits=header.frame_id == LOCK_STEP)
        if piece is not None:
            self._pieces.publish(trajectory_message(piece, STREAM))


def main() -> int:
    return run_node(REFERENCE, ReferenceNode)


if __name__ == "__main__":
    sys.exit(main())
