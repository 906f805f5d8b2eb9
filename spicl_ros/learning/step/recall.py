"""What the update law takes from the memory."""

from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array


class Recall(NamedTuple):
    """𝒴 (p, p), 𝒰 (p,) and the diagonal of W (p,)."""

    information: Array
    evidence: Array
    weights: Array

    @classmethod
    def nothing(cls, size: int) -> "Recall":
        return cls(np.zeros((size, size)), np.zeros(size), np.zeros(size))

    @classmethod
    def towards(cls, theta: Array, sizes: Array, weights: Array) -> "Recall":
        """A memory that says θ, and has this diagonal."""
        return cls(np.diag(sizes), sizes * theta, np.where(theta == 0.0, weights, 0.0))
