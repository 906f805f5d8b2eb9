"""Listens to a simulation's topics, and makes a `Run` of them."""

import dataclasses
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from spicl_ros.arrays import Array
from spicl_ros.control.signals import State
from spicl_ros.errors import SimulationError
from spicl_ros.model.status import Status
from spicl_ros.nodes.messages import COMMAND_TYPES, JointReader, seconds
from spicl_ros.nodes.model_messages import read_equations, values_of
from spicl_ros.settings.table import CONTROLLER
from spicl_ros.sim.loop import Simulation
from spicl_ros.sim.run import Run, velocities_of

_QUEUE = 10_000


class Recorder:
    """`time` is the simulated time so far, and `model` the latest that was reported."""

    def __init__(self, node: Any, simulation: Simulation) -> None:
        self._simulation = simulation
        controller = simulation.controller
        self.model = controller.model
        self.time = 0.0
        self._joints, self._inputs = JointReader(controller.joints), JointReader(controller.inputs)
        self._states: dict[float, State] = {}
        self._commands: dict[float, Array] = {}
        self._thetas = {0.0: controller.theta}
        self._origin = self._latest = 0.0
        self._health: dict[str, str] = {}
        self._condition = ""
        self._name = f"{node.get_namespace()}/{CONTROLLER}".lstrip("/")
        self._reports_since_end = 0
        command_type = COMMAND_TYPES[controller.settings["command_message"]]
        node.create_subscription(JointState, "joint_states", self._on_state, _QUEUE)
        node.create_subscription(command_type, "commands", self._on_command, _QUEUE)
        node.create_subscription(Float64MultiArray, f"{CONTROLLER}/theta", self._on_theta, _QUEUE)
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 100)

    @property
    def hears_controller(self) -> bool:
        return bool(self._health)

    @property
    def finished(self) -> bool:
        """Whether the last state has been answered, and its results reported."""
        return self._reports_since_end >= 2

    def run(self) -> Run:
        simulation = self._simulation
        stamps = [stamp for stamp in self._states if stamp in self._commands]
        times = np.array(stamps) - self._origin
        if not stamps:
            raise SimulationError("the controller sent no command")
        simulation.reference.start_from(self._states[stamps[0]].position)
        return Run(
            simulation.controller.joints,
            simulation.controller.inputs,
            simulation.controller.equations.terms.labels,
            times,
            np.array([self._states[stamp].position for stamp in stamps]),
            velocities_of([self._states[stamp] for stamp in stamps]),
            np.array([simulation.reference.at(t).position for t in times.tolist()]),
            np.array([self._commands[stamp] for stamp in stamps]),
            np.array(list(self._thetas)),
            np.array(list(self._thetas.values())),
            self.model,
            self._condition,
            self._health["fault"],
        )

    def _on_state(self, message: Any) -> None:
        self._latest = seconds(message.header.stamp)
        self._origin = self._origin or self._latest
        self.time = self._latest - self._origin
        if (state := self._joints.read(message)) is not None:
            self._states[self._latest] = state

    def _on_command(self, message: Any) -> None:
        stamp = seconds(message.header.stamp) if isinstance(message, JointState) else self._latest
        self._commands[stamp] = self._inputs.read_command(message)

    def _on_theta(self, message: Any) -> None:
        self._thetas[self.time] = np.array(message.data)

    def _on_diagnostics(self, message: Any) -> None:
        if not message.status or message.status[0].name != self._name:
            return
        summary, *equations = message.status
        self._health, self._condition = values_of(summary), summary.message
        coefficients, uncertainties = read_equations(equations, self._name)
        self.model = dataclasses.replace(
            self.model,
            coefficients=coefficients,
            uncertainties=uncertainties,
            status=Status(self._health["status"]),
        )
        simulation = self._simulation
        if self.time >= (simulation.steps - 0.5) * simulation.plant.period:
            self._reports_since_end += 1
