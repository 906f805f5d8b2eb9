"""The controller and its watchdog, for a robot under ros2_control."""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument

from spicl_ros.nodes.launching import common_arguments, launch_description, launch_nodes
from spicl_ros.settings.configuration import Configuration
from spicl_ros.settings.table import CONTROLLER

_TOPICS = {
    "commands": "The forward command controller's topic, such as /effort_controller/commands.",
    "joint_states": "The joint state broadcaster's topic.",
}


def _nodes(context: LaunchContext) -> list[object]:
    given = context.launch_configurations

    def check(configuration: Configuration, namespace: str) -> list[str]:
        configuration.settings(CONTROLLER, namespace).joints()
        return ["controller", "watchdog"]

    return launch_nodes(context, check, [(topic, given[f"{topic}_topic"]) for topic in _TOPICS])


def generate_launch_description() -> LaunchDescription:
    topics = [
        DeclareLaunchArgument(f"{topic}_topic", default_value=topic, description=description)
        for topic, description in _TOPICS.items()
    ]
    return launch_description([*common_arguments("robot.yaml"), *topics], _nodes)
