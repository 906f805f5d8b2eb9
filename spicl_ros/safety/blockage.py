"""A joint that presses on something and gets nowhere."""

import numpy as np

from spicl_ros.arrays import Array

_SAFE_LEAP = 1.2
"""rad/s. If its obstacle went, a joint that presses with this times its damping would leap."""

_LEAST_SHARE_OF_CAPACITY = 0.1
"""Below this, a soft joint may just be working against its own friction."""

_LEAST_ERROR = 0.01
_PROGRESS = 0.85
_PATIENCE_SECONDS = 0.4


class Blockage:
    """A new load yields to the offset, and its error shrinks. An obstacle's does not."""

    def __init__(self, damping: Array, capacity: Array) -> None:
        self._allowed = np.maximum(_SAFE_LEAP * damping, _LEAST_SHARE_OF_CAPACITY * capacity)
        self._worst, self._seconds = np.zeros((2, len(damping)))
        self._presses = False

    def blocked_joint(
        self, command: Array, modelled: Array, error: list[float], elapsed: float
    ) -> int | None:
        """`command` is as limited, `modelled` its model's part, and `error` desired − measured."""
        if not self._presses and max(map(abs, error)) <= _LEAST_ERROR:
            return None
        unexplained = command - modelled
        behind = np.sign(unexplained) * error
        presses = (np.abs(unexplained) > self._allowed) & (behind > _LEAST_ERROR)
        self._presses = bool(presses.any())
        self._worst = presses * np.maximum(self._worst, behind)
        stuck = presses & (behind > _PROGRESS * self._worst)
        self._seconds = stuck * (self._seconds + elapsed)
        joint = int(self._seconds.argmax())
        return joint if self._seconds[joint] >= _PATIENCE_SECONDS else None
