"""Whether the joint states' effort field says anything at all."""

from collections.abc import Sequence

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.model.status import listed

_TRAVEL = 0.1
"""In rad or m. No real effort stays the same to the last digit over this much motion."""

_PATIENCE = 1.0
"""Seconds. A driver may take a moment to fill the field in."""


class EffortField:
    """A joint `is_alive` while its effort is there, and has changed as it moved."""

    def __init__(self, joints: Sequence[str]) -> None:
        self._joints, size = np.array(joints), len(joints)
        self.is_alive: Mask = np.zeros(size, dtype=bool)
        self._absent_for, self._travel = np.zeros((2, size))
        self._zero_for = 0.0

    def note(self, seconds: float, positions: Array, efforts: Array) -> None:
        """Consecutive samples, shape (m, n), with NaN for an effort that is missing."""
        is_absent = np.isnan(efforts).any(axis=0)
        changes = ~is_absent & (efforts != efforts[0]).any(axis=0)
        self._absent_for = is_absent * (self._absent_for + seconds)
        self._travel = ~(changes | is_absent) * (self._travel + np.ptp(positions, axis=0))
        self._zero_for = 0.0 if efforts.any() else self._zero_for + seconds
        self.is_alive = changes | (self.is_alive & ~is_absent & (self._travel < _TRAVEL))

    @property
    def warnings(self) -> list[str]:
        is_constant = (self._travel >= _TRAVEL) | (self._zero_for >= _PATIENCE)
        flaws = {"absent": self._absent_for >= _PATIENCE, "constant": is_constant}
        return [
            f"the effort is {flaw} for {listed(self._joints[joints].tolist())}: "
            "does the driver export it?"
            for flaw, joints in flaws.items()
            if joints.any()
        ]
