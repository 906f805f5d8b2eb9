"""A shipped vehicle under our controller or a PI, in calm or in trouble."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from spicl_ros import Model
from spicl_ros.motion.helm import Helm
from spicl_ros.safety.limits import Limits
from spicl_ros.settings.configuration import Configuration
from spicl_ros.settings.shipped import find_config
from spicl_ros.settings.table import PLANT
from spicl_ros.sim.loop import Simulation
from spicl_ros.sim.truth import Truth
from spicl_ros.sim.vehicles.teleoperator import Teleoperator

Overrides = dict[str, Any]

TRUE = {"boat": ("inertia", [140.0, 220.0, 90.0]), "rover": ("response_time", [0.4, 0.3])}
"""What a user guesses, and its true value."""


_SWELL = "0.4*sin(2*t)"
_SEA = "0.2*(sin(0.9*t) + sin(1.43*t + 1) + sin(2.11*t + 4) + sin(2.9*t + 2) + sin(4.3*t))"
_WALL = "(-200*{v})"


class Trouble(NamedTuple):
    """An acceleration of every axis, in which {v} is that axis's velocity."""

    acceleration: str
    begins: float
    ends: float

    def of(self, name: str) -> Overrides:
        plant = configured(name, {}).settings(PLANT)
        lasting = f"step(t - {self.begins})*step({self.ends} - t)"
        rows = zip(plant["dynamics"], plant["joints"], strict=True)
        added = [f"{rate} + {self.acceleration.format(v=axis)}*{lasting}" for rate, axis in rows]
        return {"dynamics": added, "duration": self.ends + 30.0}


TROUBLES = {
    "swell": Trouble(_SWELL, 30.0, 60.0),
    "irregular sea": Trouble(_SEA, 30.0, 60.0),
    "swell from the start": Trouble(_SWELL, 0.0, 60.0),
    "sea from the start": Trouble(_SEA, 0.0, 60.0),
    "bump": Trouble("8", 30.0, 30.1),
    "wall, 2 s": Trouble(_WALL, 30.0, 32.0),
    "wall, 10 s": Trouble(_WALL, 30.0, 40.0),
    "wall, 60 s": Trouble(_WALL, 30.0, 90.0),
    "wall from the start": Trouble(_WALL, 0.0, 20.0),
    "weed or mud": Trouble("(-4*{v})", 30.0, 50.0),
    "current or slope": Trouble("0.5", 30.0, 50.0),
    "dragged along": Trouble("200*(0.4 - {v})", 30.0, 50.0),
}


@dataclass(frozen=True)
class Voyage:
    """True velocities, setpoints and commands at each state, and the model each second."""

    times: np.ndarray
    velocities: np.ndarray
    setpoints: np.ndarray
    commands: np.ndarray
    models: list[Model]

    def errors(self, begin: float, end: float = np.inf) -> np.ndarray:
        return (self.velocities - self.setpoints)[(begin <= self.times) & (self.times < end)]

    def rms(self, begin: float, end: float = np.inf) -> float:
        return float(np.sqrt((self.errors(begin, end) ** 2).sum(axis=1).mean()))

    def overspeed(self, begin: float, end: float = np.inf) -> float:
        """The most by which an axis was faster than its setpoint."""
        excess = np.abs(self.velocities) - np.abs(self.setpoints)
        return float(excess[(begin <= self.times) & (self.times < end)].max())

    def lurch(self, begin: float, end: float = np.inf) -> float:
        """The largest acceleration over 0.1 s."""
        velocities = self.velocities[(begin <= self.times) & (self.times < end)]
        return float(np.abs(velocities[5:] - velocities[:-5]).max() / self.times[5])


def configured(name: str, overrides: Overrides) -> Configuration:
    return Configuration.read(find_config(name)).with_overrides(overrides)


def guessing(name: str, factor: float) -> Overrides:
    parameter, values = TRUE[name]
    return {parameter: [factor * value for value in values]}


def true_model(name: str) -> Model:
    return Truth.of(Simulation(configured(name, {})), 0.0).model


def worst_share(model: Model, truth: Model) -> float:
    """The largest error of a coefficient, as a share of it. Infinite if the terms differ."""
    if model.terms != truth.terms:
        return np.inf
    found, true = model.coefficients, truth.coefficients
    return max(abs(found[axis][term] / true[axis][term] - 1.0) for axis, term in truth.terms)


def sail(name: str, overrides: Overrides) -> Voyage:
    simulation = Simulation(configured(name, overrides))
    controller = simulation.controller

    def step(t, state, velocity):
        if velocity is not None:
            controller.drive(t, velocity)
        return controller.step(t, state), state.position + controller.error

    return _run(simulation, step, lambda: controller.model)


def sail_by_pi(name: str, overrides: Overrides, integral_gains: Any, feeds: bool = False) -> Voyage:
    """A PI with our K, setpoint and limits, that knows the true mass or response time.

    Its integral stops while the command is limited. A base also gets the setpoint itself. One that
    `feeds` forward adds the setpoint's acceleration.
    """
    simulation = Simulation(configured(name, overrides))
    settings, period = simulation.controller.settings, simulation.plant.period
    scale, passes_on = np.array(TRUE[name][1]), name == "rover"
    helm, limits = Helm(settings), Limits(settings, np.full(len(scale), np.inf))
    integral = np.zeros(len(scale))

    def step(t, state, velocity):
        if velocity is not None:
            helm.steer(t, velocity.tolist())
        setpoint = helm.advance(t, period)
        error = setpoint.position - state.position
        rate = settings["K"] * error + integral + feeds * setpoint.velocity
        wanted = scale * rate + passes_on * setpoint.position
        command = limits.apply(wanted, None, period)
        is_free = (command == wanted) | (error * wanted < 0.0)
        integral[:] += is_free * integral_gains * period * error
        return command, setpoint.position

    return _run(simulation, step, lambda: None)


def _run(simulation: Simulation, step: Any, model: Any) -> Voyage:
    plant, teleoperator = simulation.plant, Teleoperator(simulation.reference)
    rows, models, stride = [], [], round(1.0 / plant.period)
    for count in range(simulation.steps + 1):
        t = plant.time
        command, setpoint = step(t, plant.measure(), teleoperator.update(t))
        rows.append((t, plant.position, setpoint, command))
        if count % stride == 0:
            models.append(model())
        plant.advance(command)
    return Voyage(*map(np.array, zip(*rows, strict=True)), models)
