"""Joints that swing to and fro because their feedback is too strong for them."""

import math
from dataclasses import dataclass

from spicl_ros.arrays import Floats

_SWING = 0.08
"""In rad/s, from one turn to the next. Friction and a good encoder's noise stay below it."""

_OF_NOISE = 8.0
"""Times the velocity's mean jitter. Noise turns at random, and seldom swings so far."""

_LONGEST_HALF_SWING = 0.08
"""Seconds. A loop that is unstable by its delay rings faster than this."""

_TURNS = 6
"""A blow rings too, and has lost half its swing in fewer turns."""

_FADED = 0.7


@dataclass(slots=True)
class _Joint:
    direction: float = 1.0
    extreme: float = 0.0
    turned_at: float = -math.inf
    turned_from: float = 0.0
    widest: float = 0.0
    turns: int = 0


class Ringing:
    """Counts the turns of each joint's s that come quickly after each other, and do not fade."""

    def __init__(self, size: int) -> None:
        self._joints = [_Joint() for _ in range(size)]
        self._time = 0.0

    def joints(self, slip: Floats, elapsed: float, noise: Floats) -> list[int]:
        """Those that ring. Each must then ring anew to be named again."""
        self._time += elapsed
        found: list[int] = []
        if math.hypot(*slip) < _SWING / 2:
            return found
        for index, (joint, s, jitter) in enumerate(zip(self._joints, slip, noise, strict=True)):
            back = joint.direction * (joint.extreme - s)
            if back < 0.0:
                joint.extreme = s
            elif back > _SWING and back > _OF_NOISE * jitter and self._turn(joint, s):
                found.append(index)
        return found

    def _turn(self, joint: _Joint, s: float) -> bool:
        swing = abs(joint.extreme - joint.turned_from)
        if self._time - joint.turned_at > _LONGEST_HALF_SWING or swing < _FADED * joint.widest:
            joint.turns, joint.widest = 0, 0.0
        joint.turns, joint.widest = joint.turns + 1, max(joint.widest, swing)
        joint.direction, joint.turned_from, joint.extreme = -joint.direction, joint.extreme, s
        joint.turned_at = self._time
        if joint.turns < _TURNS:
            return False
        joint.turns, joint.widest = 0, 0.0
        return True
