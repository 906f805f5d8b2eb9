"""Arms that have learned, and are then pushed or meet a table.

    python -m benchmarks.pushes [--robots FOLDER]

FOLDER holds ur5_robot.urdf and panda.urdf, from example-robot-data.
"""

import math
from dataclasses import dataclass, replace
from multiprocessing import Pool
from typing import Any

import numpy as np

from benchmarks import arms
from benchmarks.table import print_table
from spicl_ros import Setpoint
from spicl_ros.sim.arm_plant import ArmPlant
from spicl_ros.sim.reference import Reference

_CASES = 200
_BRAKING_SECONDS = 1.0
_RESTS_BEFORE = 5.0
_RECOVERY_SECONDS = 5.0
_COMPARED_SECONDS = 3.0
_TABLE_STIFFNESS, _TABLE_DAMPING = 2e4, 200.0


@dataclass(frozen=True)
class Push:
    """A force along the world's axes, on a point of the link that this joint moves."""

    start: float
    seconds: float
    force: tuple[float, ...]
    joint: int = -1
    point: tuple[float, ...] = (0.0, 0.0, 0.0)
    ramp: float = 0.0
    at_rest: bool = False

    def act(self, plant: ArmPlant, link: str) -> None:
        inside = min(plant.time - self.start, self.start + self.seconds - plant.time)
        share = min(inside / self.ramp, 1.0) if self.ramp else 1.0
        plant.push(link, np.array(self.point), share * np.array(self.force))


@dataclass
class Table:
    """A stiff, level plane that appears `gap` below the flange, and later vanishes at once."""

    start: float
    seconds: float
    gap: float
    joint = -1
    at_rest = False
    height: float | None = None

    def act(self, plant: ArmPlant, link: str) -> None:
        place, velocity = plant.locate(link, np.zeros(3))
        self.height = place[2] - self.gap if self.height is None else self.height
        if place[2] < self.height:
            force = _TABLE_STIFFNESS * (self.height - place[2]) - _TABLE_DAMPING * velocity[2]
            plant.push(link, np.zeros(3), np.array([0.0, 0.0, max(force, 0.0)]))


def random_case(seed: int, robots: list[arms.Case]) -> tuple[arms.Case, Push | Table]:
    """One in five is a table, and one arm in four has wrong masses and Stribeck friction."""
    random, arm = np.random.default_rng(seed), robots[seed % len(robots)]
    flaws = {"mass_error": 0.15, "stribeck": 0.3} if seed % 4 == 3 else {}
    plant = {**arm.plant, **flaws, "rate": 500, "seed": seed, "payload": random.uniform(0.5, 2)}
    arm = replace(arm, plant=plant, gains={**arm.gains, "K": 30})
    start = random.uniform(14, 20)
    if seed % 5 == 4:
        return arm, Table(start, random.uniform(3, 10), random.uniform(0.0, 0.05))
    direction = random.standard_normal(3)
    if random.random() < 0.2:
        direction = np.array([0.0, 0.0, random.choice([-1.0, 1.0])])
    seconds = math.exp(random.uniform(math.log(0.2), math.log(10)))
    seconds = 10.0 if random.random() < 0.15 else seconds
    return arm, Push(
        start,
        seconds,
        tuple(random.uniform(10, 50) * direction / np.linalg.norm(direction)),
        joint=-1 if random.random() < 0.4 else int(random.integers(len(arm.arm["joints"]))),
        point=tuple(random.uniform(-0.03, 0.03, 3)),
        ramp=random.choice([0.0, min(1.0, seconds / 2) * random.random()]),
        at_rest=random.random() < 0.4,
    )


def braked(reference: Reference, t: float, stops_at: float) -> Setpoint:
    """The reference, on a clock that slows smoothly and stands still from `stops_at` on."""
    part = min(max(1.0 - (stops_at - t) / _BRAKING_SECONDS, 0.0), 1.0)
    clock = min(t, stops_at) - _BRAKING_SECONDS * (part**3 - part**4 / 2)
    pace, change = 1 - 3 * part**2 + 2 * part**3, 6 * (part**2 - part) / _BRAKING_SECONDS
    point = reference.at(clock)
    acceleration = pace**2 * point.acceleration + change * point.velocity
    return Setpoint(point.position, pace * point.velocity, acceleration)


def endure(arm: arms.Case, event: Push | Table) -> dict[str, Any]:
    controller, (plant, reference) = arm.controller(), arm.machine()
    link = controller.equations.urdf.child_link(controller.joints[event.joint])
    stops_at = event.start - _RESTS_BEFORE if event.at_rest else math.inf
    end = event.start + event.seconds
    rows, models, held_before = [], {}, False
    while (t := plant.time) < end + _RECOVERY_SECONDS + _COMPARED_SECONDS:
        setpoint, before = braked(reference, t, stops_at), plant.position
        for moment in (event.start, end + _RECOVERY_SECONDS):
            if t >= moment and moment not in models:
                models[moment] = controller.model.coefficients
        held_before |= t < event.start and bool(controller.fault)
        if event.start <= t < end:
            event.act(plant, link)
        plant.advance(controller.step(t, plant.measure(), setpoint))
        speed = np.abs(plant.position - before) / plant.period
        excess = (speed - np.abs(setpoint.velocity)).max()
        rows.append((t, np.mean((before - setpoint.position) ** 2), excess, speed.max()))
    times, squares, excess, speeds = np.transpose(rows)
    earlier = (times >= event.start - _COMPARED_SECONDS) & (times < event.start)
    later = times >= end + _RECOVERY_SECONDS
    first, last = models.values()
    masses = [model["payload"].get("mass", 0.0) for model in (first, last)]
    return {
        "speed over plan": excess[times >= event.start].max(),
        "error before": math.sqrt(squares[earlier].mean()),
        "error after": math.sqrt(squares[later].mean()),
        "payload moved": abs(masses[1] - masses[0]),
        "held before": held_before,
        "fault": controller.fault,
        "last speed": speeds[later].max(),
        "changes": controller.diagnostics().values["plant_changes"],
    }


def has_recovered(result: dict[str, Any]) -> bool:
    if result["fault"]:
        return result["last speed"] < 0.01 and not result["held before"]
    return result["error after"] <= 2 * result["error before"] and result["payload moved"] <= 0.3


def summary(name: str, results: list[dict[str, Any]]) -> dict[str, Any]:
    tracking = [result for result in results if not result["fault"]]
    return {
        "case": name,
        "runs": len(results),
        "too fast": sum(result["speed over plan"] > 1.0 for result in results),
        "not recovered": sum(not has_recovered(result) for result in results),
        "holds": len(results) - len(tracking),
        "worst rad/s over plan": max(result["speed over plan"] for result in results),
        "worst error after / before": max(r["error after"] / r["error before"] for r in tracking),
        "worst payload change, kg": max(result["payload moved"] for result in results),
    }


def main() -> None:
    robots = arms.arms(arms.robots_folder(__doc__))
    cases = [random_case(seed, robots) for seed in range(_CASES)]
    with Pool() as pool:
        results = pool.starmap(endure, cases, chunksize=1)
    groups: dict[str, list[dict[str, Any]]] = {}
    for (arm, event), result in zip(cases, results, strict=True):
        kind = "table" if isinstance(event, Table) else "at rest" if event.at_rest else "moving"
        groups.setdefault(f"{arm.name}, {kind}", []).append(result)
    print_table(
        [*(summary(name, groups[name]) for name in sorted(groups)), summary("all", results)]
    )


if __name__ == "__main__":
    main()
