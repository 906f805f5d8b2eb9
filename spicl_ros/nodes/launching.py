"""What the launch files share. Only they import this, since it needs launch_ros."""

import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import launch.logging
from ament_index_python.packages import get_packages_with_prefixes
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from spicl_ros.nodes.base.transport import avoid_shared_memory
from spicl_ros.settings.configuration import Configuration
from spicl_ros.settings.launch_arguments import is_on, unknown_arguments
from spicl_ros.settings.settings import check_values
from spicl_ros.settings.shipped import find_config
from spicl_ros.settings.table import CONTROLLER, GAINS, TABLES


def common_arguments(config: str, node: str = CONTROLLER) -> list[Any]:
    table = TABLES[node]
    arguments = [
        ("config", config, "A parameter file, or the name of a shipped one."),
        ("namespace", "", "The namespace of the nodes and their topics."),
        ("rqt", "false", "Open rqt_reconfigure."),
        ("use_sim_time", "", "Take the time from /clock. Empty: as the parameter file says."),
        *((gain, "", table[gain].description) for gain in GAINS if gain in table),
    ]
    return [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in arguments
    ]


def launch_description(arguments: Sequence[Any], nodes: Callable[[Any], list[Any]]) -> Any:
    """Declare the arguments, warn of any others, and start what `nodes(context)` gives."""

    def start(context: Any) -> list[Any]:
        file = Path(getattr(context.locals, "current_launch_file_path", "")).name
        is_included = file not in (Path(word).name for word in sys.argv)
        declared = [argument.name for argument in arguments]
        for warning in unknown_arguments(context.launch_configurations, declared, is_included):
            warn(warning)
        return nodes(context)

    return LaunchDescription([*arguments, OpaqueFunction(function=start)])


def launch_nodes(
    context: Any,
    choose: Callable[[Configuration, str], list[str]],
    remappings: Sequence[tuple[str, str]] = (),
    parameters: Mapping[str, Mapping[str, str]] | None = None,
    tuned: str = CONTROLLER,
) -> list[Any]:
    """Start the executables that `choose` names. It raises for a bad file, before any starts.

    `parameters` holds further ones by executable, and the panel opens on the node `tuned`.
    """
    given = context.launch_configurations
    path, namespace = find_config(given["config"]).resolve(), given["namespace"]
    gains = {gain: given[gain] for gain in GAINS if gain in TABLES[tuned] and given[gain]}
    configuration = Configuration.read(path).with_overrides(check_values(CONTROLLER, gains))
    executables = choose(configuration, namespace)
    clock = {"use_sim_time": is_on(given, "use_sim_time")} if given["use_sim_time"] else {}

    def typed(executable: str) -> list[str]:
        """As text on the command line, because launch_ros would guess at each value's type."""
        table = TABLES.get(executable, TABLES[CONTROLLER])
        values = {gain: gains[gain] for gain in gains if gain in table}
        values |= {**clock, **(parameters or {}).get(executable, {})}
        return [word for name in values for word in ("-p", f"{name}:={values[name]}")]

    environment = {"OPENBLAS_NUM_THREADS": "1"}
    if "watchdog" in executables:
        transport, warning = avoid_shared_memory()
        environment |= transport
        if warning:
            warn(warning)
    nodes = [
        Node(
            package="spicl_ros",
            executable=executable,
            namespace=namespace or None,
            ros_arguments=["--params-file", str(path), *typed(executable)],
            remappings=list(remappings),
            additional_env=environment,
            output="screen",
            # A watchdog must outlive the others, to hold the arm.
            on_exit=None if "watchdog" in executables else Shutdown(),
        )
        for executable in executables
    ]
    if is_on(given, "rqt") and installed("rqt", ["rqt_reconfigure"]):
        selected = f"/{namespace.strip('/')}/{tuned}".replace("//", "/")
        command = [sys.executable, "-m", "spicl_ros.nodes.panel", selected]
        nodes.append(ExecuteProcess(cmd=command, name="rqt_reconfigure"))
    return nodes


def installed(argument: str, packages: Collection[str]) -> list[str]:
    """Those that are, with a warning for each other. A missing one would end the whole launch."""
    present = get_packages_with_prefixes()
    for package in packages:
        if package not in present:
            warn(f"{argument}: the package {package} is not installed, so it does not start")
    return [package for package in packages if package in present]


def warn(message: str) -> None:
    launch.logging.get_logger("spicl_ros").warning(message)
