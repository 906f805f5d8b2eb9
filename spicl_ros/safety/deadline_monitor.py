"""The watchdog's deadline monitor, which finds unanswered states and says how long to sleep."""

HANG_SECONDS = 0.05

_FEWEST_UNANSWERED_STATES = 3
"""The answer to the latest may be on its way."""

_LONGEST_NAP = 0.0075
_STATES_PER_NAP = 4.0
"""Five are queued at most."""

_FEWEST_STATES_PER_NAP = 1.5
_SMOOTHING = 0.05


class DeadlineMonitor:
    """Times are those of a steady clock, in seconds.

    Waking up for each message costs more than reading it, so while all is well the messages are
    left to queue for a moment. Those count as having come as early as they can have, and no nap
    comes near a deadline: so none delays a takeover.
    """

    def __init__(self) -> None:
        self._unanswered = 0
        self._unanswered_since = self._awake_at = self._state_at = 0.0
        self._period = _LONGEST_NAP
        self._nap = self._earliest = 0.0

    @property
    def is_suspicious(self) -> bool:
        return self._unanswered >= _FEWEST_UNANSWERED_STATES

    def is_overdue(self, now: float, timeout: float) -> bool:
        return self.is_suspicious and now - self._unanswered_since > timeout

    def note_state(self, now: float) -> None:
        self.note_awake(now)
        if not self._unanswered:
            self._unanswered_since = self.arrival(now)
        self._unanswered += 1
        self._earliest += self._period
        interval, self._state_at = min(now - self._state_at, 2.0 * _LONGEST_NAP), now
        self._period += _SMOOTHING * (interval - self._period)

    def note_answer(self) -> None:
        self._unanswered = 0

    def note_awake(self, now: float) -> None:
        """A pause of the whole computer is not the controller's silence."""
        if now - self._awake_at > HANG_SECONDS:
            self._unanswered = 0
        self._awake_at = now

    def arrival(self, now: float) -> float:
        """When the message came that is read now. To have overslept is a pause like any other."""
        return min(now, max(self._earliest, now - self._nap))

    def nap(self, now: float, timeout: float) -> float:
        """Seconds for which the messages may wait, or 0. Ask again once they are all read."""
        seconds = min(_STATES_PER_NAP * self._period, _LONGEST_NAP, timeout / 4.0)
        waited = now - self._unanswered_since if self._unanswered else 0.0
        is_safe = not self.is_suspicious and waited < seconds and now - self._state_at < seconds
        if not is_safe or seconds < _FEWEST_STATES_PER_NAP * self._period:
            seconds = 0.0
        self._nap, self._earliest = seconds, now
        return seconds
