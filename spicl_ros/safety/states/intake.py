"""Which states are believed, for the controller and the watchdog alike."""

import math
from typing import Protocol

from spicl_ros.readings import JUMP_SECONDS
from spicl_ros.safety.states.clock import Clock, Tick
from spicl_ros.safety.states.leaps import Leaps
from spicl_ros.safety.states.others import Others
from spicl_ros.safety.states.state import Measurement, State

_WARNING_SECONDS = 2.0


class Reading(Protocol):
    """What the intake needs of a control law."""

    @property
    def leaps(self) -> Leaps | None: ...

    @property
    def others(self) -> Others | None: ...

    @property
    def longest_pause(self) -> float:
        """Seconds between two stamps, past which the clock is taken to have been set."""

    def read(self, state: State) -> Measurement | None:
        """None if a value that is needed is not finite."""

    def complete(self, measured: Measurement, elapsed: float | None) -> Measurement:
        """Fill in what the sensors lack. `elapsed` is None after a break in the states."""


class Intake:
    """After `take`, `tick` says what the stamp meant, and `elapsed` how long the step was.

    `turn` is one state's share of that time, since each ignored state was answered too.
    """

    def __init__(self, law: Reading) -> None:
        self._law, self._leaps, self._others = law, law.leaps, law.others
        self.clock = Clock()
        self.tick, self.elapsed = Tick.GAP, 0.0
        self.turn, self._offered = 0.0, 0
        self.was_impossible = False
        self.impossible_states = 0
        self._last_impossible = -math.inf

    def take(self, t: float, state: State, even_if_old: bool = False) -> Measurement | None:
        """The state made complete, or None if it is not finite, not new, or impossible."""
        measured, clock, self.was_impossible = self._law.read(state), self.clock, False
        self._offered += 1
        if measured is None or not math.isfinite(t):
            return None
        if self._leaps is not None and not self._is_possible(t, measured):
            return None
        tick = self.tick = clock.advance(t, self._leaps is not None and self._leaps.distance > 0.0)
        if tick is Tick.OLD and not even_if_old:
            return None
        self.elapsed = clock.period if tick is Tick.JUMP else clock.elapsed
        self.turn, self._offered = self.elapsed / self._offered, 0
        if self._others is not None:
            self._others.take(state.others, self.elapsed)
        return self._law.complete(measured, self.elapsed if tick is Tick.NEXT else None)

    @property
    def clock_jump(self) -> float:
        """The seconds by which the clock was set just before the latest state, or 0."""
        clock = self.clock
        is_too_long = self.tick is Tick.GAP and clock.elapsed > self._law.longest_pause
        return clock.elapsed - clock.period if self.tick is Tick.JUMP or is_too_long else 0.0

    def take_leap(self) -> float:
        """How far the arm has turned out to be from where it could have got, once, or 0."""
        if self._leaps is None:
            return 0.0
        distance, self._leaps.distance = self._leaps.distance, 0.0
        return distance

    @property
    def warning(self) -> str:
        if 0.0 <= (self.clock.now or 0.0) - self._last_impossible < _WARNING_SECONDS:
            return "states with impossible leaps are ignored: is there a second publisher?"
        return "" if self._others is None else self._others.warning

    def _is_possible(self, t: float, measured: Measurement) -> bool:
        assert self._leaps is not None
        now = self.clock.now
        seconds = t - now if now is not None and t - now <= JUMP_SECONDS else 0.0
        if self._leaps.believes(measured.position, seconds, self.clock.period):
            return True
        self.was_impossible, self._last_impossible = True, now or 0.0
        self.impossible_states += 1
        return False
