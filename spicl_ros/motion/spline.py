"""Hermite interpolation between waypoints."""

import math

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.motion.setpoint import Setpoint


def _basis(conditions: int) -> Array:
    """Maps a value and its derivatives at 0, then at 1, to the polynomial's coefficients."""
    powers = range(2 * conditions)
    constraints = [
        [math.perm(power, order) * end ** max(power - order, 0) for power in powers]
        for end in (0.0, 1.0)
        for order in range(conditions)
    ]
    return np.linalg.inv(constraints)


_BASES = {conditions: _basis(conditions) for conditions in (1, 2, 3)}
_PROBES, _FEW_PROBES = np.linspace(0.0, 1.0, 11), np.linspace(0.0, 1.0, 4)
_DENSE = 500
"""More segments than this are short, and probing them all would hold up the control loop."""


class Spline:
    """Passes through `values` (points, derivatives, n) at `times`, and rests outside them.

    Afterwards it rests at `rest`, if that is given.
    """

    def __init__(self, times: Array, values: Array, rest: Array | None = None) -> None:
        self.times = times
        self.values = values
        self.rest = values[-1, 0] if rest is None else rest
        self._begin, self._end = math.inf, -math.inf
        self._coefficients: Array = np.empty(0)

    @classmethod
    def at_rest(cls, position: Array) -> "Spline":
        return cls(np.zeros(1), position[None, None])

    def sample(self, t: float) -> Setpoint:
        if not self._begin <= t < self._end:
            if not self.times[0] <= t < self.times[-1]:
                position = self.values[0, 0] if t < self.times[0] else self.rest
                return Setpoint(position, np.zeros(len(position)), np.zeros(len(position)))
            self._enter(int(np.searchsorted(self.times, t, side="right")) - 1)
        s = (t - self._begin) / (self._end - self._begin)
        powers = np.array((1.0, s, s * s, s**3, s**4, s**5))
        return Setpoint(*(powers @ self._coefficients))

    def probes(self, since: float) -> tuple[Array, Array, Array]:
        """Times, positions and velocities across what is left of each segment after `since`.

        Their shapes are (segments, probes), and twice (segments, probes, n).
        """
        times, values, conditions = self.times, self.values, self.values.shape[1]
        if len(times) == 1:
            times, values = np.append(times, times + 1e-9 + np.spacing(times)), values[[0, 0]]
        lengths = np.diff(times)[:, None]
        scales = (lengths ** np.arange(conditions))[:, :, None]
        coefficients = _BASES[conditions] @ np.hstack([values[:-1] * scales, values[1:] * scales])
        past = np.clip((since - times[:-1, None]) / lengths, 0.0, 1.0)
        shares = past + (1.0 - past) * (_FEW_PROBES if len(lengths) > _DENSE else _PROBES)
        powers = np.vander(shares.ravel(), 2 * conditions, increasing=True)
        powers = powers.reshape(*shares.shape, -1)
        slopes = powers[..., :-1] * np.arange(1, 2 * conditions) / lengths[:, :, None]
        found = times[:-1, None] + lengths * shares, powers @ coefficients
        return *found, slopes @ coefficients[:, 1:]

    def _enter(self, segment: int) -> None:
        """Prepare one segment's polynomial and its two derivatives, shape (3, 6, n)."""
        self._begin, self._end = self.times[segment : segment + 2].tolist()
        length, (_, conditions, joints) = self._end - self._begin, self.values.shape
        ends = self.values[segment : segment + 2] * length ** np.arange(conditions)[:, None]
        coefficients = np.zeros((3, 6, joints))
        coefficients[0, : 2 * conditions] = _BASES[conditions] @ ends.reshape(-1, joints)
        for order in (1, 2):
            coefficients[order, :-1] = (
                coefficients[order - 1, 1:] * np.arange(1, 6)[:, None] / length
            )
        self._coefficients = coefficients
