"""Listens to a simulation's topics, and makes a `Run` of them."""

import dataclasses
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory

from spicl_ros.arrays import Array
from spicl_ros.errors import SimulationError
from spicl_ros.model.status import Status
from spicl_ros.motion.spline import Spline
from spicl_ros.nodes.topics.messages import (
    COMMAND_TYPES,
    JointReader,
    read_trajectory,
    seconds,
    state_topic,
)
from spicl_ros.nodes.topics.model_messages import read_model, values_of
from spicl_ros.nodes.vehicles.axes import as_joints
from spicl_ros.nodes.vehicles.generator import RecordedSetpoints
from spicl_ros.safety.states.state import State
from spicl_ros.settings.table import CONTROLLER
from spicl_ros.settings.vehicle import is_vehicle
from spicl_ros.sim.loop import Simulation
from spicl_ros.sim.run import Run, velocities_of

_QUEUE = 10_000


class Recorder:
    """`time` is the simulated time so far, and `model` the latest that was reported."""

    def __init__(self, node: Any, simulation: Simulation) -> None:
        self._node = node
        self._simulation = simulation
        self._pieces: list[Spline] = []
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
        self._time_at_last_report = -1.0
        settings = controller.settings
        self._setpoints = RecordedSetpoints(node, settings) if is_vehicle(settings) else None
        command_type = COMMAND_TYPES[settings["command_message"]]
        node.create_subscription(*state_topic(settings), self._on_state, _QUEUE)
        node.create_subscription(command_type, "commands", self._on_command, _QUEUE)
        node.create_subscription(Float64MultiArray, f"{CONTROLLER}/theta", self._on_theta, _QUEUE)
        pieces = f"{CONTROLLER}/joint_trajectory"
        node.create_subscription(JointTrajectory, pieces, self._on_piece, _QUEUE)
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 100)

    @property
    def is_connected(self) -> bool:
        """Whether the plant and the controller are heard, and the generator has joined them."""
        if self._setpoints is None:
            has_generator = self._node.count_subscribers(f"{CONTROLLER}/mode") > 0
        else:
            has_generator = self._setpoints.is_heard
        return bool(self._states and self._health and has_generator)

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
        return Run(
            simulation.controller.joints,
            simulation.controller.inputs,
            simulation.controller.equations.terms.labels,
            times,
            np.array([self._states[stamp].position for stamp in stamps]),
            velocities_of([self._states[stamp] for stamp in stamps]),
            self._desired(stamps),
            np.array([self._commands[stamp] for stamp in stamps]),
            np.array(list(self._thetas)),
            np.array(list(self._thetas.values())),
            self.model,
            self._condition,
            self._health["fault"],
        )

    def _desired(self, stamps: list[float]) -> Array:
        """From the latest piece of the reference that had begun at each stamp."""
        if self._setpoints is not None:
            return self._setpoints.desired(stamps, self._states[stamps[0]].position.tolist())
        pieces = sorted(self._pieces, key=lambda piece: piece.times[0])
        if not pieces:
            raise SimulationError("the reference generator sent no trajectory")
        begun = np.searchsorted([piece.times[0] for piece in pieces], stamps, side="right")
        chosen = zip(np.maximum(begun - 1, 0), stamps, strict=True)
        return np.array([pieces[place].sample(stamp).position for place, stamp in chosen])

    def _on_piece(self, message: Any) -> None:
        piece = read_trajectory(message)
        times, values = piece.waypoints(self._simulation.controller.joints)
        self._pieces.append(Spline(times + piece.start, values))

    def _on_state(self, message: Any) -> None:
        self._latest = seconds(message.header.stamp)
        self._origin = self._origin or self._latest
        self.time = self._latest - self._origin
        joints = message if self._setpoints is None else as_joints(message)
        if (state := self._joints.read(joints)) is not None:
            self._states[self._latest] = state

    def _on_command(self, message: Any) -> None:
        stamp = seconds(message.header.stamp) if hasattr(message, "header") else self._latest
        self._commands[stamp] = self._inputs.read_command(message)

    def _on_theta(self, message: Any) -> None:
        self._thetas[self.time] = np.array(message.data)

    def _on_diagnostics(self, message: Any) -> None:
        if not message.status or message.status[0].name != self._name:
            return
        summary, *rest = message.status
        self._health, self._condition = values_of(summary), summary.message
        self.model = dataclasses.replace(
            self.model, status=Status(self._health["status"]), **read_model(rest, self._name)
        )
        simulation = self._simulation
        # A free-running plant starts its clock a little before it is heard.
        settled = (
            self.time == self._time_at_last_report and not simulation.plant_settings["lock_step"]
        )
        self._time_at_last_report = self.time
        if self._commands and (
            settled or self.time >= (simulation.steps - 0.5) * simulation.plant.period
        ):
            self._reports_since_end += 1
