"""Rest-to-rest motions, and the poses and parts that a plant can manage."""

from collections.abc import Sequence

import numpy as np

from benchmarks.scorecard.plant import Array, Plant

MOVE, REST = 1.5, 0.7
PEAK_SPEED = 1.875
"""Of a minimum-jerk move, over its mean speed."""

_MOST_EFFORT, _MOST_EFFORT_EMPTY = 0.92, 0.8


class Plan:
    """Minimum-jerk moves from pose to pose. It begins with a rest, and each move ends in one."""

    def __init__(
        self, poses: Array, move: float = MOVE, rests: float | Sequence[float] = REST
    ) -> None:
        self.poses, self.move = poses, move
        legs = move + np.broadcast_to(rests, len(poses) - 1)
        self.starts = REST + np.cumsum(legs) - legs
        self.ends = self.starts + move
        self.duration = float(REST + legs.sum())

    def at(self, times: Array) -> Array:
        """A row of (q, v, a) for each time."""
        index = np.maximum(np.searchsorted(self.starts, times, "right") - 1, 0)
        s = np.clip((times - self.starts[index]) / self.move, 0.0, 1.0)[:, None]
        stride = np.diff(self.poses, axis=0)[index]
        q = self.poses[index] + stride * (10 * s**3 - 15 * s**4 + 6 * s**5)
        v = stride * 30 * (s - s**2) ** 2 / self.move
        a = stride * 60 * (s - 3 * s**2 + 2 * s**3) / self.move**2
        return np.stack([q, v, a], axis=1)

    def samples(self, move: int | None = None) -> Array:
        """A few rows from one move, or from each."""
        starts = self.starts if move is None else self.starts[move : move + 1]
        return self.at(np.add.outer(starts, self.move * np.linspace(0.01, 0.99, 12)).ravel())


def within_limits(plant: Plant, poses: Array) -> Array:
    margin = 0.1 * plant.radian
    return np.clip(poses, plant.urdf.lower + margin, plant.urdf.upper - margin)


def random_poses(
    plant: Plant, random: np.random.Generator, count: int, move: float = MOVE
) -> Array:
    """Home and poses around it, which the empty arm goes round within its speeds and efforts."""
    home = np.array(plant.arm.home)
    reach = np.minimum(0.6 * plant.radian, 0.4 * plant.urdf.speed * move / PEAK_SPEED)
    offsets = reach * random.uniform(-1.0, 1.0, (count, len(home)))
    offsets[0] = 0.0
    for _ in range(10):
        poses = within_limits(plant, home + offsets)
        if plant.effort_share(Plan(tour(poses, count), move).samples(), 0.0) < _MOST_EFFORT_EMPTY:
            break
        offsets *= 0.85
    return poses


def tour(poses: Array, moves: int) -> Array:
    return poses[np.arange(moves + 1) % len(poses)]


def liftable(plant: Plant, plan: Plan, share: float, move: int | None = None) -> float:
    """That share of the rated load in kg, or as much of it as the arm can carry along the plan."""
    mass, samples = share * plant.arm.rated_load, plan.samples(move)
    while mass and plant.effort_share(samples, mass) > _MOST_EFFORT:
        mass = 0.9 * mass if mass > 0.05 * plant.arm.rated_load else 0.0
    return float(mass)
