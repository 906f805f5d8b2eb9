"""Whether the plant is still the one in the memory.

Both tests fit every term. While the plant stays the same, the residual then stays at its level
wherever the machine goes, even if the terms chosen so far are wrong.
"""

from collections.abc import Generator
from itertools import accumulate

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.learning.average_memory import Sums
from spicl_ros.learning.problem import Problem
from spicl_ros.learning.residual import Residual

_NOISE_ALLOWANCE = 2.5
_MISFIT_ALLOWANCE = 10.0
_ALARM = 20.0
_CALM_SECONDS = 1.5
_SHORTEST_NEW_PART = 6.0
_SETTLED_SECONDS = 10.0
_MISFIT_LEFT_BY_SPLIT = 0.05
_RESIDUAL_LEFT_BY_SPLIT = 0.4
_WINDOWS_PER_TERM = 6.0


class ChangeDetector:
    """A cumulative sum of how far the residual grows past its allowance."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._patience = 1.0
        self.restart(_SETTLED_SECONDS)

    def restart(self, lasted: float) -> None:
        """A memory that did not last points to a misfit, not a change: wait longer next time."""
        self._patience = 1.0 if lasted >= _SETTLED_SECONDS * self._patience else 2 * self._patience
        rows = self._problem.layout.rows
        self.allowance = np.full(rows, np.inf)
        """The squared residual of one window that is no surprise."""
        self._excess, self._previous = np.zeros((2, rows))
        self._calm = 0.0

    def alarm(self, new: Sums, total: Sums, residual: Residual) -> bool:
        """Take the windows in `new`, which `total` and `residual` already include."""
        floor = (self._problem.tolerance / 2) ** 2
        allowed = self.allowance + (_NOISE_ALLOWANCE * new.noise + floor * new.energy) / (
            new.counts + 1e-9
        )
        growth, self._previous = residual.total - self._previous, residual.total
        self._excess = np.maximum(self._excess + growth / (allowed + 1e-100) - new.counts, 0.0)
        worst = self._excess.max()
        if self._calm < _CALM_SECONDS * self._patience:
            self._calm = self._calm + new.seconds if worst < 1.0 else 0.0
            self._excess[:] = worst = 0.0
        if worst < 1.0:
            level = _MISFIT_ALLOWANCE * residual.misfit + floor * total.energy
            self.allowance = level / np.maximum(total.counts, 1.0)
        return bool(worst > _ALARM)

    def outdated(
        self, segments: list[Sums], total: Sums, residual: Residual, row_weights: Array
    ) -> Generator[None, None, int]:
        """How many of the oldest segments precede a change that was too small or early to alarm.

        That shows as a misfit which vanishes when the data before and after it are fitted apart.
        """
        problem = self._problem
        if not (residual.misfit > (3 * problem.smallest_share) ** 2 * total.energy).any():
            return 0
        parts = np.array([residual.total, residual.misfit])
        allowed = parts @ row_weights * (_RESIDUAL_LEFT_BY_SPLIT, _MISFIT_LEFT_BY_SPLIT)
        older = [None, *accumulate(segments, Sums.plus)]
        newer = list(accumulate(reversed(segments), Sums.plus))[::-1]
        for first in range(1, len(segments)):
            too_few = newer[first].counts.sum() < _WINDOWS_PER_TERM * problem.layout.size
            if too_few or newer[first].seconds < _SHORTEST_NEW_PART * self._patience:
                break
            # The segment before `first` may hold the change, so it is in neither part.
            for part in filter(None, (newer[first], older[first - 1])):
                yield
                left = Residual.of(part, problem.layout, row_weights)
                parts = np.array([left.total, left.misfit])
                if (parts @ row_weights > allowed * part.seconds / total.seconds).any():
                    break
            else:
                return first
        return 0
