"""The reference generator, the controller and the plant simulator."""

from launch import LaunchContext, LaunchDescription

from spicl_ros.nodes.launching import common_arguments, launch_description, launch_nodes
from spicl_ros.settings.configuration import Configuration
from spicl_ros.sim.loop import Simulation


def _nodes(context: LaunchContext) -> list[object]:
    def check(configuration: Configuration, namespace: str) -> list[str]:
        Simulation(configuration, namespace)
        return ["reference_generator", "controller", "plant_simulator"]

    return launch_nodes(context, check)


def generate_launch_description() -> LaunchDescription:
    return launch_description(common_arguments("sim.yaml"), _nodes)
