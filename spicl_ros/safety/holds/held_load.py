"""The load that an arm goes on carrying in a hold."""

import math

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.safety.contact.obstacles import Step

_PLAY = 0.05
"""Braking moves a joint by less than this, in rad, and says nothing about the load."""

_SHEDDING_RATE = 5.0
_LOADED_SHARE = 0.4

_USUAL_FRICTION = 0.04
"""Of the effort limit. It counts as much as one joint's evidence."""

_SLIDING_SPEED = 0.05


class HeldLoad:
    """A constant effort, of which a joint sheds whatever drives it away from where it holds.

    It only ever shrinks. So it cannot hunt as an integral does, and it does no lasting harm if
    it was a wrong model's, or a push that has ended.
    """

    def __init__(self, effort: Array) -> None:
        self.effort = effort

    def shed(self, error: Array, stiffness: Array, elapsed: float) -> None:
        """`error` is the held position less the measured one."""
        sign = np.sign(self.effort)
        overrun = np.maximum(-sign * error - _PLAY, 0.0)
        shed = min(_SHEDDING_RATE * elapsed, 1.0) * stiffness * overrun
        self.effort = sign * np.maximum(np.abs(self.effort) - shed, 0.0)


def is_on_track(error: list[float]) -> bool:
    """Then the offset carries a load. Otherwise it may have wound up against an obstacle."""
    return max(map(abs, error)) < _PLAY


def keeps_pace(step: Step) -> bool:
    """An arm that moves along with its plan is not blocked, however far behind it is."""
    return math.dist(step.velocity, step.planned_velocity) < math.hypot(*step.planned_velocity) / 2


def friction_in(effort: Array, weight: Array, velocity: list[float], strength: Array) -> Array:
    """The friction in an effort that also holds a payload, as one share of each joint's strength.

    Taken for weight, it would keep the arm sliding the way it went.
    """
    sliding = np.clip(np.divide(velocity, _SLIDING_SPEED), -1.0, 1.0)
    causes = np.vstack([np.column_stack([weight / strength, sliding]), [0.0, 1.0]])
    _, share = np.linalg.lstsq(causes, np.append(effort / strength, _USUAL_FRICTION), rcond=None)[0]
    return max(share, 0.0) * strength * sliding


def borne_out(modelled: Array, correction: Array) -> Array:
    """The part of a model's effort that the feedback's `correction` was not cancelling."""
    return np.clip(modelled + correction, np.minimum(modelled, 0.0), np.maximum(modelled, 0.0))


def accounts_for(claim: Array, effort: Array) -> bool:
    """Whether an effort is nearer to the claim than to nothing."""
    return bool(effort @ claim > claim @ claim / 2.0)


def least_mass(effort: Array, weight: Array, strength: Array) -> float:
    """The payload that every loaded joint's effort bears out. `weight` is one kilogram's."""
    levers = np.abs(weight) / strength
    loaded = levers > max(_LOADED_SHARE * levers.max(), 1e-9)
    return max(float((effort[loaded] / weight[loaded]).min()), 0.0) if loaded.any() else 0.0
