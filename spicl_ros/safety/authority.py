"""How much effort learning may command."""

import operator

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.settings.settings import Settings

_ERROR_IF_UNLIMITED = 2.0
"""A joint with no effort limit is given its feedback's effort at this error, in rad or m."""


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
    """The bounds on the `learned` effort and on the `offset`, as shares of `capacity`."""

    def __init__(self, settings: Settings, urdf_limit: Array, stiffness: Array) -> None:
        size, stated = len(stiffness), effort_limit(settings, urdf_limit)
        self.capacity = np.where(np.isfinite(stated), stated, _ERROR_IF_UNLIMITED * stiffness)
        self.learned = Bound(self.capacity * settings.vector("limits.learned_effort", size))
        self.offset = Bound(self.capacity * settings.vector("limits.offset", size))
        self.both = Bound(self.learned.largest + self.offset.largest)


def effort_limit(settings: Settings, urdf_limit: Array) -> Array:
    """What each joint can exert. A user who raises limits.command knows better than the URDF."""
    return np.maximum(urdf_limit, settings.vector("limits.command", len(urdf_limit), each="input"))
