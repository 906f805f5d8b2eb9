"""How far a driver's velocities lag its positions. Most are filtered differences."""

from spicl_ros.arrays import Floats

_SHORTEST_LAG, _LONGEST_LAG = 0.0003, 0.02
_SHORTEST_INTERVAL, _LONGEST_INTERVAL = 0.018, 0.06
_IMPACT = 30.0
"""In rad/s². Between two readings of such a motion, the velocity is no straight line."""

_DOUBT = 0.02
"""In (rad/s)². With less change of speed than this seen, the lag is mostly taken as 0."""

_KEPT = 0.999


class VelocityLag:
    """If v is `lag` seconds old, Δq − ∫v dt = lag·Δv. This regresses one on the other."""

    def __init__(self) -> None:
        self.lag = self._elapsed = self._products = self._squares = 0.0
        self._before: tuple[Floats, Floats] | None = None

    def add(self, position: Floats, velocity: Floats, elapsed: float | None) -> None:
        """`elapsed` is None after a break in the readings."""
        self._elapsed += elapsed or 0.0
        if elapsed is not None and self._elapsed < _SHORTEST_INTERVAL:
            return
        before, self._before = self._before, (position, velocity)
        seconds, self._elapsed = self._elapsed, 0.0
        if before is None or elapsed is None or seconds > _LONGEST_INTERVAL:
            return
        products = squares = 0.0
        for q, v, q_before, v_before in zip(position, velocity, *before, strict=True):
            products += (q - q_before - 0.5 * seconds * (v + v_before)) * (v - v_before)
            squares += (v - v_before) ** 2
        if squares < (_IMPACT * seconds) ** 2 and abs(products) < 5.0 * _LONGEST_LAG * squares:
            self._products = _KEPT * self._products + products
            self._squares = _KEPT * self._squares + squares
            lag = self._products / (self._squares + _DOUBT)
            self.lag = min(lag, _LONGEST_LAG) if lag > _SHORTEST_LAG else 0.0
