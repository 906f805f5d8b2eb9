"""What the update law takes from the memory."""

from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array, Mask


class Recall(NamedTuple):
    """𝒴 (p, p) and 𝒰 (p,). `holds` are the weights that keep a term at 0, unless it is `free`."""

    information: Array
    evidence: Array
    holds: Array
    free: Mask

    @classmethod
    def nothing(cls, size: int) -> "Recall":
        return cls.towards(*np.zeros((3, size)))

    @classmethod
    def towards(cls, theta: Array, sizes: Array, holds: Array) -> "Recall":
        """A memory that says θ, and has this diagonal."""
        return cls(np.diag(sizes), sizes * theta, holds, theta != 0.0)

    @property
    def weights(self) -> Array:
        """The diagonal of W."""
        return ~self.free * self.holds
