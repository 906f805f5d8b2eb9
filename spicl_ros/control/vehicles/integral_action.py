"""A vehicle's integral action, which cannot wind up."""

import numpy as np

from spicl_ros.arrays import Array, Mask

_DRAG_SECONDS = 4.0
"""For the bounds to move by their own size. Any faster, a wrong mass would pass for drag."""


class IntegralAction:
    """The integral I in Ke + I, where e is desired − measured and İ = ω(K − ω)e.

    The loop's poles are ω and K − ω, and I + ωe observes what the model lacks. That is bounded by
    the limit on the acceleration, beyond taking back what the model asks for. The harder a vehicle
    is held back, the less of the bound is left for I: it does not overshoot when it is let go.
    """

    def __init__(self, size: int) -> None:
        self.value = self._drag = self._refused = np.zeros(size)

    @property
    def is_at_bound(self) -> Mask:
        return self._refused != 0.0

    def tune(self, gains: Array, rate: float, bound: Array) -> None:
        """`gains` is the diagonal of K."""
        self._rate = np.minimum(rate, 0.5 * gains)
        self._integral_gain, self._bound = self._rate * (gains - self._rate), bound
        self.value = self.value * (rate > 0.0)

    def advance(
        self, error: Array, shares: Array, modelled: Array, elapsed: float, may_grow: bool
    ) -> Array:
        """`shares` scale both poles, and `modelled` is the drift that the command cancels."""
        error = shares * error
        wanted = self.value + self._integral_gain * elapsed * shares * error
        if not may_grow:
            wanted = _between_zero_and(self.value, wanted)
        middle = self._drag - self._rate * error
        lowest = np.minimum(np.minimum(modelled, 0.0) + middle - self._bound, 0.0)
        highest = np.maximum(np.maximum(modelled, 0.0) + middle + self._bound, 0.0)
        self.value = np.minimum(np.maximum(wanted, lowest), highest)
        self._refused = np.sign(wanted - self.value)
        return self.value

    def carry_drag(self, most: Array, elapsed: float) -> None:
        """Move the bounds towards a load that keeps pressing on them, by no more than `most`."""
        moved = self._drag + self._refused * self._bound * (elapsed / _DRAG_SECONDS)
        self._drag = _between_zero_and(most, moved)

    def give_up(self, taken_on: Array) -> None:
        """The model has changed, and now asks for this much more."""
        self.value = _between_zero_and(self.value, self.value - taken_on)

    def clear(self) -> None:
        self.value = self._drag = self._refused = 0.0 * self.value


def _between_zero_and(end: Array, value: Array) -> Array:
    return np.minimum(np.maximum(value, np.minimum(end, 0.0)), np.maximum(end, 0.0))
