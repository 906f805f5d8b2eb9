"""A shipped vehicle under our controller or a PI, in calm or in trouble."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from spicl_ros import Model
from spicl_ros.control.command_interface import CommandInterface
from spicl_ros.motion.velocity_smoother import VelocitySmoother
from spicl_ros.settings.configuration import Configuration
from spicl_ros.settings.shipped import find_config
from spicl_ros.settings.table import CONTROLLER, PLANT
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
    """An acceleration of every axis, in which {v} is that axis's velocity.

    Meanwhile the motors have only this share of their `strength`.
    """

    acceleration: str
    begins: float
    ends: float
    strength: float = 1.0

    def of(self, name: str) -> Overrides:
        plant = configured(name, {}).settings(PLANT)
        lasting = f"step(t - {self.begins})*step({self.ends} - t)"
        weakened = acting(name, f"{{u}}*(1 - {1.0 - self.strength}*{lasting})")
        rows = zip(weakened["dynamics"], plant["joints"], strict=True)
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
    "motors off": Trouble("0", 30.0, 50.0, strength=0.0),
    "motors at 30%": Trouble("0", 30.0, 50.0, strength=0.3),
}


@dataclass(frozen=True)
class Voyage:
    """True velocities, setpoints and commands at each state, and the model each second."""

    times: np.ndarray
    velocities: np.ndarray
    setpoints: np.ndarray
    commands: np.ndarray
    models: list[Model]
    message: str = ""
    """That of the diagnostics at the end."""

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
        steps = round(0.1 / self.times[1])
        return float(np.abs(velocities[steps:] - velocities[:-steps]).max() / self.times[steps])


def configured(name: str, overrides: Overrides) -> Configuration:
    return Configuration.read(find_config(name)).with_overrides(overrides)


def guessing(name: str, factor: float) -> Overrides:
    parameter, values = TRUE[name]
    return {parameter: [factor * value for value in values]}


def acting(name: str, effect: str) -> Overrides:
    """Motors that turn a command {u}, whose limit is {most}, into this."""
    configuration = configured(name, {})
    rates, limits = configuration.settings(PLANT)["dynamics"], command_limits(name)
    return {
        "dynamics": [
            rate.replace(f"u{number}", f"({effect.format(u=f'u{number}', most=most)})")
            for number, (rate, most) in enumerate(zip(rates, limits, strict=True), 1)
        ]
    }


def command_limits(name: str) -> list[float]:
    return list(configured(name, {}).settings(CONTROLLER)["limits.command"])


def flaws(name: str) -> dict[str, Overrides]:
    """What the controller's equations have no room for, from start to end."""
    shared = {
        "saturates at 40% of the limit": acting(name, "max(min({u}, 0.4*{most}), -0.4*{most})"),
        "dead band of 10%": acting(name, "{u} - max(min({u}, 0.1*{most}), -0.1*{most})"),
        "half as strong in reverse": acting(name, "max({u}, 0.5*{u})"),
        "a slight sea": {"dynamics": Trouble(f"0.25*{_SEA}", 0.0, 60.0).of(name)["dynamics"]},
        "lag 0.2 s": {"lag": 0.2},
        "lag 0.5 s": {"lag": 0.5},
        "delay 0.15 s": {"delay": 0.15},
        "odometry at 10 Hz": {"rate": 10.0},
    }
    if name == "boat":
        return shared | {"thrust is the command's square": acting(name, "{u}*abs({u})/{most}")}
    grip = [
        "max(min((u1 - vx)/0.4, 0.8), -0.8) - 0.25*sign(vx)",
        "max(min((u2 - wz)/0.3, 2), -2) - 0.8*sign(wz)",
    ]
    return shared | {
        "wheels slip by 30%": acting(name, "0.7*{u}"),
        "little grip": {"dynamics": grip},
    }


def true_model(name: str) -> Model:
    return Truth.of(Simulation(configured(name, {})), 0.0).model


def worst_share(model: Model, truth: Model) -> float:
    """The largest error of a coefficient, as a share of it. Infinite if the terms differ."""
    if model.terms != truth.terms:
        return np.inf
    found, true = model.coefficients, truth.coefficients
    return max(abs(found[axis][term] / true[axis][term] - 1.0) for axis, term in truth.terms)


def sail(name: str, overrides: Overrides, steer: Any = None) -> Voyage:
    """`steer` turns a time and the generator's command into the one to send, or into None."""
    simulation = Simulation(configured(name, overrides))
    controller = simulation.controller

    def step(t, state, velocity):
        if velocity is not None and steer is not None:
            velocity = steer(t, velocity)
        if velocity is not None:
            controller.drive(t, velocity)
        return controller.step(t, state), state.position + controller.error

    voyage = _run(simulation, step, lambda: controller.model)
    return replace(voyage, message=controller.diagnostics().message)


def sail_by_pi(name: str, overrides: Overrides, integral_gains: Any, feeds: bool = False) -> Voyage:
    """A PI with our K, setpoint and limits, and our mass or response time.

    Its integral stops while the command is limited. A base also gets the setpoint itself. One that
    `feeds` forward adds the setpoint's acceleration.
    """
    simulation = Simulation(configured(name, overrides))
    settings, period = simulation.controller.settings, simulation.plant.period
    scale = settings.vector(TRUE[name][0], len(settings.joints()))
    passes_on = name == "rover"
    smoother, limits = (
        VelocitySmoother(settings),
        CommandInterface(settings, np.full(len(scale), np.inf)),
    )
    integral = np.zeros(len(scale))

    def step(t, state, velocity):
        if velocity is not None:
            smoother.steer(t, velocity.tolist())
        setpoint = smoother.advance(t, period)
        error = setpoint.position - state.position
        rate = settings["K"] * error + integral + feeds * setpoint.velocity
        wanted = scale * rate + passes_on * setpoint.position
        command = limits.send(wanted, period)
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
