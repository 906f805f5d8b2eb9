"""Encoders, and the velocity that a driver reports."""

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.settings.settings import Settings


class Sensors:
    def __init__(self, settings: Settings, size: int, random: np.random.Generator) -> None:
        self._random, self._smoothing = random, settings["velocity_filter"]
        self._noise = np.array([settings.vector(key, size) for key in ("noise", "velocity_noise")])
        self._step = settings.vector("encoder_step", size)
        self._last: tuple[float, Array, Array] | None = None

    def read(self, t: float, position: Array, velocity: Array) -> tuple[Array, Array]:
        """From the true ones. Each call draws new noise."""
        noise, step = self._noise * self._random.standard_normal(self._noise.shape), self._step
        position = position + noise[0]
        if step.any():
            position = np.where(step > 0.0, step * np.round(position / (step + 1e-300)), position)
        if self._smoothing:
            then, before, speed = self._last or (t, position, velocity)
            velocity = (self._smoothing * speed + position - before) / (self._smoothing + t - then)
            self._last = t, position, velocity
        return position, velocity + noise[1]
