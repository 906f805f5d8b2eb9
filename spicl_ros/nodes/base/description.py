"""The URDF from the standard `robot_description` topic."""

import time
from pathlib import Path
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from std_msgs.msg import String

from spicl_ros.errors import ConfigError
from spicl_ros.model.model import Model
from spicl_ros.nodes.topics.messages import LATCHED_QOS
from spicl_ros.settings.settings import Settings

_PATIENCE = 10.0
_OTHER_SOURCES = ("urdf", "robot_description", "initial_model")


def with_description(settings: Settings, namespace: str) -> Settings:
    """Wait for the topic if a mechanical system has neither a URDF nor a starting model."""
    controls = "inertia" in settings
    if not controls or settings["system"] != "mechanical" or any(map(settings.get, _OTHER_SOURCES)):
        return settings
    settings.joints()
    if _starts_without_urdf(settings["model_file"]):
        return settings
    received: list[Any] = []
    listener = Node("_spicl_description", namespace=namespace, start_parameter_services=False)
    listener.create_subscription(String, "robot_description", received.append, LATCHED_QOS)
    executor, deadline = SingleThreadedExecutor(), time.monotonic() + _PATIENCE
    executor.add_node(listener)
    while not received and time.monotonic() < deadline:
        executor.spin_once(timeout_sec=0.1)
    executor.shutdown()
    listener.destroy_node()
    if not received:
        raise ConfigError(
            f"urdf: is not set, and no robot_description came in {_PATIENCE:g} s. "
            "For a machine with no URDF, give an initial_model such as '0.5*a'"
        )
    return Settings(settings.node, {**settings, "robot_description": received[0].data})


def _starts_without_urdf(model_file: str) -> bool:
    return Path(model_file).is_file() and Model.load(model_file).relative_to != "urdf"
