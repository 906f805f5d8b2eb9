"""A mechanical system's delay, found live and from a log, against `learn_actuators: false`.

python -m benchmarks.arm_delay
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from benchmarks import arms
from benchmarks.geared import CYCLE, GEARED, LEG, Job, work
from benchmarks.table import print_table
from spicl_ros import Controller, Model, State
from spicl_ros.identify.identification import identify
from spicl_ros.logs.log import Log
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.table import REFERENCE
from spicl_ros.sim.reference import Reference

_SECONDS, _SEEDS, _DELAYS = 20.0, range(3), (0.0, 0.008, 0.02)
_GAINS = {"K": 20, "alpha": 5}
"""Low enough not to ring at the longest delay."""
_KINDS = ("axis", "geared axis", "ideal arm", "geared arm")
_CYCLES = 3
_PUSHES = [[LEG * move + 0.7, 0.3, -30.0, 0.0, 0.0] for move in range(5, 12, 2)]
_FLAWS: dict[str, dict[str, Any]] = {
    "no delay or lag": {"delay": 0.0, "lag": 0.0},
    "delay 18 ms": {"delay": 0.018},
    "lag 20 ms": {"lag": 0.02},
    "15 Hz springs, delay 10 ms": {"gear_frequency": 15, "delay": 0.01},
    "delay 18 ms, pushes of 30 N": {"delay": 0.018, "pushes": np.ravel(_PUSHES).tolist()},
}


class Axis:
    """0.5·a + 4·v + 1.2·sign(v) = the command of `delay` ago, at 500 Hz.

    A geared one's friction has a ripple, and is higher at rest, as the geared arm's is.
    """

    period, inertia, _STEP = 0.002, 0.5, 0.0005

    def __init__(self, delay: float, seed: int, is_geared: bool = False) -> None:
        self.time, self.position, self._velocity = 0.0, np.zeros(1), 0.0
        self._on_the_way = deque([0.0] * round(delay / self._STEP))
        self._random = np.random.default_rng(seed)
        self._ripple, self._stribeck = (is_geared * GEARED[key] for key in ("ripple", "stribeck"))
        self._phase = self._random.uniform(0.0, 2 * math.pi)

    def measure(self) -> State:
        noise = self._random.normal(0.0, [1e-5, 2e-3])
        return State(self.position + noise[0], [self._velocity + noise[1]])

    def advance(self, command: np.ndarray) -> None:
        v, share = self._velocity, self._STEP / self.inertia
        for _ in range(round(self.period / self._STEP)):
            self._on_the_way.append(float(command[0]))
            ripple = 1.2 * self._ripple * math.sin(20 * self.position[0] + self._phase)
            free = v + share * (self._on_the_way.popleft() - 4.0 * v - ripple)
            grip = 1.2 * share * (1.0 + self._stribeck * math.exp(-20 * abs(v)))
            before, v = v, free - min(max(free, -grip), grip)
            self.position = self.position + self._STEP * (before + v) / 2
        self._velocity, self.time = v, self.time + self.period


class Rig(NamedTuple):
    """`told` is what a log of it is read with, and `inertias` are the true `a`."""

    plant: Any
    reference: Reference
    controller: Controller
    told: dict[str, Any]
    inertias: np.ndarray


def rig(kind: str, delay: float, seed: int, **settings: Any) -> Rig:
    """The geared arm's lag of 2 ms is part of its `delay`, if it has any."""
    if kind.endswith("axis"):
        axis = {"system": "mechanical", "joints": ["q"]}
        reference = Reference(Settings(REFERENCE, {**axis, "excite": True}))
        reference.start_from(np.zeros(1))
        given = {**axis, **_GAINS, "initial_model": ["0.4*a"], "enabled": True, **settings}
        controller = Controller.from_yaml("robot", given)
        plant = Axis(delay, seed, kind == "geared axis")
        return Rig(plant, reference, controller, {}, np.array([Axis.inertia]))
    flaws: dict[str, Any] = {"rate": 500, "delay": delay, "seed": seed}
    if kind == "geared arm":
        lag = min(GEARED["lag"], delay)
        flaws = {**GEARED, **flaws, "lag": lag, "delay": delay - lag}
    case = arms.arms(None)[0].but(kind, **flaws)
    case = replace(case, gains={**case.gains, **_GAINS, **settings})
    arm, reference = case.machine()
    true = arm.true_coefficients(0.0)
    inertias = np.array([true[joint]["a"] for joint in arm.joints])
    return Rig(arm, reference, case.controller(), {"urdf": case.arm["urdf"]}, inertias)


def run(made: Rig, seconds: float) -> tuple[Log, np.ndarray]:
    """The log of commands, and the true errors."""
    plant, reference, controller = made[:3]
    times, rows = [], []
    for _ in range(round(seconds / plant.period)):
        setpoint, state = reference.at(plant.time), plant.measure()
        command = controller.step(plant.time, state, setpoint)
        times.append(plant.time)
        rows.append([state.position, state.velocity, command, plant.position - setpoint.position])
        plant.advance(command)
    q, v, commands, errors = np.transpose(rows, (1, 0, 2))
    log = Log("run", tuple(controller.joints), np.array(times), q, v, commands, effort_is_held=True)
    return log, errors


def delays(model: Model) -> np.ndarray:
    return np.array([each["delay"] for each in model.actuators.values()])


def inertia_error(model: Model, made: Rig) -> float:
    """The mean over the joints of |a / the true a − 1|."""
    found = [model.coefficients[joint].get("a", 0.0) for joint in made.controller.joints]
    return float(np.abs(found / made.inertias - 1).mean())


def finding(kind: str, delay: float, seed: int) -> dict[str, Any]:
    on, off = (rig(kind, delay, seed, learn_actuators=learns) for learns in (True, False))
    (_, errors), (log, plain_errors) = run(on, _SECONDS), run(off, _SECONDS)
    live, logged = on.controller.model, identify(log, off.told).model
    rms, plain_rms = (np.sqrt(np.mean(e[-len(e) // 3 :] ** 2)) for e in (errors, plain_errors))
    return {
        "found ms": 1e3 * delays(live).max(),
        "log: ms": 1e3 * delays(logged).max(),
        "`a` off %": 100 * inertia_error(live, on),
        "log: `a` off %": 100 * inertia_error(logged, on),
        "off: `a` off %": 100 * inertia_error(off.controller.model, on),
        "RMS / off": rms / plain_rms,
        "holds": on.controller.has_faulted,
    }


def working(flaws: dict[str, Any], seed: int) -> dict[str, Any]:
    """The geared arm picks and places, with only joints and urdf set."""
    job = Job.of(replace(arms.arms(None)[0], gains={}), seed, _CYCLES, **flaws)
    controllers = [job.with_gains(learn_actuators=each).case.controller() for each in (True, False)]
    on, off = records = [work(job, controller) for controller in controllers]
    kg = [np.sqrt(np.mean((each.masses() - job.parts)[4:] ** 2)) for each in records]
    peaks = [np.abs(each.errors[each.times > CYCLE]).max() for each in records]
    return {
        "largest ms": 1e3 * max(delays(model).max() for model in on.models),
        "RMS / off": on.rms() / off.rms(),
        "peak / off": peaks[0] / peaks[1],
        "roughness / off": on.roughness() / off.roughness(),
        "parts' RMS kg": kg[0],
        "off: kg": kg[1],
        "holds": controllers[0].has_faulted,
        "off: holds": controllers[1].has_faulted,
    }


def over_seeds(measure: Callable[[int], dict[str, Any]]) -> dict[str, Any]:
    results = [measure(seed) for seed in _SEEDS]
    values = {key: [each[key] for each in results] for key in results[0]}
    return {key: sum(each) if "holds" in key else _span(each) for key, each in values.items()}


def _span(values: list[float]) -> str:
    return " to ".join(dict.fromkeys(f"{round(end(values), 2):.3g}" for end in (min, max)))


def main() -> None:
    print_table(
        [
            {"plant": kind, "delay ms": 1e3 * delay, **over_seeds(partial(finding, kind, delay))}
            for kind, delay in product(_KINDS, _DELAYS)
        ]
    )
    print_table(
        [{"case": name, **over_seeds(partial(working, flaws))} for name, flaws in _FLAWS.items()]
    )


if __name__ == "__main__":
    main()
