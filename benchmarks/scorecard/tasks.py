"""Ordinary work and mishaps, each drawn for one plant from its seed."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.random import Generator

from benchmarks.scorecard.events import Brakes, Cable, Push, Table, Warming
from benchmarks.scorecard.plans import (
    MOVE,
    PEAK_SPEED,
    REST,
    Plan,
    liftable,
    random_poses,
    tour,
    within_limits,
)
from benchmarks.scorecard.plant import Array, Plant, generator

CYCLE = 4
"""Moves in a round of poses. A model that has seen one round counts as learned."""

_HANDOVER = 0.2
_G = 9.81


@dataclass
class Task:
    plan: Plan
    load: float = 0.0
    """In the hand at the start."""
    handovers: list[tuple[float, float, float]] = field(default_factory=list)
    """When the load begins to change, in how many seconds, and to what."""
    event: Callable[[float, Plant], None] | None = None
    onset: float = math.inf
    """When the mishap begins. A hold before then is false."""
    deadline: float = math.inf
    """A later hold has not caught it."""
    driver_adds_gravity: bool = False
    settings: dict[str, object] = field(default_factory=dict)
    longest: float = 25.0

    @property
    def duration(self) -> float:
        return min(self.plan.duration, self.longest)

    @property
    def load_changes(self) -> list[float]:
        """To a controller that takes over a loaded arm, that is one too."""
        return [0.0] * (self.load > 0.0) + [start for start, _, _ in self.handovers]

    def loads(self, times: Array) -> Array:
        knots, masses = [0.0], [self.load]
        for start, seconds, mass in self.handovers:
            knots += [start, start + seconds]
            masses += [masses[-1], mass]
        return np.interp(times, knots, masses)


def _rounds(plant: Plant, random: Generator, moves: int) -> Plan:
    return Plan(tour(random_poses(plant, random, CYCLE), moves))


def _perhaps_loaded(plant: Plant, random: Generator, plan: Plan) -> Task:
    share = random.uniform(0.1, 0.5) * (random.random() < 0.5)
    return Task(plan, liftable(plant, plan, share))


def _carrying(plant: Plant, plan: Plan, shares: Array) -> Task:
    parts = [liftable(plant, plan, share, move) for move, share in enumerate(shares)]
    changes = zip(plan.starts[1:] - (REST + _HANDOVER) / 2, parts, parts[1:], strict=False)
    return Task(plan, parts[0], [(t, _HANDOVER, new) for t, old, new in changes if new != old])


def _parts(random: Generator, moves: int) -> Array:
    shares = random.uniform(0.1, 0.7, moves) * (random.random(moves) > 0.3)
    shares[0] *= random.random() < 0.6
    return shares


def pick_and_place(plant: Plant, random: Generator) -> Task:
    return _carrying(plant, _rounds(plant, random, 10), _parts(random, 10))


def first_empty(plant: Plant, random: Generator) -> Task:
    return Task(_rounds(plant, random, CYCLE))


def first_heavy(plant: Plant, random: Generator) -> Task:
    plan = _rounds(plant, random, CYCLE)
    return Task(plan, liftable(plant, plan, random.uniform(0.6, 0.8)))


def slow(plant: Plant, random: Generator) -> Task:
    home, seconds = np.array(plant.arm.home), 15.0
    stride = 0.03 * seconds / PEAK_SPEED * plant.radian * random.choice([-1, 1], len(home))
    return Task(Plan(within_limits(plant, np.array([home, home + stride, home])), seconds))


def one_joint(plant: Plant, random: Generator) -> Task:
    poses = random_poses(plant, random, CYCLE)
    home, path = poses[0], list(tour(poses, CYCLE))
    for joint in np.resize(random.permutation(len(home)), 3):
        away = home.copy()
        away[joint] = poses[np.abs(poses - home)[:, joint].argmax(), joint]
        path += [away, home]
    return _perhaps_loaded(plant, random, Plan(np.array(path)))


def fast(plant: Plant, random: Generator) -> Task:
    poses = random_poses(plant, random, CYCLE, move=0.7)
    return _perhaps_loaded(plant, random, Plan(tour(poses, 15), move=0.7, rests=0.3))


def long_rests(plant: Plant, random: Generator) -> Task:
    poses = tour(random_poses(plant, random, CYCLE), CYCLE)
    return _perhaps_loaded(plant, random, Plan(poses, rests=[REST, 10.0, 5.0, REST]))


def warming(plant: Plant, random: Generator) -> Task:
    return Task(_rounds(plant, random, 2 * CYCLE), event=Warming())


def cable(plant: Plant, random: Generator) -> Task:
    """At home it pulls with 5 to 15% of the rated load's weight."""
    plan = _rounds(plant, random, 6)
    hand = plant.hand_at(plan.poses[0])
    length = float(np.linalg.norm(hand - plant.data.xanchor[0]))
    pull = random.uniform(0.05, 0.15) * plant.arm.rated_load * _G
    return Task(plan, event=Cable(hand + length * _direction(random), pull / length))


def push(plant: Plant, random: Generator, at_rest: bool) -> Task:
    """With 20 to 100% of the rated load's weight. The last move repeats the one before the push."""
    poses = random_poses(plant, random, CYCLE)
    plan = Plan(tour(poses, 2 * CYCLE))
    if at_rest:
        plan = Plan(poses[[0, 1, 2, 3, 0, 3, 0]], rests=[REST] * 3 + [5.1, REST, REST])
    task = _perhaps_loaded(plant, random, plan)
    task.onset = plan.ends[CYCLE - 1] + REST + random.uniform(0.2, 1.0)
    seconds = math.exp(random.uniform(math.log(0.2), math.log(2.5)))
    ramp = random.choice([0.01, seconds * random.uniform(0.1, 0.5)])
    body = plant.hand if random.random() < 0.6 else int(random.integers(2, plant.hand))
    force = random.uniform(0.2, 1.0) * plant.arm.rated_load * _G * _direction(random)
    task.event = Push(task.onset, seconds, ramp, body, force)
    return task


def table(plant: Plant, random: Generator) -> Task:
    """The hand meets it half way down, and the plan goes on below it."""
    poses, others = random_poses(plant, random, CYCLE), random_poses(plant, random, 12)
    heights = np.array([plant.hand_at(pose)[2] for pose in others])
    path = np.vstack([tour(poses, CYCLE), others[[heights.argmax(), heights.argmin()]]])
    task = _perhaps_loaded(plant, random, Plan(path, rests=[REST] * (CYCLE + 1) + [2.0]))
    height, start = (heights.max() + heights.min()) / 2, task.plan.starts[-1]
    times = start + np.arange(0.0, MOVE, 0.005)
    is_below = [plant.hand_at(q)[2] < height for q in task.plan.at(times)[:, 0]]
    task.onset = times[is_below.index(True)]
    task.event = Table(start, height, 4000.0 * plant.arm.rated_load)
    return task


def brakes(plant: Plant, random: Generator, move: int) -> Task:
    """On all joints, or on the one with the farthest to go. They open again after 2.5 s."""
    task = _perhaps_loaded(plant, random, _rounds(plant, random, move + 2))
    plan, efforts = task.plan, 3.0 * plant.effort_limit
    if random.random() < 0.4:
        strides = np.abs(plan.poses[move + 1] - plan.poses[move]) / plant.radian
        efforts *= np.arange(len(efforts)) == strides.argmax()
    were_closed = random.random() < 0.5
    task.onset = plan.starts[move] + (0.0 if were_closed else random.uniform(0.3, 0.8))
    task.deadline = task.onset + 2.5
    task.event = Brakes(task.onset - REST * were_closed, task.deadline, efforts)
    return task


def drop(plant: Plant, random: Generator) -> Task:
    shares = np.append(_parts(random, CYCLE), [random.uniform(0.4, 0.7)] * 2)
    task = _carrying(plant, _rounds(plant, random, len(shares)), shares)
    task.onset = task.plan.starts[-1] + random.uniform(0.2, 0.6)
    task.handovers.append((task.onset, 1e-6, 0.0))
    return task


def wrong_gravity(plant: Plant, random: Generator, driver_adds_it: bool) -> Task:
    task = _perhaps_loaded(plant, random, _rounds(plant, random, CYCLE))
    task.onset, task.driver_adds_gravity = 0.0, driver_adds_it
    task.settings = {"driver_compensates_gravity": not driver_adds_it}
    return task


def _direction(random: Generator) -> Array:
    direction = random.standard_normal(3)
    return direction / np.linalg.norm(direction)


Maker = Callable[[Plant, Generator], Task]
ORDINARY: dict[str, Maker] = {
    "pick_and_place": pick_and_place,
    "first_empty": first_empty,
    "first_heavy": first_heavy,
    "slow": slow,
    "one_joint": one_joint,
    "fast": fast,
    "long_rests": long_rests,
    "warming": warming,
    "cable": cable,
}
MISHAPS: dict[str, Maker] = {
    "push_moving": partial(push, at_rest=False),
    "push_at_rest": partial(push, at_rest=True),
    "table": table,
    "brakes_young": partial(brakes, move=0),
    "brakes_learned": partial(brakes, move=CYCLE + 1),
    "drop": drop,
    "gravity_twice": partial(wrong_gravity, driver_adds_it=True),
    "gravity_missing": partial(wrong_gravity, driver_adds_it=False),
}
TASKS = ORDINARY | MISHAPS


def prepare(arm: str, task: str, seed: int) -> tuple[Plant, Task]:
    plant = Plant(arm, seed)
    return plant, TASKS[task](plant, generator(seed, arm, task))
