"""Oscillation damping lowers the feedback on axes where it is too strong for the motors' lag."""

import math
from dataclasses import dataclass

import numpy as np

from spicl_ros.arrays import Array, Floats

_LONGEST_HALF_SWING = 1.6
"""With a lag of up to half a second, an unstable loop's half period has fewer seconds than this."""

_TURNS = 4
"""A bump, or the release from a wall, makes the error change sign fewer times than this."""

_GAIN_REDUCTION, _LEAST_GAIN_SHARE = 0.5, 0.1
"""Each oscillation multiplies an axis's gains by the first share, down to the second."""

_DOUBLING_SECONDS = 120.0
"""Steep waves look the same, so the gains come back. Any sooner, a slow motor would swing often."""

_OF_NOISE = 2.0
"""An error within this many times `stiction_speed` is noise.

Noise changes sign at random, and may reach a limit on the command's rate.
"""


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


class OscillationDamping:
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
                self.shares[index] = max(_GAIN_REDUCTION * self.shares[index], _LEAST_GAIN_SHARE)
        self.shares = np.minimum(self.shares * 2.0 ** min(elapsed / _DOUBLING_SECONDS, 1.0), 1.0)
