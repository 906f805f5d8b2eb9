"""A stop that holds although trajectories keep coming."""

from collections import deque
from itertools import pairwise

LONGEST_PAUSE = 1.5
"""Seconds. Trajectories that are farther apart are no stream."""

_SHORTEST_PAUSE = 0.3
"""A fast stream that is silent for less has only been held up."""

_MISSED_MESSAGES = 2.5
_MESSAGES_OF_A_STREAM = 3


class StopLatch:
    """A stream's next message would undo a stop, so the rest of it is ignored, until it pauses.

    A sender that is not known to stream shows it by its last three messages.
    """

    def __init__(self, is_stream: bool) -> None:
        self._is_stream = is_stream
        self._arrivals: deque[float] = deque(maxlen=_MESSAGES_OF_A_STREAM)
        self._pause = 0.0

    def stop(self, now: float) -> None:
        arrivals = self._arrivals
        if self._is_stream:
            self._pause = LONGEST_PAUSE
            arrivals.append(now)
        elif len(arrivals) == _MESSAGES_OF_A_STREAM:
            spacing = max(later - earlier for earlier, later in pairwise(arrivals))
            pause = min(max(_MISSED_MESSAGES * spacing, _SHORTEST_PAUSE), LONGEST_PAUSE)
            self._pause = pause if spacing < LONGEST_PAUSE else 0.0

    def release(self) -> None:
        self._pause = 0.0

    def ignores(self, now: float) -> bool:
        """Call for each message."""
        if self._pause and abs(now - self._arrivals[-1]) >= self._pause:
            self.release()
        self._arrivals.append(now)
        return bool(self._pause)
