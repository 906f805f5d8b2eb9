"""The coefficients that a real mechanism can have."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import sympy

from spicl_ros.arrays import Array
from spicl_ros.dynamics.terms import Terms
from spicl_ros.model.library import Library
from spicl_ros.model.model import LINKS, PAYLOAD

_LINK_SHARE = 0.5
"""A URDF may be wrong about a link by this share. More than that is some other link."""

SCALE = "scale"
"""The share by which a whole link is heavier than in the URDF."""

_SPEED_IF_UNLIMITED = 1.0
_SHARES_OF_SPEED = np.append(np.geomspace(1e-6, 0.04, 8), np.linspace(0.05, 1.0, 39))
_ROUNDING = 1e-9


class Body(NamedTuple):
    """A mass, and the distance from its joint within which that mass lies."""

    mass: float
    reach: float

    def size_of(self, parameter: str) -> float:
        """The most that one of its inertial parameters can be."""
        return 1.0 if parameter == SCALE else self.mass * self.reach ** _order(parameter)


class PossibleSet:
    """A convex set that holds θ = 0, so the URDF alone is always in it.

    - A rotor's inertia and Coulomb friction are not negative. They, viscous friction and a
      constant effort stay within the joint's effort limit at unit speed and acceleration.
    - A motor gives from half to twice its command. Friction grows by at most half of the load.
    - A joint's terms of v alone never drive it, in either direction, up to its speed limit.
    - The payload's mass is from 0 to what the arm can hold, and lies within its reach.
    - No term of a shared motor is negative.
    - A link's correction is at most half of that link.

    `effort` and `speed` are the joints' limits, or infinity. `bodies` has PAYLOAD at its largest,
    and each link by name.
    """

    def __init__(
        self,
        terms: Terms,
        effort: Array,
        speed: Array,
        bodies: Mapping[str, Body],
    ) -> None:
        labels, library, self._own = terms.labels, terms.library, terms.layout.own_places
        self._lower, self._upper = np.outer([-np.inf, np.inf], np.ones(len(labels)))
        for term, lowest, highest in (
            ("a", 0.0, effort),
            ("sign(v)", 0.0, effort),
            ("v", -effort, effort),
            ("1", -effort, effort),
            ("load", -0.5, 1.0),
            ("abs(load)*sign(v)", 0.0, 0.5),
        ):
            if (index := library.index(term)) is not None:
                self._lower[self._own[:, index]], self._upper[self._own[:, index]] = lowest, highest
        for place in terms.layout.shared_places.tolist():
            owner, name = labels[place]
            if owner not in (LINKS, PAYLOAD):
                self._lower[place], self._upper[place] = 0.0, effort.max()
                continue
            link, _, parameter = name.rpartition(".")
            largest = bodies[link if owner == LINKS else PAYLOAD].size_of(parameter)
            self._upper[place] = largest * (_LINK_SHARE if owner == LINKS else 1.0)
            is_positive = owner == PAYLOAD and parameter in ("mass", "Ixx", "Iyy", "Izz")
            self._lower[place] = 0.0 if is_positive else -self._upper[place]
        self._resistance = _resistance(library, speed)

        payload = {name: i for i, (owner, name) in enumerate(labels) if owner == PAYLOAD}
        # No joint feels the mass of a payload on a lone pivot, so it has no place in θ.
        self._mass = payload.get("mass")
        self._moments = [[i for name, i in payload.items() if _order(name) == k] for k in (1, 2)]
        self._reach = bodies[PAYLOAD].reach if payload else 0.0

    def nearest(self, theta: Array) -> Array:
        """θ with whatever is impossible shrunk towards zero. A possible θ keeps its values."""
        theta = np.minimum(np.maximum(theta, self._lower), self._upper)
        self._stop_friction_driving(theta)
        if self._mass is not None:
            self._gather_payload(theta, theta[self._mass])
        return theta

    def _stop_friction_driving(self, theta: Array) -> None:
        own = theta[self._own]
        totals = self._resistance @ own[:, :, None]
        if not totals.min() < 0.0:
            return
        for coefficients, resistance in zip(own, self._resistance, strict=True):
            parts = resistance * coefficients
            driving = (parts < 0.0).any(axis=0)
            drive, brake = -parts[:, driving].sum(axis=1), parts[:, ~driving].sum(axis=1)
            if (wins := drive > brake * (1.0 + _ROUNDING)).any():
                coefficients[driving] *= (brake[wins] / drive[wins]).min()
        theta[self._own] = own

    def _gather_payload(self, theta: Array, mass: float) -> None:
        """‖first moments‖ ≤ mass·reach, and each entry of the inertia ≤ mass·reach²."""
        first, second = self._moments
        moment, largest = math.hypot(*theta[first].tolist()), mass * self._reach
        if moment > largest * (1.0 + _ROUNDING):
            theta[first] *= largest / moment
        largest *= self._reach
        theta[second] = np.minimum(np.maximum(theta[second], -largest), largest)


def _order(parameter: str) -> int:
    """The power of length in an inertial parameter: mass, mx or Ixx."""
    return 0 if parameter == "mass" else len(parameter) - 1


def _resistance(library: Library, limits: Array) -> Array:
    """How much each term of v alone opposes the motion, shape (joints, speeds, terms)."""
    tops = np.where(np.isfinite(limits), limits, _SPEED_IF_UNLIMITED)
    speeds = np.outer(tops, np.append(_SHARES_OF_SPEED, -_SHARES_OF_SPEED))
    zeros = np.zeros_like(speeds)
    values = library.evaluate.over(zeros, speeds, zeros, zeros)
    is_friction = [term.free_symbols == {sympy.Symbol("v")} for term in library.expressions]
    return np.where(is_friction & np.isfinite(values), values, 0.0) * np.sign(speeds)[:, :, None]
