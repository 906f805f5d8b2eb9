"""The controller and its watchdog, for an arm under ros2_control or a vehicle."""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument
from rclpy.expand_topic_name import expand_topic_name

from spicl_ros.nodes.launching import common_arguments, launch_description, launch_nodes
from spicl_ros.nodes.vehicles.cmd_vel import check_no_loop
from spicl_ros.settings.configuration import Configuration
from spicl_ros.settings.table import CONTROLLER
from spicl_ros.settings.vehicle import is_vehicle

_TOPICS = {
    "commands": "The driver's topic, such as /effort_controller/commands.",
    "joint_states": "The joint state broadcaster's topic.",
    "odom": "A vehicle's odometry.",
    "cmd_vel": "A vehicle's setpoint, as Twist or TwistStamped.",
}


def _nodes(context: LaunchContext) -> list[object]:
    given = context.launch_configurations

    def check(configuration: Configuration, namespace: str) -> list[str]:
        settings = configuration.settings(CONTROLLER, namespace)
        settings.joints()
        if is_vehicle(settings):
            inside, topics = f"/{namespace.strip('/')}", ("commands_topic", "cmd_vel_topic")
            check_no_loop(*(expand_topic_name(given[each], CONTROLLER, inside) for each in topics))
        return ["controller", "watchdog"]

    return launch_nodes(context, check, [(topic, given[f"{topic}_topic"]) for topic in _TOPICS])


def generate_launch_description() -> LaunchDescription:
    topics = [
        DeclareLaunchArgument(f"{topic}_topic", default_value=topic, description=description)
        for topic, description in _TOPICS.items()
    ]
    return launch_description([*common_arguments("robot.yaml"), *topics], _nodes)
