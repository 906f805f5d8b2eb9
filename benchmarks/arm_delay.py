"""A mechanical system's delay, found live and from a log, against `learn_actuators: false`.

python -m benchmarks.arm_delay
"""

import time
from collections import deque
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from benchmarks import arms
from benchmarks.geared import GEARED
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


class Axis:
    """0.5·a + 4·v + 1.2·sign(v) = the command of `delay` ago, at 500 Hz."""

    period, inertia, _STEP = 0.002, 0.5, 0.0005

    def __init__(self, delay: float, seed: int) -> None:
        self.time, self.position, self._velocity = 0.0, np.zeros(1), 0.0
        self._on_the_way = deque([0.0] * round(delay / self._STEP))
        self._random = np.random.default_rng(seed)

    def measure(self) -> State:
        noise = self._random.normal(0.0, [1e-5, 2e-3])
        return State(self.position + noise[0], [self._velocity + noise[1]])

    def advance(self, command: np.ndarray) -> None:
        v, share = self._velocity, self._STEP / self.inertia
        for _ in range(round(self.period / self._STEP)):
            self._on_the_way.append(float(command[0]))
            free = v + share * (self._on_the_way.popleft() - 4.0 * v)
            before, v = v, free - min(max(free, -1.2 * share), 1.2 * share)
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
    if kind == "axis":
        axis = {"system": "mechanical", "joints": ["q"]}
        reference = Reference(Settings(REFERENCE, {**axis, "excite": True}))
        reference.start_from(np.zeros(1))
        given = {**axis, **_GAINS, "initial_model": ["0.4*a"], "enabled": True, **settings}
        controller = Controller.from_yaml("robot", given)
        return Rig(Axis(delay, seed), reference, controller, {}, np.array([Axis.inertia]))
    flaws: dict[str, Any] = {"rate": 500, "delay": delay, "seed": seed}
    if kind == "geared arm":
        lag = min(GEARED["lag"], delay)
        flaws = {**GEARED, **flaws, "lag": lag, "delay": delay - lag}
    case = arms.arms(None)[0].but(kind, **flaws)
    case = replace(case, gains={**case.gains, **_GAINS, **settings})
    plant, reference = case.machine()
    true = plant.true_coefficients(0.0)
    inertias = np.array([true[joint]["a"] for joint in plant.joints])
    return Rig(plant, reference, case.controller(), {"urdf": case.arm["urdf"]}, inertias)


def run(made: Rig, seconds: float) -> tuple[Log, np.ndarray, float]:
    """The log of commands, the true errors, and the controller's CPU time."""
    plant, reference, controller = made[:3]
    times, rows, cost = [], [], 0.0
    for _ in range(round(seconds / plant.period)):
        setpoint, state = reference.at(plant.time), plant.measure()
        start = time.thread_time()
        command = controller.step(plant.time, state, setpoint)
        cost += time.thread_time() - start
        times.append(plant.time)
        rows.append([state.position, state.velocity, command, plant.position - setpoint.position])
        plant.advance(command)
    q, v, commands, errors = np.transpose(rows, (1, 0, 2))
    log = Log("run", tuple(controller.joints), np.array(times), q, v, commands, effort_is_held=True)
    return log, errors, cost


def delays(model: Model) -> np.ndarray:
    return np.array([each["delay"] for each in model.actuators.values()])


def inertia_error(model: Model, made: Rig) -> float:
    """The mean over the joints of |a / the true a − 1|."""
    found = [model.coefficients[joint].get("a", 0.0) for joint in made.controller.joints]
    return float(np.abs(found / made.inertias - 1).mean())


def measure(kind: str, delay: float, seed: int) -> dict[str, float]:
    on, off = (rig(kind, delay, seed, learn_actuators=learns) for learns in (True, False))
    (_, errors, cost), (log, plain_errors, plain_cost) = run(on, _SECONDS), run(off, _SECONDS)
    live, logged = on.controller.model, identify(log, off.told).model
    rms, plain_rms = (np.sqrt(np.mean(e[-len(e) // 3 :] ** 2)) for e in (errors, plain_errors))
    return {
        "found ms": 1e3 * delays(live).max(),
        "from the log": 1e3 * delays(logged).max(),
        "`a` off by %": 100 * inertia_error(live, on),
        "from the log %": 100 * inertia_error(logged, on),
        "not learned %": 100 * inertia_error(off.controller.model, on),
        "RMS / not learned": rms / plain_rms,
        "CPU / not learned": cost / plain_cost,
        "holds": on.controller.has_faulted,
    }


def main() -> None:
    rows = []
    for kind, delay in product(("axis", "ideal arm", "geared arm"), _DELAYS):
        results = [measure(kind, delay, seed) for seed in _SEEDS]
        values = {key: [each[key] for each in results] for key in results[0]}
        holds = sum(values.pop("holds"))
        ranges = {key: f"{min(each):.3g} to {max(each):.3g}" for key, each in values.items()}
        rows.append({"plant": kind, "delay ms": 1e3 * delay, **ranges, "holds": holds})
    print_table(rows)


if __name__ == "__main__":
    main()
