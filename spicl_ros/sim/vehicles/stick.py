"""Varied velocity commands, as a hand on a joystick gives them."""

import bisect

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.settings.settings import Settings

_SECONDS = (1.0, 4.0)
_CENTRED_SHARE = 0.15


class Stick:
    """Each axis jumps to a new value within ±`speed` every 1 to 4 s, and now and then to zero."""

    def __init__(self, settings: Settings) -> None:
        size = len(settings.joints())
        self._speed = settings.vector("speed", size).tolist()
        self._randoms = [np.random.default_rng([settings["seed"], axis]) for axis in range(size)]
        self._ends: list[list[float]] = [[0.0] for _ in range(size)]
        self._values: list[list[float]] = [[0.0] for _ in range(size)]

    def __call__(self, t: float) -> Array:
        """The command, and zeros for its two derivatives: shape (3, n)."""
        motion = np.zeros((3, len(self._speed)))
        for axis, random in enumerate(self._randoms):
            ends, values = self._ends[axis], self._values[axis]
            while ends[-1] <= t:
                ends.append(ends[-1] + random.uniform(*_SECONDS))
                share = random.uniform(-1.0, 1.0) * (random.random() > _CENTRED_SHARE)
                values.append(share * self._speed[axis])
            motion[0, axis] = values[bisect.bisect_right(ends, t)]
        return motion
