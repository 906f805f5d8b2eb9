"""A simulation as three processes over DDS, on this computer alone."""

import contextlib
import os
import secrets
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import rclpy
import yaml
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from spicl_ros.errors import SimulationError
from spicl_ros.model.model import Model
from spicl_ros.nodes.base.process import make_executor
from spicl_ros.nodes.simulation.child import NodeProcess, private_domain
from spicl_ros.nodes.simulation.recorder import Recorder
from spicl_ros.settings.configuration import Configuration
from spicl_ros.settings.table import CONTROLLER, PLANT, REFERENCE
from spicl_ros.sim.loop import Simulation
from spicl_ros.sim.run import Run

_STALL_SECONDS = 60.0
_CHECK_PERIOD = 0.1


def run_over_dds(
    configuration: Configuration, on_progress: Callable[[float, Model], None] | None = None
) -> Run:
    """Run the controller, the reference generator and the plant for the configured duration."""
    simulation = Simulation(configuration)
    simulation.check_enabled()
    environment = private_domain()
    # A namespace of its own as well, in case two runs draw the same domain.
    namespace = f"/sim_{secrets.token_hex(4)}"
    with contextlib.ExitStack() as stack:
        file = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "parameters.yaml"
        _write_parameters(configuration, file)
        node, executor = stack.enter_context(_listener(namespace, environment))
        recorder, processes = Recorder(node, simulation), []

        def start(executable: str) -> None:
            arguments = ["--params-file", str(file), "-r", f"__ns:={namespace}"]
            processes.append(NodeProcess(executable, arguments, environment))
            stack.callback(processes[-1].stop)

        def spin_until(done: Callable[[], bool]) -> None:
            progress, deadline = -1.0, 0.0
            while not done():
                if recorder.time > progress:
                    progress, deadline = recorder.time, time.monotonic() + _STALL_SECONDS
                _check(processes, deadline)
                if on_progress is not None:
                    on_progress(recorder.time, recorder.model)
                next_check = time.monotonic() + _CHECK_PERIOD
                while time.monotonic() < next_check:
                    executor.spin_once(timeout_sec=_CHECK_PERIOD)

        for executable in ("controller", "reference_generator", "plant_simulator"):
            start(executable)
        # The controller starts disabled, so that nothing happens before all are connected.
        tuning = node.create_client(SetParameters, f"{CONTROLLER}/set_parameters")
        spin_until(lambda: recorder.is_connected and tuning.service_is_ready())
        enable = Parameter("enabled", value=True).to_parameter_msg()
        tuning.call_async(SetParameters.Request(parameters=[enable]))
        spin_until(lambda: recorder.finished)
    return recorder.run()


def _write_parameters(configuration: Configuration, file: Path) -> None:
    sections = {node: dict(configuration.settings(node)) for node in (CONTROLLER, PLANT, REFERENCE)}
    # The states end with the run, and that is no fault.
    sections[CONTROLLER] |= {"enabled": False, "limits.state_timeout": 0.0}
    sections[PLANT]["stop_at_duration"] = True
    document = {node: {"ros__parameters": values} for node, values in sections.items()}
    file.write_text(yaml.safe_dump(document))


@contextlib.contextmanager
def _listener(namespace: str, environment: dict[str, str]) -> Iterator[tuple[Any, Any]]:
    context, before = rclpy.Context(), dict(os.environ)
    os.environ.update(environment)
    try:
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        node = rclpy.create_node("recorder", namespace=namespace, context=context)
        executor = make_executor(context)
        executor.add_node(node)
        try:
            yield node, executor
        finally:
            executor.shutdown()
            node.destroy_node()
    finally:
        context.try_shutdown()
        os.environ.clear()
        os.environ.update(before)


def _check(processes: list[NodeProcess], deadline: float) -> None:
    for node in processes:
        if node.process.poll() is not None:
            last_line = (node.output.strip().splitlines() or ["with no message"])[-1]
            raise SimulationError(f"{node.executable} ended: {last_line.split(']: ', 1)[-1]}")
    if time.monotonic() > deadline:
        raise SimulationError(
            f"the nodes made no progress in {_STALL_SECONDS:g} s: DDS needs UDP on the loopback "
            "interface. --no-ros runs without it"
        )
