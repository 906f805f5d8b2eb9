"""A bare rclpy node on the default executor, which answers each state with a command.

python -m benchmarks.echo_node joint_state|float64_multi_array [--ros-args …]
"""

import contextlib
import sys

import rclpy
from rclpy.executors import ExternalShutdownException
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from spicl_ros.nodes.topics.messages import COMMAND_TYPES, STATES_QOS


def main() -> None:
    rclpy.init()
    node, kind = rclpy.create_node("echo"), COMMAND_TYPES[sys.argv[1]]
    commands = node.create_publisher(kind, "commands", 1)

    def answer(state: JointState) -> None:
        if kind is JointState:
            commands.publish(kind(header=state.header, name=state.name, effort=state.position))
        else:
            commands.publish(Float64MultiArray(data=state.position))

    node.create_subscription(JointState, "joint_states", answer, STATES_QOS)
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)


if __name__ == "__main__":
    main()
