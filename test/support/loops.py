"""Closed loops, stepped by hand."""

import numpy as np
import pytest

from spicl_ros import Controller, Setpoint, State
from spicl_ros.settings.configuration import Configuration
from spicl_ros.settings.shipped import find_config
from spicl_ros.sim.loop import Simulation

PAPER_THETA = np.zeros(20)
PAPER_THETA[[1, 2, 11, 15, 17]] = [-1, -1, -0.5, -0.5, -0.5]


def paper_drift(x):
    return np.array([-x[0] - x[1], -0.5 * x[0] - 0.5 * x[1] ** 2 - 0.5 * x[0] ** 2 * x[1]])


def sines(t):
    position = [np.sin(t) + 0.3 * np.sin(2.7 * t), np.sin(1.7 * t)]
    return Setpoint(position, [np.cos(t) + 0.81 * np.cos(2.7 * t), 1.7 * np.cos(1.7 * t)])


def flow(x, u, seconds, g=None):
    """The paper's plant under a held command, by Runge–Kutta."""

    def rate(x):
        return paper_drift(x) + (u if g is None else g(x) @ u)

    k1 = rate(x)
    k2 = rate(x + seconds / 2 * k1)
    k3 = rate(x + seconds / 2 * k2)
    return x + seconds / 6 * (k1 + 2 * k2 + 2 * k3 + rate(x + seconds * k3))


def drive(controller, times, g=None, origin=0.0):
    """Follow `sines` with the paper's plant. Gives the tracking errors."""
    x, errors = np.array(sines(times[0]).position), []
    for t, length in zip(times, np.diff(times), strict=False):
        x = flow(x, controller.step(origin + t, State(x), sines(t)), length, g)
        errors.append(np.linalg.norm(controller.error))
    return np.array(errors)


def first_order(**overrides):
    return Controller.from_yaml("sim", dotted(overrides))


def dotted(overrides):
    return {name.replace("__", "."): value for name, value in overrides.items()}


def braked(reference, t, stops_at):
    """The reference, on a clock that slows smoothly for a second and stands from `stops_at` on."""
    part = min(max(1 - (stops_at - t), 0), 1)
    point = reference.at(min(t, stops_at) - (part**3 - part**4 / 2))
    pace, change = 1 - 3 * part**2 + 2 * part**3, 6 * (part**2 - part)
    acceleration = pace**2 * point.acceleration + change * point.velocity
    return Setpoint(point.position, pace * point.velocity, acceleration)


class Arm:
    """The arm of arm.yaml in MuJoCo. `sensor` may alter each (t, state) on its way."""

    def __init__(self, **overrides):
        pytest.importorskip("mujoco")
        pytest.importorskip("pinocchio")
        configuration = Configuration.read(find_config("arm")).with_overrides(dotted(overrides))
        simulation = Simulation(configuration)
        self.controller, self.plant = simulation.controller, simulation.plant
        self.reference = simulation.reference
        self.reference.start_from(self.plant.position)
        self.plan = self.reference.at
        self.commands = []
        self.speeds = []

    def run(self, seconds, sensor=lambda t, state: (t, state), follow_reference=True, force=None):
        """Gives the true tracking errors. `force` acts on the flange."""
        errors, plant = [], self.plant
        for _ in range(round(seconds / plant.period)):
            setpoint, before = self.plan(plant.time), plant.position
            errors.append(before - setpoint.position)
            t, state = sensor(plant.time, plant.measure())
            command = self.controller.step(t, state, setpoint if follow_reference else None)
            self.commands.append(command)
            if force is not None:
                plant.push(self.controller.equations.urdf.payload_link, np.zeros(3), force)
            plant.advance(command)
            self.speeds.append(np.abs(plant.position - before).max() / plant.period)
        return np.array(errors)

    def come_to_rest(self):
        stops_at = self.plant.time + 1
        self.plan = lambda t: braked(self.reference, t, stops_at)
        self.run(2.5)
        self.speeds = []

    @property
    def payload(self):
        return self.controller.model.coefficients["payload"].get("mass", 0.0)


def rms(errors):
    return float(np.sqrt(np.mean(np.square(errors))))


def template(**overrides):
    """The arm with the gains and limits of robot.yaml."""
    return Arm(**{"K": 30, "limits__tracking_error": 0.6, "limits__state_timeout": 0.1} | overrides)


def seize(arm, seconds, move=0.0, shape=lambda s: s * s * (3 - 2 * s), step=None):
    """Something that ignores our commands moves the arm by `move`, or keeps it still."""
    plant, start = arm.plant, arm.plant.position
    count = round(seconds / plant.period)
    for k in range(1, count + 1):
        state = plant.measure()
        arm.commands.append((step or arm.controller.step)(plant.time, state))
        before = plant.position
        plant._data.qpos[plant._dofs] = start + np.multiply(move, shape(k / count))
        plant._data.qvel[plant._dofs] = (plant.position - before) / plant.period
        plant.advance(None)
    plant._data.qvel[:] = 0.0
    arm.speeds = []
