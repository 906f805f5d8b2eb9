"""The commands that were sent, as they act after a delay."""

import numpy as np

from spicl_ros.arrays import Array


class DelayLine:
    """Keeps `longest` seconds of held commands, from before the latest that were added."""

    def __init__(self, longest: float) -> None:
        self._longest = longest
        self.restart()

    def restart(self) -> None:
        """The next commands do not follow the last."""
        self._times, self._impulses, self._count = np.zeros(1), np.zeros((1, 0)), 0

    @property
    def reach(self) -> float:
        """The longest delay for which the latest intervals' commands are known."""
        return float(-self._times[0])

    def add(self, durations: Array, commands: Array) -> None:
        """Take the next m intervals, and the commands (m, inputs) that were held over them."""
        times, impulses = self._times - self._times[-1], self._impulses - self._impulses[-1]
        first = max(int(times.searchsorted(-self._longest, "right")) - 1, 0)
        before = impulses[first:] if self._count else np.zeros((1, commands.shape[1]))
        self._times = np.concatenate([times[first:], durations.cumsum()])
        self._impulses = np.concatenate([before, (durations[:, None] * commands).cumsum(axis=0)])
        self._count = len(durations)

    def impulses(self, delays: Array) -> Array:
        """∫u(t − delay) dt over each of the latest intervals: (inputs, k) → (m, inputs, k).

        Beyond `reach`, the command is taken as zero.
        """
        moments = self._times[-self._count - 1 :, None, None] - delays
        totals = np.empty(moments.shape)
        for index, impulses in enumerate(self._impulses.T):
            totals[:, index] = np.interp(moments[:, index], self._times, impulses)
        return totals[1:] - totals[:-1]
