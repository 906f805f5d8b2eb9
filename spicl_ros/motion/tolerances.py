"""How closely a goal must be followed, and how soon reached."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.errors import TrajectoryError, quote, suggest
from spicl_ros.settings.settings import Settings

_ERASED = -1.0


class Asked(NamedTuple):
    """What a goal says of one joint. 0 leaves a tolerance as it is, and -1 erases it."""

    joint: str
    position: float = 0.0
    velocity: float = 0.0


@dataclass(frozen=True)
class Tolerances:
    """`path` and `goal` bound the errors of position and velocity, (2, n). Infinity is no bound.

    `time` is how long after the trajectory's end the errors may take to come within `goal`.
    """

    joints: Sequence[str]
    path: Array
    goal: Array
    time: float

    @classmethod
    def from_settings(cls, settings: Settings) -> "Tolerances":
        joints = settings.joints()
        path, goal, stopped = (
            settings.vector(f"constraints.{name}", len(joints))
            for name in ("trajectory", "goal", "stopped_velocity_tolerance")
        )
        bounds = np.array([[path, np.zeros_like(path)], [goal, stopped]])
        bounds[bounds == 0.0] = math.inf
        return cls(joints, bounds[0], bounds[1], settings["constraints.goal_time"] or math.inf)

    def amended(
        self, path: Iterable[Asked] = (), goal: Iterable[Asked] = (), time: float = 0.0
    ) -> "Tolerances":
        """With a goal's own in place of these. One that makes no sense raises TrajectoryError."""
        return Tolerances(
            self.joints,
            self._amended(self.path, path, "path_tolerance"),
            self._amended(self.goal, goal, "goal_tolerance"),
            _chosen(self.time, time, "goal_time_tolerance"),
        )

    def excess(self, errors: Array, bounds: Array) -> str:
        """The worst of the errors (2, n) that are past their bounds, in words, or ""."""
        shares = np.abs(errors) / bounds
        if shares.max() <= 1.0:
            return ""
        row = int(shares[0].max() <= 1.0)
        joint = int(shares[row].argmax())
        return (
            f"the {('position', 'velocity')[row]} of {self.joints[joint]} is off by "
            f"{abs(errors[row, joint]):.3g}, past its tolerance of {bounds[row, joint]:g}"
        )

    def _amended(self, bounds: Array, entries: Iterable[Asked], field: str) -> Array:
        bounds = bounds.copy()
        for joint, *values in entries:
            if joint not in self.joints:
                hint = suggest(joint, self.joints)
                raise TrajectoryError(f"its {field} names the unknown joint {quote(joint)}; {hint}")
            own = bounds[:, self.joints.index(joint)]
            own[:] = [
                _chosen(*pair, f"{field} for {joint}") for pair in zip(own, values, strict=True)
            ]
        return bounds


def _chosen(default: float, asked: float, name: str) -> float:
    if not (asked >= 0.0 or asked == _ERASED):
        raise TrajectoryError(
            f"its {name} is {asked:g}: give more than 0, 0 for the default, or -1"
        )
    return math.inf if asked == _ERASED else asked or default
