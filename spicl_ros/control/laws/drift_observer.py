"""The drift that a first-order plant has shown just now, whatever the model says."""

from collections import deque
from collections.abc import Callable

import numpy as np

from spicl_ros.arrays import Array

_MOST_STEPS = 50


class DriftObserver:
    """ẋ − (what the command and the known dynamics account for), over the last few steps.

    `accounted` gives that part from a state and a command. Steps are only stored until asked for.
    """

    def __init__(self, accounted: Callable[[list[float], Array], Array]) -> None:
        self._accounted = accounted
        self._steps: deque[tuple[float, list[float], Array]] = deque(maxlen=_MOST_STEPS)
        self._time = 0.0
        self._state: list[float] = []

    def see(self, state: list[float], elapsed: float | None) -> None:
        """`elapsed` is None after a break in the states."""
        if elapsed is None:
            self._steps.clear()
        self._time, self._state = self._time + (elapsed or 0.0), state

    def send(self, command: Array) -> None:
        self._steps.append((self._time, self._state, command))

    def read(self, seconds: float) -> list[float] | None:
        """The mean over about these seconds. None until a command has acted."""
        if not self._steps:
            return None
        end, impulse, first = self._time, 0.0 * self._steps[0][2], self._state
        for time, state, command in reversed(self._steps):
            impulse, end, first = impulse + (end - time) * command, time, state
            if self._time - time >= seconds:
                break
        if not (span := self._time - end) > 0.0:
            return None
        middle = (0.5 * np.add(first, self._state)).tolist()
        drift = np.subtract(self._state, first) / span - self._accounted(middle, impulse / span)
        return drift.tolist() if np.isfinite(drift).all() else None
