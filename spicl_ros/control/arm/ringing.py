"""Joints that swing to and fro because their feedback is too strong for them."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from spicl_ros.arrays import Array, Floats

_SWING = 0.08
"""In rad/s, from one turn to the next. Friction and a good encoder's noise stay below it."""

_OF_NOISE = 8.0
"""Times the velocity's mean jitter. Noise turns at random, and seldom swings so far."""

_MOST_JITTER = 0.05
"""In rad/s. Any more is the ringing itself."""

_STEPS_PER_JITTER, _JITTERS_AVERAGED = 10, 50

_LONGEST_HALF_SWING = 0.08
"""Seconds. A loop that is unstable by its delay rings faster than this."""

_TURNS = 6
"""A blow rings too, and has lost half its swing in fewer turns."""

_FADED = 0.7

_DRIVING = 0.25
"""Of the most power in any joint's feedback. A joint with less is only being shaken."""


@dataclass(slots=True)
class _Joint:
    direction: float = 1.0
    extreme: float = 0.0
    turned_at: float = -math.inf
    turned_from: float = 0.0
    widest: float = 0.0
    turns: int = 0
    jitter: float = _MOST_JITTER


class Ringing:
    """Counts the turns of each joint's s that come quickly after each other, and do not fade."""

    def __init__(self, size: int) -> None:
        self._joints = [_Joint() for _ in range(size)]
        self._time, self._steps = 0.0, 0
        self._recent: deque[Floats] = deque(maxlen=3)

    @property
    def swinging(self) -> list[bool]:
        """The joints that have only just turned, and not for the first time."""
        since = self._time - _LONGEST_HALF_SWING
        return [joint.turns > 1 and joint.turned_at > since for joint in self._joints]

    def joints(self, slip: Floats, elapsed: float, damping: Array) -> list[int]:
        """Those that drive the ringing, if there is any. It must then begin anew to count again."""
        self._time += elapsed
        self._steps += 1
        self._recent.append(slip)
        if self._steps % _STEPS_PER_JITTER == 0:
            self._measure_jitter()
        if not elapsed or math.hypot(*slip) < _SWING / 2:
            return []
        rings = False
        for joint, s in zip(self._joints, slip, strict=True):
            back = joint.direction * (joint.extreme - s)
            if back < 0.0:
                joint.extreme = s
            elif back > _SWING and back > _OF_NOISE * joint.jitter:
                rings |= self._turn(joint, s)
        if not rings:
            return []
        powers = damping * self.swinging * [joint.widest**2 for joint in self._joints]
        for joint in self._joints:
            joint.turns, joint.widest = 0, 0.0
        return np.flatnonzero(powers >= _DRIVING * powers.max()).tolist()

    def _measure_jitter(self) -> None:
        """Half of a second difference is about white noise's deviation."""
        share = 1.0 / min(self._steps // _STEPS_PER_JITTER + 3, _JITTERS_AVERAGED)
        for joint, first, second, third in zip(self._joints, *self._recent, strict=True):
            jitter = joint.jitter + share * (abs(0.5 * (first + third) - second) - joint.jitter)
            joint.jitter = min(jitter, _MOST_JITTER)

    def _turn(self, joint: _Joint, s: float) -> bool:
        swing = abs(joint.extreme - joint.turned_from)
        if self._time - joint.turned_at > _LONGEST_HALF_SWING or swing < _FADED * joint.widest:
            joint.turns, joint.widest = 0, 0.0
        # A swing that grows is an instability's, and there is no time to count more of them.
        joint.turns += 3 if joint.turns > 1 and swing > joint.widest / _FADED else 1
        joint.widest = max(joint.widest, swing)
        joint.direction, joint.turned_from, joint.extreme = -joint.direction, joint.extreme, s
        joint.turned_at = self._time
        return joint.turns >= _TURNS
