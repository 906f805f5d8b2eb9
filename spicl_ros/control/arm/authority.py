"""How much effort learning may command."""

import operator

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.model.urdf import effort_limit
from spicl_ros.settings.settings import Settings

_ACCELERATION_IF_UNLIMITED = 600.0
"""Times its inertia, this stands in for a joint's effort limit. It lifts a pendulum 3 cm long."""

_ACCELERATING_SHARE = 0.3
"""Of a joint's strength. Gravity and the load need the rest."""

_SHORTEST_RUN_UP = 0.1
"""Seconds to the top speed. A light wrist could do it in less, and would shake the arm."""


class Bound:
    """A limit on the size of each joint's effort."""

    def __init__(self, largest: Array) -> None:
        self.largest, self._least, self._list = largest, -largest, largest.tolist()

    def holds(self, effort: Array) -> bool:
        """False for NaN too. Quicker than `clip`, for each step."""
        return all(map(operator.le, map(abs, effort.tolist()), self._list))

    def clip(self, effort: Array) -> Array:
        return np.minimum(np.maximum(effort, self._least), self.largest)


class Authority:
    """The bounds on the `learned` effort and on the `offset`, as shares of `capacity`.

    `strength` is what the machine is built for, which a cautious limits.command does not lower.
    """

    def __init__(self, settings: Settings, urdf_limit: Array, inertia: Array) -> None:
        size, stated = len(inertia), effort_limit(settings, urdf_limit)
        self.capacity = np.where(np.isfinite(stated), stated, _ACCELERATION_IF_UNLIMITED * inertia)
        self.strength = np.where(np.isfinite(urdf_limit), urdf_limit, self.capacity)
        self.learned = Bound(self.capacity * settings.vector("limits.learned_effort", size))
        self.offset = Bound(self.capacity * settings.vector("limits.offset", size))
        self.both = Bound(self.learned.largest + self.offset.largest)


def acceleration_limit(settings: Settings, speed: Array, strength: Array, inertia: Array) -> Array:
    """limits.acceleration, or where that is 0, what the joint can do with ease."""
    given = settings.vector("limits.acceleration", len(inertia))
    easy = np.minimum(speed / _SHORTEST_RUN_UP, _ACCELERATING_SHARE * strength / inertia)
    return np.where(given > 0.0, given, easy)
