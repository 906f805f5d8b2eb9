"""The cost of `Controller.step`, learning included, beside a plain law that does not learn.

python -m benchmarks.step_cost [--robots FOLDER]
"""

import gc
import time
from typing import Any

import numpy as np

from benchmarks import arms, plants
from benchmarks.baselines import Pid, PlainLaw
from benchmarks.table import print_table
from spicl_ros import Controller, Setpoint, State
from spicl_ros.settings.configuration import Configuration
from spicl_ros.settings.shipped import find_config
from spicl_ros.settings.table import CONTROLLER
from spicl_ros.sim.loop import Simulation

_TURN = 500

Steps = list[tuple[float, State, Setpoint]]


class _Tap:
    """Records what a controller is given in a closed loop."""

    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        self.steps: Steps = []

    def step(self, t: float, state: State, setpoint: Setpoint) -> np.ndarray:
        self.steps.append((t, state, setpoint))
        return self._controller.step(t, state, setpoint)


def replay(steps: Steps, controllers: list[Any]) -> np.ndarray:
    """Microseconds for each controller and step. They take turns, so load falls on all alike."""
    gc.collect()
    gc.freeze()
    costs = np.empty((len(controllers), len(steps)))
    for first in range(0, len(steps), _TURN):
        for row, controller in zip(costs, controllers, strict=True):
            for place, arguments in enumerate(steps[first : first + _TURN], first):
                began = time.perf_counter()
                controller.step(*arguments)
                row[place] = time.perf_counter() - began
    return 1e6 * costs


def first_order(overrides: dict[str, Any]) -> tuple[Controller, Steps]:
    changes = {"rate": 500, "noise": 0.01, **overrides}
    configuration = Configuration.read(find_config("sim")).with_overrides(changes)
    simulation = Simulation(configuration)
    plant, tap = simulation.plant, _Tap(simulation.controller)
    for _ in range(simulation.steps):
        plant.advance(tap.step(plant.time, plant.measure(), simulation.reference.at(plant.time)))
    return Controller(configuration.settings(CONTROLLER)), tap.steps


def against(name: str, steps: Steps, ours: Controller, plain: Any) -> dict[str, Any]:
    cost, base = replay(steps, [ours, plain])
    return {
        "case": name,
        "plain µs": base.mean(),
        "mean ×": cost.mean() / base.mean(),
        "p99 ×": np.percentile(cost, 99) / base.mean(),
        "max ms": cost.max() / 1e3,
    }


def main() -> None:
    ours, steps = first_order({})
    rows = [against("paper's plant, 500 Hz", steps, ours, PlainLaw())]
    arm = max(arms.arms(arms.robots_folder(__doc__)), key=lambda case: len(case.arm["joints"]))
    tap = _Tap(arm.controller())
    arms.drive(arm, tap)
    name = f"{arm.name}, {len(arm.arm['joints'])} joints, 1 kHz"
    rows.append(against(name, tap.steps, arm.controller(), Pid(arm.controller())))
    print_table(rows)

    rows, base = [], 0.0
    six = plants.SIX_STATES
    for case in ({}, plants.example("euler"), six | {"library.degree": 2}, six):
        ours, steps = first_order(case)
        cost = replay(steps, [ours])[0]
        base = base or cost.mean()
        ratios = {"mean ×": cost.mean() / base, "p99 ×": np.percentile(cost, 99) / base}
        rows.append({"parameters": len(ours.theta), **ratios, "max ms": cost.max() / 1e3})
    print_table(rows)


if __name__ == "__main__":
    main()
