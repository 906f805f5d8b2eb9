"""The closed loop in one process, with no ROS."""

from collections.abc import Callable

import numpy as np

from spicl_ros.control.controller import Controller
from spicl_ros.errors import ConfigError
from spicl_ros.model.model import Model
from spicl_ros.settings.configuration import Configuration
from spicl_ros.settings.table import CONTROLLER, PLANT, REFERENCE
from spicl_ros.settings.vehicle import is_vehicle
from spicl_ros.sim.plant import make_plant
from spicl_ros.sim.reference import Reference
from spicl_ros.sim.run import Run
from spicl_ros.sim.vehicles.teleoperator import Teleoperator

MOST_RECORDED_STEPS = 5_000_000
SNAPSHOT_PERIOD = 0.1


class Simulation:
    """A configuration's controller, plant and reference. Building it checks all three."""

    def __init__(self, configuration: Configuration, namespace: str | None = None) -> None:
        self.name = configuration.path.name
        self.controller = Controller(configuration.settings(CONTROLLER, namespace))
        self.plant_settings = configuration.settings(PLANT, namespace)
        self.plant = make_plant(self.plant_settings)
        self.reference = Reference(configuration.settings(REFERENCE, namespace))
        for node, parameter, names, expected in (
            (PLANT, "joints", self.plant.joints, self.controller.joints),
            (PLANT, "inputs", self.plant.inputs, self.controller.inputs),
            (REFERENCE, "joints", self.reference.joints, self.controller.joints),
        ):
            if names != expected:
                raise ConfigError(
                    f"{parameter}: {node} has {list(names)} and {CONTROLLER} has {list(expected)}"
                )

    def check_enabled(self) -> None:
        """A run that nobody attends cannot begin disabled."""
        if not self.controller.settings["enabled"]:
            raise ConfigError("enabled: is false, so nothing would move; add -p enabled:=true")

    @property
    def steps(self) -> int:
        """Plant periods in the configured duration."""
        steps = max(1, round(self.plant_settings["duration"] / self.plant.period))
        if steps > MOST_RECORDED_STEPS:
            raise ConfigError(
                f"duration: {steps} steps are past the limit of {MOST_RECORDED_STEPS}"
            )
        return steps

    def run(self, watch: Callable[[float, Model], None] | None = None) -> Run:
        """Simulate for the configured duration, calling `watch` at each snapshot of θ̂."""
        self.check_enabled()
        plant, controller, steps = self.plant, self.controller, self.steps
        times = np.empty(steps + 1)
        measured, velocities, desired = np.empty((3, steps + 1, len(plant.joints)))
        commands = np.empty((steps + 1, len(plant.inputs)))
        snapshots, thetas = [], []
        stride = max(1, round(SNAPSHOT_PERIOD / plant.period))
        teleoperator = Teleoperator(self.reference) if is_vehicle(controller.settings) else None
        for step in range(steps + 1):
            t, state = plant.time, plant.measure()
            if step == 0:
                self.reference.start_from(state.position)
            if teleoperator is None:
                setpoint = self.reference.at(t)
                commands[step] = controller.step(t, state, setpoint)
                desired[step] = setpoint.position
            else:
                if (velocity := teleoperator.update(t)) is not None and not controller.fault:
                    controller.drive(t, velocity)
                commands[step] = controller.step(t, state)
                desired[step] = state.position + controller.error
            times[step], measured[step] = t, state.position
            if state.velocity is not None:
                velocities[step] = state.velocity
            if step % stride == 0 or step == steps:
                snapshots.append(t)
                thetas.append(controller.theta)
                if watch is not None:
                    watch(t, controller.model)
            if step < steps:
                plant.advance(commands[step])
        return Run(
            controller.joints,
            controller.inputs,
            controller.equations.terms.labels,
            times,
            measured,
            None if state.velocity is None else velocities,
            desired,
            commands,
            np.array(snapshots),
            np.array(thetas),
            controller.model,
            controller.diagnostics().message,
            controller.fault,
        )
