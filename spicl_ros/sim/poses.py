"""A motion from pose to pose, with a rest at each."""

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.errors import ConfigError
from spicl_ros.model.urdf import Urdf
from spicl_ros.settings.settings import Settings

STEEPEST_BLEND = 1.875
"""The top speed of `blend`, over its mean speed."""


def blend(t: float, seconds: float) -> tuple[float, float, float]:
    """The quintic that goes from rest at 0 to rest at 1, and its first two derivatives."""
    s = min(t / seconds, 1.0)
    return (
        s**3 * (10 - 15 * s + 6 * s**2),
        30 * s**2 * (1 - s) ** 2 / seconds,
        60 * s * (1 - s) * (1 - 2 * s) / seconds**2,
    )


class Poses:
    """Goes round the poses for ever. The move to the first is slower if the arm stands far off."""

    def __init__(self, settings: Settings, urdf: Urdf | None) -> None:
        joints, numbers = settings.joints(), np.array(settings["poses"], ndmin=1)
        if len(numbers) % len(joints):
            raise ConfigError(
                f"poses: needs {len(joints)} numbers for each pose; got {len(numbers)} in all"
            )
        self._poses = numbers.reshape(-1, len(joints))
        self._moving, self._resting = settings["move_time"], settings["rest_time"]
        self._speed = urdf.speed if urdf else np.full(len(joints), np.inf)
        if urdf is not None:
            outside = (self._poses < urdf.lower) | (self._poses > urdf.upper)
            for pose, joint in np.argwhere(outside)[:1]:
                raise ConfigError(
                    f"poses: pose {pose + 1} has {joints[joint]} at {self._poses[pose, joint]:g}, "
                    f"outside its limits, {urdf.lower[joint]:g} to {urdf.upper[joint]:g}"
                )
        needed = self._least_seconds(self._poses - np.roll(self._poses, 1, axis=0))
        if needed > self._moving:
            raise ConfigError(f"move_time: the speed limits need {needed:.3g} s for these poses")
        self.start_from(self._poses[-1])

    def start_from(self, position: Array) -> None:
        self._start = position
        self._approach = max(self._moving, 1.5 * self._least_seconds(self._poses[0] - position))

    def __call__(self, t: float) -> Array:
        """Position, velocity and acceleration, shape (3, n)."""
        poses, first_leg = self._poses, self._approach + self._resting
        start, goal, seconds = self._start, poses[0], self._approach
        if t >= first_leg:
            leg, t = divmod(t - first_leg, self._moving + self._resting)
            start, goal = poses[int(leg) % len(poses)], poses[int(leg + 1) % len(poses)]
            seconds = self._moving
        motion = np.outer(blend(t, seconds), goal - start)
        motion[0] += start
        return motion

    def _least_seconds(self, distances: Array) -> float:
        return float((STEEPEST_BLEND * np.abs(distances) / self._speed).max())
