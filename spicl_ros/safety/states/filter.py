"""Which states are believed, for the controller, the watchdog and the monitor alike."""

import math
from typing import Protocol

from spicl_ros.readings import JUMP_SECONDS
from spicl_ros.safety.states.clock import Clock, Tick
from spicl_ros.safety.states.jumps import JumpFilter
from spicl_ros.safety.states.state import Measurement, State, as_floats, is_sane
from spicl_ros.settings.settings import Settings

_WARNING_SECONDS = 2.0


class StateReader(Protocol):
    """Reads the states of one kind of machine."""

    @property
    def jumps(self) -> JumpFilter | None: ...

    @property
    def other_joints(self) -> tuple[str, ...]:
        """Those that are read, and not controlled."""

    @property
    def warnings(self) -> list[str]: ...

    def read(self, state: State) -> Measurement | None:
        """None if a value that is needed is not finite."""

    def complete(self, measured: Measurement, state: State) -> None:
        """It is believed, and has its times. Fill in what the sensors lack."""


class PlainReader:
    """Of a first-order plant, whose state is all in `position`."""

    jumps, other_joints = None, ()

    def __init__(self, size: int) -> None:
        self._size = size
        self.warnings: list[str] = []

    def read(self, state: State) -> Measurement | None:
        position = as_floats(state.position, self._size, "the state's position")
        return Measurement(position, [], []) if is_sane(position) else None

    def complete(self, measured: Measurement, state: State) -> None:
        pass


class StateFilter:
    """`latest` is the last measurement that was given.

    `turn` is one state's share of the time before it, since each ignored state was answered too.
    `leap` is how far the arm then turned out to be from where it could have got, or 0.
    """

    def __init__(self, reader: StateReader, settings: Settings) -> None:
        self._reader, self._jumps, self.clock = reader, reader.jumps, Clock()
        self.latest: Measurement | None = None
        self._tick, self.turn, self.leap, self._offered = Tick.GAP, 0.0, 0.0, 0
        self._was_impossible, self._last_impossible = False, -math.inf
        self.counts = {"states": 0, "ignored_states": 0, "impossible_states": 0, "gaps": 0}
        self.tune(settings)

    def tune(self, settings: Settings) -> None:
        self.timeout: float = settings["limits.state_timeout"] or math.inf
        self._has_inertia = settings["system"] == "mechanical"

    def take(self, t: float, state: State, even_if_old: bool = False) -> Measurement | None:
        """The state made complete, or None if it is not finite, not new, or impossible."""
        measured, clock, jumps = self._reader.read(state), self.clock, self._jumps
        self._offered, self._was_impossible, tick = self._offered + 1, False, None
        if measured is not None and math.isfinite(t) and self._is_possible(t, measured):
            tick = clock.advance(t, jumps is not None and jumps.distance > 0.0)
        if measured is None or tick is None or (tick is Tick.OLD and not even_if_old):
            self.counts["ignored_states"] += 1
            return None
        if jumps is not None:
            self.leap, jumps.distance = jumps.distance, 0.0
        measured.elapsed = clock.period if tick is Tick.JUMP else clock.elapsed
        measured.follows = tick is Tick.NEXT and not self.leap
        self.counts["states"] += 1
        if not measured.follows:
            self.counts["gaps"] += self.latest is not None
        self._tick, self.turn, self._offered = tick, measured.elapsed / self._offered, 0
        self._reader.complete(measured, state)
        self.latest = measured
        return measured

    def silence(self, t: float) -> float:
        """For how long no state has been used, when the one stamped `t` has just been ignored."""
        return 0.0 if self.clock.now is None or self._was_impossible else t - self.clock.now

    @property
    def clock_jump(self) -> float:
        """The seconds by which the clock was set just before the latest state, or 0."""
        clock, tick = self.clock, self._tick
        # Had an arm's states really paused for so long, that would have been a fault.
        is_too_long = self._has_inertia and tick is Tick.GAP and clock.elapsed > self.timeout
        return clock.elapsed - clock.period if tick is Tick.JUMP or is_too_long else 0.0

    @property
    def warnings(self) -> list[str]:
        found = self._reader.warnings
        if 0.0 <= (self.clock.now or 0.0) - self._last_impossible < _WARNING_SECONDS:
            return [
                "states with impossible leaps are ignored: is there a second publisher?",
                *found,
            ]
        return found

    def _is_possible(self, t: float, measured: Measurement) -> bool:
        if self._jumps is None:
            return True
        now = self.clock.now
        seconds = t - now if now is not None and t - now <= JUMP_SECONDS else 0.0
        if self._jumps.accepts(measured.position, seconds, self.clock.period):
            return True
        self._was_impossible, self._last_impossible = True, now or 0.0
        self.counts["impossible_states"] += 1
        return False
