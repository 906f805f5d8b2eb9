"""The cost of `Controller.step`, learning included, beside a plain law that does not learn.

python -m benchmarks.step_cost [--robots FOLDER]
"""

import time
from collections.abc import Callable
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
_REPLAYS = 3

Steps = list[tuple[float, State, Setpoint]]


class _Tap:
    """Records what a controller is given in a closed loop."""

    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        self.steps: Steps = []

    def step(self, t: float, state: State, setpoint: Setpoint) -> np.ndarray:
        self.steps.append((t, state, setpoint))
        return self._controller.step(t, state, setpoint)


def replay(steps: Steps, makers: list[Callable[[], Any]]) -> np.ndarray:
    """Microseconds for each controller and step.

    They take turns, so that load falls on all alike. Each step does the same work in every
    replay, so its quickest time leaves out the operating system's pauses and none of our own.
    """
    costs = np.empty((_REPLAYS, len(makers), len(steps)))
    for attempt in costs:
        controllers = [make() for make in makers]
        for first in range(0, len(steps), _TURN):
            for row, controller in zip(attempt, controllers, strict=True):
                for place, arguments in enumerate(steps[first : first + _TURN], first):
                    began = time.perf_counter()
                    controller.step(*arguments)
                    row[place] = time.perf_counter() - began
    return 1e6 * costs.min(axis=0)


def first_order(overrides: dict[str, Any]) -> tuple[Callable[[], Controller], Steps]:
    changes = {"rate": 500, "noise": 0.01, **overrides}
    configuration = Configuration.read(find_config("sim")).with_overrides(changes)
    simulation = Simulation(configuration)
    plant, tap = simulation.plant, _Tap(simulation.controller)
    for _ in range(simulation.steps):
        plant.advance(tap.step(plant.time, plant.measure(), simulation.reference.at(plant.time)))
    return lambda: Controller(configuration.settings(CONTROLLER)), tap.steps


def against(
    name: str, steps: Steps, ours: Callable[[], Any], plain: Callable[[], Any]
) -> dict[str, Any]:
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
    rows = [against("paper's plant, 500 Hz", steps, ours, PlainLaw)]
    arm = max(arms.arms(arms.robots_folder(__doc__)), key=lambda case: len(case.arm["joints"]))
    tap = _Tap(arm.controller())
    arms.drive(arm, tap)
    name = f"{arm.name}, {len(arm.arm['joints'])} joints, 1 kHz"
    rows.append(against(name, tap.steps, arm.controller, lambda: Pid(arm.controller())))
    print_table(rows)

    rows, base = [], 0.0
    six = plants.SIX_STATES
    for case in ({}, plants.example("euler"), six | {"library.degree": 2}, six):
        ours, steps = first_order(case)
        cost = replay(steps, [ours])[0]
        base = base or cost.mean()
        ratios = {"mean ×": cost.mean() / base, "p99 ×": np.percentile(cost, 99) / base}
        rows.append({"parameters": len(ours().theta), **ratios, "max ms": cost.max() / 1e3})
    print_table(rows)


if __name__ == "__main__":
    main()
