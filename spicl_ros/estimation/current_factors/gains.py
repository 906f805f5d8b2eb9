"""What each joint's reading is, for one unit of its effort."""

from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array, Mask

FOUND = 0.15
"""The largest error of a factor that is used, as a share of it."""

_MISTAKEN, _CLEARLY = 0.35, 4.0
"""A share, and standard errors. No torque constant and no link's mass is so far off."""

_TELLING_SWING = 0.2
"""Of the largest. Where the URDF's own effort varies less, a part or friction can pass for it."""


class SensorGains(NamedTuple):
    """Each joint's c and its standard error, and its friction in units of its own.

    `swings` is how much the URDF's effort varied, against that of the joint where it varied most.
    """

    values: Array
    errors: Array
    friction: Array
    swings: Array

    @classmethod
    def stated(cls, values: Array, share: float) -> "SensorGains":
        """Known within this share, and not at all where they are 0."""
        errors = np.where(values != 0.0, share * np.abs(values), np.inf)
        return cls(values, errors, 0.0 * values, 0.0 * values)

    @property
    def are_reversed(self) -> Mask:
        """Friction always resists, and shows the sign even where gravity does not."""
        by_friction = np.sign(self.friction) * (np.abs(self.friction) > _CLEARLY)
        by_weight = np.sign(self.values) * (np.abs(self.values) > _CLEARLY * self.errors)
        return by_friction + by_weight * (self.swings > _TELLING_SWING) < 0.0

    def are_off(self, reversed_ones: Mask) -> Mask:
        """Of gains that should be 1, or −1 for the `reversed_ones`."""
        values = np.where(reversed_ones, -self.values, self.values)
        is_far = np.abs(values - 1.0) > _MISTAKEN + _CLEARLY * self.errors
        return is_far & (self.swings > _TELLING_SWING)

    @property
    def are_confirmed(self) -> Mask:
        """As being of size 1."""
        return np.abs(np.abs(self.values) - 1.0) + 2.0 * self.errors < _MISTAKEN
