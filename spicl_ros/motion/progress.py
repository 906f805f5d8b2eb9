"""Where a machine is on its trajectory."""

from dataclasses import dataclass

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.motion.setpoint import Setpoint


@dataclass(frozen=True)
class Progress:
    """At the latest state. `desired` is the plan itself, which the governed setpoint may lag.

    `velocity` is None for a first-order system. `remaining` is negative after the plan's end.
    """

    time: float
    elapsed: float
    remaining: float
    desired: Setpoint
    position: Array
    velocity: Array | None
    command: Array

    @property
    def errors(self) -> Array:
        """Desired − measured position and velocity, (2, n). A velocity that is unknown has none."""
        velocity = self.desired.velocity if self.velocity is None else self.velocity
        return np.array([self.desired.position - self.position, self.desired.velocity - velocity])
