"""The load that an arm goes on carrying in a hold."""

import numpy as np

from spicl_ros.arrays import Array, Floats

ON_TRACK = 0.05
"""In rad or m. Braking moves a joint by less than this, and says nothing about the load."""

_SHEDDING_RATE = 5.0
"""Per second."""


class HeldLoad:
    """A constant effort, of which a joint sheds whatever drives it away from where it holds.

    It only ever shrinks. So it cannot hunt as an integral does, and it does no lasting harm if
    it was a wrong model's, or a push that has ended. `static` is the model's load at `position`,
    and `carried` is all that acts beyond the URDF's effort, the feedback's spring included.
    """

    def __init__(self, effort: Array, static: Array, position: Floats) -> None:
        self.effort, self.static, self.position, self.carried = effort, static, position, effort

    def move(self, static: Array, position: Floats) -> None:
        """A load weighs otherwise in another pose."""
        change = static - self.static
        self.effort, self.carried = self.effort + change, self.carried + change
        self.static, self.position = static, position

    def shed(self, error: Array, stiffness: Array, elapsed: float) -> None:
        """`error` is the held position less the measured one."""
        sign = np.sign(self.effort)
        overrun = np.maximum(-sign * error - ON_TRACK, 0.0)
        shed = min(_SHEDDING_RATE * elapsed, 1.0) * stiffness * overrun
        self.effort = sign * np.maximum(np.abs(self.effort) - shed, 0.0)
        self.carried = self.effort + stiffness * error


def borne_out(modelled: Array, acting: Array) -> Array:
    """The part of a model's effort that was `acting`, and that the feedback was not cancelling."""
    return np.clip(acting, np.minimum(modelled, 0.0), np.maximum(modelled, 0.0))
