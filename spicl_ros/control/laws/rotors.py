"""The rotors' inertia for the feedback, where the user has given none. A URDF leaves it out."""

import math
from collections import deque

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.safety.ringing import Ringing

_REVIEW_SECONDS, _GUESS_SECONDS = 0.1, 0.01
_GROWTH = 1.25
"""At each review. A wrong rotor must begin to ring while the gain is only a little too high."""

_WORTH_A_CHANGE = 0.15

QUICKEST_GEAR, _SLOWEST_GEAR = 400.0, 50.0
"""In rad/s²: what a geared joint's whole effort does to its bare rotor."""

_LAGGING = 0.04
"""In rad/s, of s: 4 mrad at the usual α."""

_JOLT = 0.15
"""In rad/s, from one state to the next."""

_TOO_QUICK = 3.0
"""Times what the effort could have done to the rotor. Friction, as it turns round, doubles it."""

_KEPT_AFTER_RINGING, _BLAMED = 0.5, 0.5
"""Of a rotor, and of the links' inertia: a smaller rotor is not the cause of the ringing."""

_EFFORTS_KEPT = 25
"""They reach back farther than any driver's delay."""


class Rotors:
    """Each joint's `inertia` is the larger of a guess and the model's `a`.

    A light wrist would never beat its friction, and so never be learned. So while a joint lags, its
    guess grows towards what a gear of its strength has. The model's value is followed upwards only
    while the joint moves, since friction holds it still at a gain at which it would ring.

    Each method that gives a flag says whether `inertia` has changed.
    """

    def __init__(self, inertia: Array, is_given: Array, stiction_speed: Array) -> None:
        self._links, self._is_learned, self._stiction_speed = inertia, ~is_given, stiction_speed
        self.is_in_use = bool(self._is_learned.any())
        self.inertia, self._guess, self._modelled = np.zeros((3, len(inertia)))
        self._allowed = np.full(len(inertia), np.inf)
        self._reviewed = self._guessed = 0.0
        self._velocity: Floats = []
        self._efforts: deque[Array] = deque(maxlen=_EFFORTS_KEPT)

    def tune(self, strength: Array) -> None:
        wholes = np.array([strength / QUICKEST_GEAR, strength / _SLOWEST_GEAR])
        self._geared, self._most = self._is_learned * np.maximum(wholes - self._links, 0.0)

    def assume(self, modelled: Floats) -> bool:
        """Before any motion, a model that has rotors bears the guess out."""
        if not self.is_in_use:
            return False
        believed = np.minimum(modelled, np.minimum(self._geared, self._allowed))
        self._guess = np.maximum(self._guess, believed)
        return self._combine()

    def guess(self, slip: Floats, elapsed: float, ringing: Ringing) -> bool:
        self._guessed += elapsed
        if self._guessed < _GUESS_SECONDS - 1e-9 or math.hypot(*slip) < _LAGGING:
            return False
        self._guessed, lags = 0.0, (np.abs(slip) > _LAGGING) & ~np.array(ringing.swinging)
        grown = np.where(lags, _GROWTH * (self._links + self._guess) - self._links, self._guess)
        self._guess = np.minimum(grown, np.minimum(self._geared, self._allowed))
        return self._combine()

    def follow(self, modelled: Floats, velocity: Floats, elapsed: float) -> bool:
        self._reviewed += elapsed
        if self._reviewed < _REVIEW_SECONDS:
            return False
        self._reviewed, whole = 0.0, self._links + self._modelled
        wanted = self._links + np.clip(modelled, 0.0, np.minimum(self._most, self._allowed))
        highest = np.where(np.abs(velocity) > self._stiction_speed, _GROWTH, 1.0)
        new = np.clip(wanted, whole / _GROWTH, highest * (self._links + self.inertia))
        changes = np.abs(new / whole - 1.0) > _WORTH_A_CHANGE
        self._modelled = np.where(changes, new - self._links, self._modelled)
        return self._combine()

    def note_effort(self, command: Array) -> None:
        self._efforts.append(command)

    def check(self, velocity: Floats, elapsed: float | None) -> bool:
        """A joint quicker than such a rotor could be has none. It must not wait to ring."""
        before, self._velocity = self._velocity, velocity
        if not (elapsed and before and self._efforts) or math.dist(before, velocity) < _JOLT:
            return False
        jolts = np.abs(np.subtract(velocity, before))
        efforts = np.abs(self._efforts).max(axis=0)
        most = efforts * elapsed / np.maximum(jolts, _JOLT)
        return self._lower((jolts > _JOLT) & (self.inertia > _TOO_QUICK * most), most)

    def calm_down(self, joints: list[int]) -> list[int]:
        """Lower the rotors that made these joints ring, and give the joints that had none."""
        blamed = np.zeros(len(self._links), dtype=bool)
        blamed[joints] = (self.inertia > _BLAMED * self._links)[joints]
        self._lower(blamed, _KEPT_AFTER_RINGING * self.inertia)
        return [joint for joint in joints if not blamed[joint]]

    def _lower(self, joints: Array, most: Array) -> bool:
        """For good."""
        most = np.where(joints, most, np.inf)
        self._allowed = np.minimum(self._allowed, most)
        self._guess, self._modelled = np.minimum([self._guess, self._modelled], most)
        return self._combine()

    def _combine(self) -> bool:
        before, self.inertia = self.inertia, np.maximum(self._guess, self._modelled)
        return bool((before != self.inertia).any())
