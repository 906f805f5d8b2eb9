"""The monitor, beside whatever controls the robot. It commands nothing."""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument

from spicl_ros.nodes.launching import common_arguments, launch_description, launch_nodes
from spicl_ros.settings.configuration import Configuration
from spicl_ros.settings.table import MONITOR, TABLES

_PARAMETERS = ("effort_unit", "payload_link", "model_file", "reference_model")


def _nodes(context: LaunchContext) -> list[object]:
    given = context.launch_configurations
    values = {name: given[name] for name in _PARAMETERS if given[name]}

    def check(configuration: Configuration, namespace: str) -> list[str]:
        configuration.with_overrides(values).settings(MONITOR, namespace)
        return ["monitor"]

    remappings = [("joint_states", given["joint_states_topic"])]
    return launch_nodes(context, check, remappings, {"monitor": values}, tuned=MONITOR)


def generate_launch_description() -> LaunchDescription:
    own = [("joint_states_topic", "joint_states", "The joint state broadcaster's topic.")]
    own += [(name, "", TABLES[MONITOR][name].description) for name in _PARAMETERS]
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in own
    ]
    return launch_description([*common_arguments("robot.yaml", MONITOR), *arguments], _nodes)
