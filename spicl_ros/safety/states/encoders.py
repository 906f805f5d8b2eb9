"""Joint readings made continuous: angles that wrap, and velocities that are missing or false."""

import math
import operator

import numpy as np

from spicl_ros.arrays import Floats, Mask
from spicl_ros.readings import NEAR_A_TURN

_SMOOTHING_SECONDS = 0.004
_FALSE_ZERO_TRAVEL, _FALSE_ZERO_READINGS = 0.002, 5
"""A joint that gets this far in so many readings, each with a velocity of exactly 0, has none."""


class Encoders:
    """`wraps` marks the joints for which a turn more is the same, and gains those seen to wrap."""

    def __init__(self, is_rotary: Mask, wraps: Mask) -> None:
        self._is_rotary = is_rotary
        self._wraps = wraps
        self._position: Floats | None = None
        self._velocity = [0.0] * len(wraps)
        self._error = [0.0] * len(wraps)
        self._zero_since: dict[int, tuple[float, int]] = {}
        self._had_velocity = self.has_false_zeros = False
        self.lag = 0.0
        """How many seconds the velocity is behind. 0 when it is measured."""

    def read(
        self, position: Floats, velocity: Floats, elapsed: float | None
    ) -> tuple[Floats, Floats]:
        """An empty `velocity` is estimated. `elapsed` is None after a break in the readings."""
        previous = self._position or position
        if math.dist(position, previous) > math.pi:
            expected = np.add(previous, np.multiply(self._velocity, elapsed or 0.0))
            position = self._nearest(position, expected.tolist())
        if (self._zero_since or 0.0 in velocity) and self._are_false(position, velocity):
            velocity = []
        # One message without them may be another publisher's, and its position not quite ours.
        had_velocity, self._had_velocity = self._had_velocity, bool(velocity)
        velocity = velocity or (self._velocity if had_velocity else [])
        self.lag = 0.0 if velocity else _SMOOTHING_SECONDS + (elapsed or 0.0) / 2.0
        if not velocity and elapsed is not None:
            span = _SMOOTHING_SECONDS + elapsed
            velocity = [
                (_SMOOTHING_SECONDS * speed + now - before) / span
                for speed, now, before in zip(self._velocity, position, previous, strict=True)
            ]
        self._position, self._velocity = position, velocity or self._velocity
        return position, self._velocity

    def error(self, desired: Floats, position: Floats) -> Floats:
        """desired − position, without the turns that a wrap of either put between them."""
        error = list(map(operator.sub, desired, position))
        if math.hypot(*error) > math.pi:
            error = self._nearest(error, self._error)
        self._error = error
        return error

    def _are_false(self, position: Floats, velocity: Floats) -> bool:
        before, since, found = self._zero_since, {}, False
        for joint, speed in enumerate(velocity):
            if speed == 0.0:
                place, readings = before.get(joint, (position[joint], 0))
                since[joint] = place, readings + 1
                has_moved = abs(position[joint] - place) > _FALSE_ZERO_TRAVEL
                if readings >= _FALSE_ZERO_READINGS and has_moved:
                    since[joint], found = (math.inf, readings), True
        self._zero_since, self.has_false_zeros = since, found
        return found

    def _nearest(self, angles: Floats, expected: Floats) -> Floats:
        jumps = np.subtract(angles, expected)
        turns = np.round(jumps / math.tau)
        self._wraps |= (
            self._is_rotary
            & (np.abs(turns) == 1.0)
            & (np.abs(jumps - math.tau * turns) < NEAR_A_TURN)
        )
        return (angles - math.tau * turns * self._wraps).tolist()
