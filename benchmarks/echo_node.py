"""A bare rclpy node on the default executor, which answers each state with a command."""

import contextlib

import rclpy
from rclpy.executors import ExternalShutdownException
from sensor_msgs.msg import JointState

from spicl_ros.nodes.topics.messages import STATES_QOS


def main() -> None:
    rclpy.init()
    node = rclpy.create_node("echo")
    commands = node.create_publisher(JointState, "commands", 1)

    def answer(state: JointState) -> None:
        commands.publish(JointState(header=state.header, name=state.name, effort=state.position))

    node.create_subscription(JointState, "joint_states", answer, STATES_QOS)
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)


if __name__ == "__main__":
    main()
