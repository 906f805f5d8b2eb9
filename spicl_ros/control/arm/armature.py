"""Gain scheduling on the armature: the rotors' inertia, which a URDF leaves out."""

import math
from collections import deque

import numpy as np

from spicl_ros.arrays import Array, Floats, Mask

QUICKEST_GEAR, _SLOWEST_GEAR = 400.0, 50.0
"""In rad/s²: what a geared joint's whole effort does to its bare rotor."""

_LAGGING = 0.04
"""In rad/s, of s: 4 mrad at the usual α."""

_DOUBLING_SECONDS, _FIRST_GUESS = 0.015, 0.03
"""How a guess grows, and from what share of a quick gear's rotor at the least."""

_BOLDNESS, _BOLDEST = 0.7, 2.0
"""Times that rotor: the largest guess for each unit of the loop's headroom, and with the links."""

_WORTH_A_CHANGE, _KEPT_AFTER_RINGING = 0.15, 0.3

_JOLT, _TOO_QUICK = 0.08, 2.0
"""A leap in rad/s; and times the leap that the effort could have given to the guessed rotor."""

_EFFORTS_KEPT = 15
"""They reach back farther than any driver's delay."""


class ArmatureSchedule:
    """Where the user has given no inertia, `inertia` is the larger of a guess and the model's `a`.

    A light wrist would never beat its friction, and so never be learned. So while a joint lags, its
    guess grows towards what a gear of its strength has. It is cut for good if the joint rings, or
    is quicker than such a rotor could be, as a direct drive is.

    The feedback keeps two figures up to date: `lightest`, each joint's inertia with the others
    free, and `headroom`, how many times too high its gains could be without harm.
    Each method that gives a flag says whether `inertia` has changed.
    """

    def __init__(self, is_given: Mask, rated: Array, is_stated: Mask) -> None:
        """With no effort limit that `is_stated`, little says that a joint has a gear."""
        self._geared = ~is_given * np.where(is_stated, 1.0, 0.3) * rated / QUICKEST_GEAR
        self._most = ~is_given * rated / _SLOWEST_GEAR
        self._most_guess = np.full(len(rated), np.inf)
        self.inertia, self._guess, self._modelled, self.lightest = np.zeros((4, len(rated)))
        self.headroom, self._guessed = 1.0, 0.0
        self._velocity: Floats = []
        self._efforts: deque[Array] = deque(maxlen=_EFFORTS_KEPT)

    def guess(self, slip: Floats, elapsed: float, swinging: list[bool]) -> bool:
        self._guessed += elapsed
        if self._guessed < _DOUBLING_SECONDS / 4.0:
            return False
        growth, self._guessed = 2.0 ** min(self._guessed / _DOUBLING_SECONDS, 1.0), 0.0
        lags = (np.abs(slip) > _LAGGING) & ~np.array(swinging)
        bare = np.maximum(self.lightest, _FIRST_GUESS * self._geared)
        # Heavy links have given their joint its gains, and more would shake a gear that is soft.
        most = np.clip(_BOLDEST * self._geared - self.lightest, 0.0, self._most_guess)
        most = np.minimum(most, _BOLDNESS * self.headroom * self._geared)
        grown = np.minimum(growth * (bare + self._guess) - bare, most)
        self._guess = np.where(lags, grown, self._guess)
        return self._combine()

    @staticmethod
    def may_lag(slip: Floats) -> bool:
        return math.hypot(*slip) > _LAGGING

    def follow(self, modelled: Array, deviations: Array) -> bool:
        """The model's `a` is used as far as the loop would bear its being less."""
        modelled = np.minimum(modelled, self.headroom * (modelled - 0.5 * deviations))
        modelled = np.minimum(np.maximum(modelled, 0.0), self._most)
        changes = np.abs(modelled - self._modelled) > _WORTH_A_CHANGE * self._modelled
        self._modelled = np.where(changes, modelled, self._modelled)
        return self._combine()

    def check(self, velocity: Floats, spare: Array, elapsed: float) -> bool:
        """A joint that leaps has no such rotor as was guessed, and must not wait to ring.

        `spare` is the latest effort beyond the model's.
        """
        self._efforts.append(spare)
        before, self._velocity = self._velocity, velocity
        if not (elapsed and before) or math.dist(before, velocity) < _JOLT:
            return False
        jolts = np.abs(np.subtract(velocity, before))
        most = np.abs(self._efforts).max(axis=0) * elapsed / np.maximum(jolts, _JOLT)
        return self._limit_guess((jolts > _JOLT) & (self._guess > _TOO_QUICK * most), most)

    def back_off(self, joints: list[int]) -> list[int]:
        """Lower the rotors that made these joints ring, and give the joints that had none."""
        blamed, most = np.zeros(len(self.inertia), dtype=bool), _KEPT_AFTER_RINGING * self.inertia
        blamed[joints] = (self.inertia > 0.5 * self.lightest)[joints]
        self._most = np.where(blamed, most, self._most)
        self._modelled = np.minimum(self._modelled, self._most)
        self._limit_guess(blamed, most)
        return [joint for joint in joints if not blamed[joint]]

    def _limit_guess(self, joints: Mask, most: Array) -> bool:
        self._most_guess = np.where(joints, np.minimum(most, self._most_guess), self._most_guess)
        self._guess = np.minimum(self._guess, self._most_guess)
        return self._combine()

    def _combine(self) -> bool:
        before, self.inertia = self.inertia, np.maximum(self._guess, self._modelled)
        return before.tolist() != self.inertia.tolist()
