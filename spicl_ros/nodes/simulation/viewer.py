"""RViz and robot_state_publisher, for a simulated arm. Only a launch file imports this."""

from typing import Any
from xml.etree import ElementTree

from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from spicl_ros.model.urdf import description
from spicl_ros.nodes.launching import installed, warn
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.shipped import config_folder

_TRANSFORM_RATE = 50.0
_OWN_TRANSFORMS = [("/tf", "tf"), ("/tf_static", "tf_static")]
"""So that arms in two namespaces, whose links have the same names, keep apart."""


def viewer(plant: Settings, namespace: str, has_clock: bool) -> list[Any]:
    if not (text := description(plant)[0]):
        warn("rviz: this plant has no URDF of its own to show. Try config:=arm")
        return []
    clock = {"use_sim_time": has_clock}
    robot = {
        # Launch would otherwise read the text as YAML.
        "robot_description": ParameterValue(text, value_type=str),
        "publish_frequency": _TRANSFORM_RATE,
    }
    options: dict[str, dict[str, Any]] = {
        "robot_state_publisher": {"parameters": [clock, robot]},
        "rviz2": {
            "parameters": [clock],
            "arguments": ["-d", str(config_folder() / "arm.rviz"), "-f", _root_link(text)],
        },
    }
    shared = {"namespace": namespace or None, "remappings": _OWN_TRANSFORMS}
    return [
        Node(package=name, executable=name, **shared, **options[name])
        for name in installed("rviz", options)
    ]


def _root_link(text: str) -> str:
    robot = ElementTree.fromstring(text.strip())
    children = {child.get("link") for child in robot.findall("joint/child")}
    return next(
        name for link in robot.findall("link") if (name := link.get("name", "")) not in children
    )
