"""A reference cut into overlapping pieces, each sent ahead of its time."""

from spicl_ros.control.clock import Clock, Tick
from spicl_ros.control.trajectory import Trajectory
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

    def update(self, t: float, waits: bool) -> Trajectory | None:
        """The piece to send at a state, if any. A state that `waits` and repeats lacks its own."""
        repeated = t == self._clock.now
        tick = self._clock.advance(t)
        if self._origin is None or (tick is Tick.JUMP and self._clock.elapsed < 0.0):
            self._origin, self._next_piece = t, 0.0
        elapsed = t - self._origin
        if elapsed < self._next_piece and not (repeated and waits):
            return None
        self._next_piece = elapsed + _REFRESH
        return self._reference.piece(elapsed - _OVERLAP, elapsed + _HORIZON, self._origin)
