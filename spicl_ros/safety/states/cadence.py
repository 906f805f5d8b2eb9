"""How the states are spaced in time."""

from collections import deque

_INTERVALS = 32
_REVIEW_EVERY = 16
_HICCUPS = 3
"""So many long intervals among them are the computer's doing, and not the driver's."""

_BURST_SHARE = 0.25


class Cadence:
    """`cycle` is how long a command usually stays in force, and `mean` the states' mean spacing."""

    def __init__(self) -> None:
        self._intervals: deque[float] = deque(maxlen=_INTERVALS)
        self._count = 0
        self.cycle = self.mean = 0.0
        self.has_bursts = False

    def add(self, interval: float) -> bool:
        """True if the figures are new."""
        self._intervals.append(interval)
        self._count += 1
        if self._count > _INTERVALS and self._count % _REVIEW_EVERY:
            return False
        ordered, count = sorted(self._intervals), len(self._intervals)
        self.cycle = ordered[-1 - min(_HICCUPS, count // 2)]
        self.mean = sum(ordered) / count
        self.has_bursts = ordered[count // 3] < _BURST_SHARE * min(self.mean, self.cycle)
        return True
