"""Periodic tasks, which a node runs between its messages, one at a time."""

import heapq
import time
from collections.abc import Callable, Sequence
from typing import Any

LONGEST_SLEEP = 0.1
_UNHEARD_PERIOD = 0.25


class PeriodicTasks:
    """Timed by the steady clock, which goes on when simulated time stands still."""

    def __init__(self) -> None:
        self._queue: list[tuple[float, int, float, Callable[[], None], Sequence[Any]]] = []

    def add(self, seconds: float, task: Callable[[], None], publishers: Sequence[Any]) -> None:
        entry = time.monotonic() + seconds, len(self._queue), seconds, task, publishers
        heapq.heappush(self._queue, entry)

    def poll(self) -> float:
        """Do at most one that is due, and return the seconds until the next."""
        if not self._queue:
            return LONGEST_SLEEP
        now = time.monotonic()
        if (sleep := self._queue[0][0] - now) > 0.0:
            return sleep if sleep < LONGEST_SLEEP else LONGEST_SLEEP
        _, place, seconds, task, publishers = self._queue[0]
        is_wanted = not publishers or any(each.get_subscription_count() for each in publishers)
        due = now + (seconds if is_wanted else max(seconds, _UNHEARD_PERIOD))
        heapq.heapreplace(self._queue, (due, place, seconds, task, publishers))
        if is_wanted:
            task()
        return min(max(self._queue[0][0] - time.monotonic(), 0.0), LONGEST_SLEEP)
