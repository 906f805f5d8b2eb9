"""A motion that tells a joint's terms apart."""

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.model.urdf import Urdf
from spicl_ros.settings.settings import Settings

_SHARES = np.array([[0.7], [0.3]])
_SHARE_OF_RANGE = 0.9
_SHARE_OF_SPEED_LIMIT = 0.5
_GOLDEN = (5**0.5 - 1) / 2


class Excitation:
    """Two sines per joint, with no frequency a multiple of another."""

    def __init__(self, settings: Settings, urdf: Urdf | None) -> None:
        size = len(settings.joints())
        amplitude, speed = settings.vector("amplitude", size), settings.vector("speed", size)
        self._lowest, self._highest = np.full(size, -np.inf), np.full(size, np.inf)
        if urdf is not None:
            amplitude = np.minimum(amplitude, _SHARE_OF_RANGE * (urdf.upper - urdf.lower) / 2)
            speed = np.minimum(speed, _SHARE_OF_SPEED_LIMIT * urdf.speed)
            margin = amplitude / _SHARE_OF_RANGE
            self._lowest, self._highest = urdf.lower + margin, urdf.upper - margin
        spread = np.arange(1, size + 1) * _GOLDEN % 1.0
        frequencies = np.array([0.9 + 0.7 * spread, 3.6 - 1.2 * spread])
        self._amplitudes = _SHARES * amplitude
        fastest = (self._amplitudes * frequencies).sum(axis=0)
        self._frequencies = frequencies * speed / np.maximum(fastest, speed)
        self._centre = np.zeros(size)

    def centre_near(self, position: Array) -> None:
        self._centre = np.minimum(np.maximum(position, self._lowest), self._highest)

    def __call__(self, t: float) -> Array:
        """Position, velocity and acceleration, shape (3, n)."""
        frequencies = self._frequencies
        sines = self._amplitudes * np.sin(frequencies * t)
        rates = self._amplitudes * frequencies * np.cos(frequencies * t)
        motion = np.array([sines, rates, -sines * frequencies**2]).sum(axis=1)
        motion[0] += self._centre
        return motion
