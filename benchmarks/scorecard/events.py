"""What the surroundings do to a plant. Each is called with the time, every 2 ms or more often."""

import math
from dataclasses import dataclass

import mujoco
import numpy as np

from benchmarks.scorecard.plant import Array, Plant


@dataclass
class Warming:
    """Friction falls from a cold gearbox's to a warm one's, far sooner than it really does."""

    def __call__(self, t: float, plant: Plant) -> None:
        plant.friction_scale = 0.7 + 0.45 * math.exp(-t / 8.0)


@dataclass
class Cable:
    """An elastic cable from the hand to a fixed anchor."""

    anchor: Array
    stiffness: float

    def __call__(self, t: float, plant: Plant) -> None:
        force = self.stiffness * (self.anchor - plant.data.xipos[plant.hand])
        plant.external_effort = force @ plant.jacobian(plant.hand)


@dataclass
class Push:
    start: float
    seconds: float
    ramp: float
    body: int
    force: Array

    def __call__(self, t: float, plant: Plant) -> None:
        inside = min(t - self.start, self.start + self.seconds - t)
        plant.external_effort = None
        if inside > 0.0:
            force = min(inside / self.ramp, 1.0) * self.force
            plant.external_effort = force @ plant.jacobian(self.body)


@dataclass
class Table:
    """A level plane under the hand, from `start` on."""

    start: float
    height: float
    stiffness: float

    def __call__(self, t: float, plant: Plant) -> None:
        plant.external_effort = None
        if t < self.start or (depth := self.height - plant.data.xipos[plant.hand, 2]) <= 0.0:
            return
        upwards, response = plant.jacobian(plant.hand)[2:], np.empty((1, plant.model.nv))
        mujoco.mj_solveM(plant.model, plant.data, response, upwards)
        mass = 1.0 / float(response[0] @ upwards[0])
        # The force is held for 2 ms, so a contact that rang any faster would gain energy.
        stiffness = min(self.stiffness, mass * 200.0**2)
        damping = 0.6 * math.sqrt(stiffness * mass)
        force = stiffness * depth - damping * float(upwards[0] @ plant.velocity)
        plant.external_effort = max(force, 0.0) * upwards[0]


@dataclass
class Brakes:
    start: float
    end: float
    efforts: Array

    def __call__(self, t: float, plant: Plant) -> None:
        plant.brakes = self.efforts if self.start <= t < self.end else None
