"""What a state's stamp means, given the stamps before it."""

from enum import Enum, auto

from spicl_ros.readings import GAP_PERIODS, JUMP_SECONDS

_SHORTEST_GAP_SECONDS = 0.02
_LATE_RUN_STAMPS = 5
_LATE_RUN_SECONDS = 0.02
_PERIOD_SMOOTHING = 0.05


class Tick(Enum):
    NEXT = auto()
    """Follows the last stamp."""
    GAP = auto()
    """The first stamp, or one after missing states."""
    JUMP = auto()
    """The clock was set, forwards or backwards."""
    OLD = auto()
    """Repeated or out of order: ignore this state."""


class Clock:
    """Follows the stamps. `period` is their usual spacing, and `elapsed` the latest."""

    def __init__(self) -> None:
        self.now: float | None = None
        self.elapsed = 0.0
        self.period = 0.0
        self._late_run: list[float] = []

    def advance(self, t: float, was_reset: bool = False) -> Tick:
        """A machine that `was_reset` may have a clock that was, too."""
        if self.now is None:
            self.now = t
            return Tick.GAP
        elapsed = t - self.now
        if 0.0 < elapsed <= 2.0 * self.period < JUMP_SECONDS and not self._late_run:
            self.now, self.elapsed = t, elapsed
            self.period += _PERIOD_SMOOTHING * (elapsed - self.period)
            return Tick.NEXT
        if -JUMP_SECONDS <= elapsed <= 0.0 and not (was_reset or self._stays_behind(t)):
            return Tick.OLD
        self.now, self.elapsed = t, elapsed
        self._late_run.clear()
        if not 0.0 < elapsed <= JUMP_SECONDS:
            return Tick.JUMP
        longest = max(GAP_PERIODS * (self.period or elapsed), _SHORTEST_GAP_SECONDS)
        smoothing = _PERIOD_SMOOTHING if self.period else 1.0
        self.period += smoothing * (min(elapsed, longest) - self.period)
        return Tick.NEXT if elapsed <= longest else Tick.GAP

    def _stays_behind(self, t: float) -> bool:
        """Late stamps that keep advancing are a small jump: waiting would freeze the command."""
        run = self._late_run
        if t == self.now or (run and t == run[-1]):
            return False
        if run and t < run[-1]:
            run.clear()
        run.append(t)
        return len(run) >= _LATE_RUN_STAMPS and t - run[0] >= _LATE_RUN_SECONDS
