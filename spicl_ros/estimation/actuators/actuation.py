"""The coefficients that stand for actuators."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spicl_ros.arrays import Array, Indices, Mask

LEAST_GAIN, MOST_GAIN = 0.2, 5.0
"""A mass that is off threefold fits. Near zero, a gain would explain any obstacle."""


@dataclass(frozen=True)
class Actuation:
    """Over a window, a command that is τ late gives ∫u(t − τ) dt = c₀ + c₁τ + c₂τ².

    With a gain b, those three columns have the coefficients b − 1, b·τ and b·τ², and all are zero
    for an ideal actuator. A lag is a spread of delays, and only makes the last one larger.

    places: (inputs, 3) where those stand in θ. longest: the longest delay that is looked for.
    """

    places: Indices
    longest: float

    @cached_property
    def columns(self) -> Indices:
        return self.places.ravel()

    def gains(self, theta: Array) -> Array:
        return np.minimum(np.maximum(1.0 + theta[self.places[:, 0]], LEAST_GAIN), MOST_GAIN)

    def delays(self, theta: Array) -> Array:
        delays = theta[self.places[:, 1]] / self.gains(theta)
        return np.minimum(np.maximum(delays, 0.0), self.longest)

    def has_possible_gain(self, theta: Array) -> Mask:
        return self.gains(theta) == 1.0 + theta[self.places[:, 0]]

    def having(self, theta: Array, gains: Array, delays: Array) -> Array:
        """θ with these actuators, which have no lag."""
        theta = theta.copy()
        theta[self.places] = np.column_stack([gains - 1.0, gains * delays, gains * delays**2])
        return theta

    def directions(self, theta: Array) -> Array:
        """How θ moves with each input's gain, by a share, and with its delay: (2, inputs, p)."""
        inputs = np.arange(len(self.places))[:, None]
        moments = theta[self.places] + [1.0, 0.0, 0.0]
        directions = np.zeros((2, len(inputs), len(theta)))
        directions[0, inputs, self.places] = moments
        directions[1, inputs, self.places[:, 1:]] = moments[:, :2] * [1.0, 2.0]
        return directions

    def part(self, columns: Indices) -> "Actuation":
        """Of the inputs that stand in these columns of θ, which are in rising order."""
        ours = np.isin(self.places[:, 0], columns)
        return replace(self, places=np.searchsorted(columns, self.places[ours]))
