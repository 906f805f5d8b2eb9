"""A vehicle's hold."""

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.safety.holds.hold import Hold
from spicl_ros.safety.limits import Limits


class Standstill(Hold):
    """Zero velocity, whatever the velocity was when it began."""

    def begin(self, position: Floats, before: Floats | None = None) -> None:
        super().begin([0.0] * len(position))

    def blind(
        self, silence: float, limits: Limits, previous: Array | None, elapsed: float
    ) -> Array:
        """Zero at once, whatever the limit on the rate: this command may be the last."""
        return np.zeros_like(super().blind(silence, limits, previous, elapsed))
