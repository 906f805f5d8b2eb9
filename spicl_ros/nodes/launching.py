"""What the launch files share. Only they import this, since it needs launch_ros."""

from collections.abc import Callable, Sequence
from typing import Any

import launch.logging
from launch.actions import DeclareLaunchArgument, Shutdown, TimerAction
from launch_ros.actions import Node

from spicl_ros.nodes.base.transport import avoid_shared_memory
from spicl_ros.settings.configuration import Configuration
from spicl_ros.settings.settings import check_values
from spicl_ros.settings.shipped import find_config
from spicl_ros.settings.table import CONTROLLER, GAINS, TABLES

_PANEL_DELAY = 4.0


def common_arguments(config: str) -> list[Any]:
    arguments = [
        ("config", config, "A parameter file, or the name of a shipped one."),
        ("namespace", "", "The namespace of the nodes and their topics."),
        ("rqt", "false", "Open rqt_reconfigure."),
        *((gain, "", TABLES[CONTROLLER][gain].description) for gain in GAINS),
    ]
    return [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in arguments
    ]


def launch_nodes(
    context: Any,
    choose: Callable[[Configuration, str], list[str]],
    remappings: Sequence[tuple[str, str]] = (),
) -> list[Any]:
    """Start the executables that `choose` names. It raises for a bad file, before any starts."""
    given = context.launch_configurations
    path, namespace = find_config(given["config"]).resolve(), given["namespace"]
    gains = {gain: given[gain] for gain in GAINS if given[gain]}
    configuration = Configuration.read(path).with_overrides(check_values(CONTROLLER, gains))
    # As text on the command line, because launch_ros would guess at each value's type.
    executables = choose(configuration, namespace)
    typed = {
        executable: [
            word
            for gain in gains.keys() & TABLES.get(executable, TABLES[CONTROLLER])
            for word in ("-p", f"{gain}:={gains[gain]}")
        ]
        for executable in executables
    }
    environment = {"OPENBLAS_NUM_THREADS": "1"}
    if "watchdog" in executables:
        transport, warning = avoid_shared_memory()
        environment |= transport
        if warning:
            launch.logging.get_logger("spicl_ros").warning(warning)
    nodes = [
        Node(
            package="spicl_ros",
            executable=executable,
            namespace=namespace or None,
            ros_arguments=["--params-file", str(path), *typed[executable]],
            remappings=list(remappings),
            additional_env=environment,
            output="screen",
            # A watchdog must outlive the others, to hold the arm.
            on_exit=None if "watchdog" in executables else Shutdown(),
        )
        for executable in executables
    ]
    if given["rqt"].lower() in ("true", "1"):
        selected = f"/{namespace.strip('/')}/{CONTROLLER}".replace("//", "/")
        panel = Node(package="rqt_reconfigure", executable="rqt_reconfigure", arguments=[selected])
        # The panel lists the nodes once, when it opens.
        nodes.append(TimerAction(period=_PANEL_DELAY, actions=[panel]))
    return nodes
