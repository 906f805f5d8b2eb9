"""The reference generator, the controller and the plant simulator."""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument

from spicl_ros.model.urdf_source import needs_topic
from spicl_ros.nodes.launching import common_arguments, launch_description, launch_nodes
from spicl_ros.nodes.simulation.viewer import viewer
from spicl_ros.settings.configuration import Configuration
from spicl_ros.settings.launch_arguments import is_on
from spicl_ros.settings.table import CONTROLLER, PLANT
from spicl_ros.sim.loop import Simulation


def _nodes(context: LaunchContext) -> list[object]:
    given, viewers = context.launch_configurations, []
    has_clock, has_reference = is_on(given, "use_sim_time"), is_on(given, "reference")

    def check(configuration: Configuration, namespace: str) -> list[str]:
        plant, controller = (configuration.settings(n, namespace) for n in (PLANT, CONTROLLER))
        if not (needs_topic(plant) or needs_topic(controller)):
            Simulation(configuration, namespace)
        if is_on(given, "rviz"):
            viewers.extend(viewer(plant, namespace, has_clock))
        return [*["reference_generator"] * has_reference, "controller", "plant_simulator"]

    clock = {"publish_clock": "true", "use_sim_time": "false"} if has_clock else {}
    # In lock-step, the plant would wait for a generator.
    pacing = {} if has_reference else {"lock_step": "false"}
    nodes = launch_nodes(context, check, parameters={"plant_simulator": clock | pacing})
    return [*nodes, *viewers]


def generate_launch_description() -> LaunchDescription:
    rviz = DeclareLaunchArgument("rviz", default_value="false", description="Show an arm in RViz.")
    reference = DeclareLaunchArgument(
        "reference",
        default_value="true",
        description="Start the generator. False: you send the setpoint, and the plant runs freely.",
    )
    return launch_description([*common_arguments("sim.yaml"), rviz, reference], _nodes)
