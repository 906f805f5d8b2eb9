"""What lies between a command and a link: a delay, a current loop, a motor and a gear."""

import math
from collections import deque

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.settings.settings import Settings

_STRIBECK_SPEED = 0.1
_RIPPLES_PER_TURN = 20


class Drives:
    """Stepped once in every `timestep` of the engine. `friction` is that of an unloaded gear."""

    def __init__(self, settings: Settings, timestep: float, limit: Array, friction: Array) -> None:
        size, random = len(limit), np.random.default_rng([settings["seed"], 1])
        self.torque_constants = 1.0 + settings["torque_error"] * random.uniform(-1.0, 1.0, size)
        self._phases = random.uniform(0.0, math.tau, size)
        self._limit, self._friction = limit, friction
        self.stribeck = settings.vector("stribeck", size)
        self.load_friction = settings.vector("load_friction", size)
        self._ripple = settings.vector("ripple", size) * friction
        self.has_ripple = bool(self._ripple.any())
        self.friction_varies = bool(self.stribeck.any() or self.load_friction.any())
        self._on_the_way: deque[Array] = deque(maxlen=round(settings["delay"] / timestep) + 1)
        self._lagging = math.exp(-timestep / settings["lag"]) if settings["lag"] else 0.0
        self._effort: Array | None = None

    def effort(self, command: Array) -> Array:
        """What the drives believe that they exert now."""
        self._on_the_way.append(command)
        effort = np.minimum(np.maximum(self._on_the_way[0], -self._limit), self._limit)
        if self._lagging and self._effort is not None:
            effort += self._lagging * (self._effort - effort)
        self._effort = effort
        return effort

    def ripple(self, position: Array) -> Array:
        return self._ripple * np.sin(_RIPPLES_PER_TURN * position + self._phases)

    def friction(self, velocity: Array, load: Array) -> Array:
        """The Coulomb friction of gears that pass on this `load`."""
        slowness = np.exp(-((velocity / _STRIBECK_SPEED) ** 2))
        return self._friction * (1 + self.stribeck * slowness) + self.load_friction * np.abs(load)
