"""The URDF from the standard `robot_description` topic. It is never expanded as xacro."""

import time
from collections.abc import Callable
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String

from spicl_ros.errors import ConfigError
from spicl_ros.model.urdf_source import PATIENCE, needs_topic
from spicl_ros.nodes.topics.messages import LATCHED_QOS
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.table import MONITOR, PLANT, REFERENCE

_NO_URDF = ". For a machine with no URDF, give an initial_model such as '0.5*a'"


def with_description(settings: Settings, namespace: str, warn: Callable[[str], object]) -> Settings:
    """Wait for the topic if the settings leave the URDF to it. The generator can do without."""
    if not needs_topic(settings):
        return settings
    if settings.node != MONITOR:
        settings.joints()
    topic, text = await_description(namespace)
    if text:
        return Settings(settings.node, {**settings, "robot_description": text})
    problem = f"urdf: is not set, and no robot_description came on {topic} in {PATIENCE:g} s"
    if settings.node != REFERENCE:
        raise ConfigError(problem + _NO_URDF * (settings.node != PLANT))
    warn(f"{problem}, so the motion ignores the joints' limits")
    return settings


def await_description(
    namespace: str, patience: float = PATIENCE, context: Any = None
) -> tuple[str, str]:
    """The topic's full name, and its text, which is empty if none came."""
    received: list[Any] = []
    listener = Node(
        "_spicl_description", namespace=namespace, context=context, start_parameter_services=False
    )
    topic = listener.create_subscription(
        String, "robot_description", received.append, LATCHED_QOS
    ).topic_name
    executor, deadline = SingleThreadedExecutor(context=context), time.monotonic() + patience
    executor.add_node(listener)
    try:
        while not (received and received[-1].data.strip()) and time.monotonic() < deadline:
            executor.spin_once(timeout_sec=0.1)
    finally:
        executor.shutdown()
        listener.destroy_node()
    return topic, received[-1].data.strip() if received else ""


def listen_once(namespace: str, patience: float) -> str:
    """The topic's text, for a program that is not a node."""
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    try:
        return await_description(namespace, patience, context)[1]
    finally:
        context.try_shutdown()
