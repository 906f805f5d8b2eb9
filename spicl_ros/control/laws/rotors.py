"""The rotors' inertia for the feedback, where the user has given none. A URDF leaves it out."""

import numpy as np

from spicl_ros.arrays import Array, Floats

_REVIEW_SECONDS = 0.1
_GROWTH = 1.25
"""At each review. A wrong rotor must begin to ring while the gain is only a little too high."""

_WORTH_A_CHANGE = 0.15


class Rotors:
    """Follows the model's `a` at a bounded rate, and upwards only while the joint moves.

    Friction holds a joint still at a gain at which it would ring.
    """

    def __init__(self, inertia: Array, is_given: Array, stiction_speed: Array) -> None:
        self._inertia, self._is_learned, self._stiction_speed = inertia, ~is_given, stiction_speed
        self.is_in_use = bool(self._is_learned.any())
        self.inertia, self._elapsed = np.zeros(len(inertia)), 0.0

    def follow(self, modelled: Floats, velocity: Floats, elapsed: float) -> bool:
        """True if `inertia` has changed."""
        self._elapsed += elapsed
        if self._elapsed < _REVIEW_SECONDS or not self.is_in_use:
            return False
        self._elapsed, whole = 0.0, self._inertia + self.inertia
        wanted = self._inertia + self._is_learned * np.maximum(modelled, 0.0)
        moves = np.abs(velocity) > self._stiction_speed
        ratios = np.clip(wanted / whole, 1.0 / _GROWTH, np.where(moves, _GROWTH, 1.0))
        changes = np.abs(ratios - 1.0) > _WORTH_A_CHANGE
        if changes.any():
            self.inertia = np.where(changes, whole * ratios - self._inertia, self.inertia)
        return bool(changes.any())
