"""Less feedback on the axes that swing because it is too strong for their motors' lag."""

import math
from dataclasses import dataclass

import numpy as np

from spicl_ros.arrays import Array, Floats

_LONGEST_HALF_SWING = 1.6
"""Seconds. With a lag of up to half a second, an unstable loop swings faster than this."""

_TURNS = 4
"""A bump, or the release from a wall, makes fewer."""

_CALMING, _CALMEST = 0.5, 0.1
"""What is left of an axis's gains each time that it swings, and the least in the end."""

_DOUBLING_SECONDS = 120.0
"""Steep waves look the same, so the gains come back. Any sooner, a slow motor would swing often."""

_OF_NOISE = 2.0
"""Times `stiction_speed`. Noise turns at random, and may reach a limit on the command's rate."""


@dataclass(slots=True)
class _Axis:
    """`travel` is how far the setpoint has moved since the last turn, and `peak` the error."""

    side: float = 0.0
    turns: int = 0
    age: float = math.inf
    travel: float = 0.0
    peak: float = 0.0
    desired: float = 0.0

    def swings(self, error: float, desired: float, wide: float, elapsed: float) -> bool:
        self.age += elapsed
        self.travel += abs(desired - self.desired)
        self.desired, self.peak = desired, max(self.peak, error * self.side)
        if abs(error) <= wide or error * self.side > 0.0:
            return False
        if self.age > _LONGEST_HALF_SWING:
            self.turns = 0
        # A sluggish vehicle's error turns too, with a stick that is rocked, but by less than that.
        self.turns += self.travel < self.peak + wide
        self.side, self.age, self.travel, self.peak = math.copysign(1.0, error), 0.0, 0.0, 0.0
        swings, self.turns = divmod(self.turns, _TURNS)
        return bool(swings)


class Calm:
    """`shares` is what is used of each axis's K.

    An error is wide if the feedback on it passes the limit on the acceleration, or on the command.
    """

    def __init__(self, least: Array) -> None:
        self._least = (_OF_NOISE * least).tolist()
        self._axes = [_Axis() for _ in least]
        self._gains: Floats = []
        self.shares = np.ones(len(least))

    def tune(self, gains: Array, bound: Array) -> None:
        """`gains` is the diagonal of K."""
        if gains.tolist() != self._gains:
            self._gains, self.shares = gains.tolist(), np.ones(len(gains))
        self._wide = np.maximum(bound / gains, self._least).tolist()

    def see(self, error: Floats, desired: Floats, elapsed: float, is_limited: bool) -> None:
        worst = max(map(abs, error))
        for index, (axis, each) in enumerate(zip(self._axes, error, strict=True)):
            widths = self._least if is_limited and abs(each) == worst else self._wide
            if axis.swings(each, desired[index], widths[index], elapsed):
                self.shares[index] = max(_CALMING * self.shares[index], _CALMEST)
        self.shares = np.minimum(self.shares * 2.0 ** min(elapsed / _DOUBLING_SECONDS, 1.0), 1.0)
