"""Simulated time against the wall clock."""

import time

_LONGEST_CATCH_UP = 0.25


class Pace:
    """Says when a simulated moment is due. A `factor` of 0 is as fast as possible."""

    def __init__(self, factor: float, t: float) -> None:
        self._factor = factor
        self._origin = (time.monotonic(), t)

    def wait_until(self, t: float) -> float:
        """Wall seconds until simulated time `t`; negative when it is overdue."""
        if not self._factor:
            return 0.0
        wall, simulated = self._origin
        return wall + (t - simulated) / self._factor - time.monotonic()

    def forgive(self, t: float) -> None:
        """After a long wait, go on from `t` and do not race to make up for it."""
        if self.wait_until(t) < -_LONGEST_CATCH_UP:
            self._origin = (time.monotonic(), t)
