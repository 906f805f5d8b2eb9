"""An arm that has run into something stiff."""

import math

import numpy as np

from spicl_ros.arrays import Array

_THROWN_SPEED = 0.6
_HALTED_SPEED = 0.3
_HALTED_SHARE = 0.05
"""Of the effort limit. A joint whose damping exerts less is too soft to throw another."""


class Collision:
    """At an impact the strong joints are halted, and their feedback throws a weak one aside.

    That takes about 10 ms, far less than `Blockage` needs. A push or a load throws the weak joint
    too, but halts no strong one. Speeds are in rad/s, against the plan's.
    """

    def __init__(self) -> None:
        self._seen_once = False

    def tune(self, damping: Array, capacity: Array) -> None:
        self._halted = np.maximum(_HALTED_SPEED, _HALTED_SHARE * capacity / damping).tolist()

    def thrown_joint(
        self, velocity: list[float], planned: list[float], error: list[float]
    ) -> int | None:
        """`error` is desired − measured position. One reading alone may be a glitch."""
        thrown = None
        if math.dist(velocity, planned) > _THROWN_SPEED:
            thrown = self._thrown(velocity, planned, error)
        seen_before, self._seen_once = self._seen_once, thrown is not None
        return thrown if seen_before else None

    def _thrown(self, velocity: list[float], plan: list[float], error: list[float]) -> int | None:
        # Only joints that are moving away from their setpoints.
        gains = [
            (abs(v) - abs(v_d)) * ((v_d - v) * e > 0.0)
            for v, v_d, e in zip(velocity, plan, error, strict=True)
        ]
        is_halted = any(-gain > least for gain, least in zip(gains, self._halted, strict=True))
        return gains.index(max(gains)) if is_halted and max(gains) > _THROWN_SPEED else None
