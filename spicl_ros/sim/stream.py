"""A reference cut into overlapping pieces, each sent ahead of its time."""

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.control.modes import Mode
from spicl_ros.motion.trajectory import Trajectory
from spicl_ros.safety.states.clock import Clock, Tick
from spicl_ros.sim.reference import Reference

_HORIZON = 1.5
_REFRESH = 0.5
_OVERLAP = 0.1


class Stream:
    """Follows the states' stamps, so it works alike on simulated and real time."""

    def __init__(self, reference: Reference) -> None:
        self._reference = reference
        self._clock = Clock()
        self._origin: float | None = None
        self._next_piece = 0.0
        self._mode = ""
        self._in_lock_step = False

    def hear_mode(self, mode: str) -> None:
        """Begin again, from where the machine stands, whenever the controller does."""
        goes_on = (self._mode, mode) == (Mode.WAITING, Mode.TRACKING)
        # In lock-step nothing moved before the first piece, and a run must not depend on timing.
        if not (goes_on or (self._in_lock_step and not self._mode)):
            self._origin = None
        self._mode = mode

    def update(self, t: float, position: Array, waits: bool) -> Trajectory | None:
        """The piece to send at a state, if any. A state that `waits` and repeats lacks its own."""
        self._in_lock_step, repeated = waits, t == self._clock.now
        if self._clock.advance(t) is Tick.JUMP and self._origin is not None and not waits:
            self._origin += self._clock.elapsed - self._clock.period
        if self._origin is not None and t < self._origin - _HORIZON:
            self._origin = None
        if self._mode in (Mode.DISABLED, Mode.HOLDING):
            return None
        if self._origin is None:
            if not np.isfinite(position).all():
                return None
            self._origin, self._next_piece = t, 0.0
            self._reference.start_from(position)
        elapsed = t - self._origin
        if elapsed < self._next_piece and not (repeated and waits):
            return None
        self._next_piece = elapsed + _REFRESH
        return self._reference.piece(elapsed - _OVERLAP, elapsed + _HORIZON, self._origin)
