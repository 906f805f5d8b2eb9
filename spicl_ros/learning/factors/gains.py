"""What each joint's reading is, for one unit of its effort."""

from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array


class Gains(NamedTuple):
    """Each joint's c and its standard error, and its friction in units of its own.

    `swings` is how much the URDF's effort varied, against that of the joint where it varied most.
    """

    values: Array
    errors: Array
    friction: Array
    swings: Array

    @classmethod
    def stated(cls, values: Array, share: float) -> "Gains":
        """Known within this share, and not at all where they are 0."""
        errors = np.where(values != 0.0, share * np.abs(values), np.inf)
        return cls(values, errors, 0.0 * values, 0.0 * values)
