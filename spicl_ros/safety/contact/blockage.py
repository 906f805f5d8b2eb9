"""A joint that presses on something and gets nowhere."""

import math

import numpy as np

from spicl_ros.arrays import Array

_PRESSING_SPEED, _PRESSING_SHARE = 1.2, 0.1
"""Let go, a joint leaps at about half its spare effort over its damping, so it presses from this
many rad/s times its damping on. Below this share of its limit, it may just be fighting friction."""

_CRUSHING_SPEED, _CRUSHING_SHARE = 2.0, 0.5
"""The same for more than any load asks for. A strong joint then shoves the weak ones aside."""

_PRESSING_SECONDS = 1.0
"""The error under a new load has begun to shrink by then, friction and all."""

_CRUSHING_SECONDS = 0.06
"""After a step in the setpoint, a free joint has set off by then."""

_LEAST_ERROR = 0.01
"""In rad. Nearer than this, a joint is where it should be, whatever it carries."""

_GIVE_MARGIN = 1.5
"""The leaking offset leaves an error under any load, which must not count as being behind."""

_PROGRESS, _SETTING_OFF = 0.85, 0.98
"""What is left of its worst error when a joint has yielded, and when it has begun to move."""


class Blockage:
    """A new load yields to the offset, and its error shrinks. An obstacle's does not."""

    def __init__(self, size: int) -> None:
        self._size = size
        self.restart()

    def tune(self, damping: Array, capacity: Array, give: Array) -> None:
        """`give` is the error that each unit of a steady load leaves, in spite of the offset."""
        self._pressing = np.maximum(_PRESSING_SPEED * damping, _PRESSING_SHARE * capacity)
        self._crushing = np.maximum(_CRUSHING_SPEED * damping, _CRUSHING_SHARE * capacity)
        self._give = _GIVE_MARGIN * give

    def restart(self) -> None:
        self._worst, self._patience_used = np.zeros((2, self._size))
        self._presses = False

    def blocked_joint(
        self, command: Array, modelled: Array, error: list[float], elapsed: float, is_smooth: bool
    ) -> int | None:
        """A plan that `is_smooth` gives a joint no reason of its own to strain."""
        if not self._presses and math.hypot(*error) <= _LEAST_ERROR:
            return None
        spare = command - modelled
        size, behind = np.abs(spare), np.sign(spare) * error
        presses = (size > self._pressing) & (behind > np.maximum(self._give * size, _LEAST_ERROR))
        self._presses = bool(presses.any())
        self._worst = presses * np.maximum(self._worst, behind)
        stuck = presses & (behind > _PROGRESS * self._worst)
        crushes = is_smooth & (size > self._crushing) & (behind > _SETTING_OFF * self._worst)
        patience = np.where(crushes, _CRUSHING_SECONDS, _PRESSING_SECONDS)
        self._patience_used = stuck * (self._patience_used + elapsed / patience)
        joint = int(self._patience_used.argmax())
        return joint if self._patience_used[joint] >= 1.0 else None
