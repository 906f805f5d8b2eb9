"""Dead reckoning, which predicts where an arm is while no state arrives."""

import math

import numpy as np

from spicl_ros.arrays import Array

_BRAKING_SECONDS = 0.05
"""The time constant. It spans a few blind commands, so that none of them reverses the arm."""


class DeadReckoning:
    """The arm coasts under its last command until the first `brake`, and then obeys the model."""

    def __init__(self, position: Array, velocity: Array) -> None:
        self._position, self._velocity = position, velocity
        self._acceleration, self._time = np.zeros(len(position)), 0.0

    def brake(self, silence: float, most: Array, limits: tuple[Array, Array]) -> Array:
        """Position, velocity and acceleration, `silence` seconds after the last state.

        After an infinite silence the arm rests: a command that stays on must not brake.
        """
        q, v, a = self._position, self._velocity, self._acceleration
        if math.isinf(silence):
            return np.array([np.clip(q + v * _BRAKING_SECONDS, *self._range(limits)), 0 * v, 0 * v])
        dt, self._time = max(silence - self._time, 0.0), silence
        after = v + a * dt
        after = np.where(after * v > 0.0, after, 0.0)
        self._position = np.clip(q + 0.5 * (v + after) * dt, *self._range(limits))
        self._velocity, self._acceleration = after, np.clip(-after / _BRAKING_SECONDS, -most, most)
        return np.array([self._position, self._velocity, self._acceleration])

    def _range(self, limits: tuple[Array, Array]) -> tuple[Array, Array]:
        return np.minimum(limits[0], self._position), np.maximum(limits[1], self._position)
