"""What a change of load does to the belief, and how the lightest load sets the level of all.

A belief holds θ and then the tare: the mass and first moments of the lightest load so far.
Differences between loads are well determined. Their level is not, since links can pass for it.
"""

import numpy as np

from spicl_ros.arrays import Array, Indices
from spicl_ros.estimation.kalman.gaussian import Gaussian
from spicl_ros.estimation.kalman.prior import Prior
from spicl_ros.estimation.linear import solve

_DISTINCT = 2.5
"""Deviations. A mass that is nearer to zero cannot be told from none."""

_DISTINCT_MOMENTS = 16.0
"""The χ² of a mass and its first moments together, which says the same."""

_SURE_OF_NO_LOAD = 1.1
"""Log odds, past which the other terms may rest on an empty hand."""

_STATED = 0.002
"""Of the prior's deviation: that of a mass which the user has stated."""

_UNLIKE = 0.03
"""How much the prior counts beside the parts so far, which show where the hand holds them."""


class Loads:
    """Changes and reads a belief. Of `size` coefficients, those of the load are in the `prior`."""

    def __init__(self, prior: Prior) -> None:
        self._size, self._load, self._has_mass = len(prior.deviations), prior.load, prior.has_mass
        self._weight = prior.load[: 4 * prior.has_mass]
        self._tare = self._size + np.arange(len(self._weight))
        self._deviations = prior.deviations[prior.load]
        self._parts = _UNLIKE * np.diag(self._deviations**2)

    def with_no_tare(self, belief: Gaussian) -> Gaussian:
        """From a belief about θ alone. Any load is lighter than this tare."""
        deviations = self._deviations[: len(self._tare)]
        covariance = np.pad(belief.covariance, (0, len(deviations)))
        covariance[self._tare, self._tare] = deviations**2
        return Gaussian(np.append(belief.mean, 1e3 * deviations), covariance)

    def put_down(self, belief: Gaussian) -> Gaussian:
        """The load has ended. It becomes the tare if it is lighter, and a guide to later parts."""
        if not self._has_mass:
            return belief
        if not self.is_empty(found := self.tared(belief)):
            self._parts = self._parts + np.outer(found.mean[self._load], found.mean[self._load])
        if _at_most(belief, self._weight) > _at_most(belief, self._tare):
            return belief
        order = np.append(np.arange(self._size), self._weight)
        return Gaussian(belief.mean[order], belief.covariance[np.ix_(order, order)])

    def changed(self, belief: Gaussian, stated_mass: float | None = None) -> Gaussian:
        """The load may be any, about the last one. All that was known of the arm stays."""
        covariance, load = belief.covariance.copy(), self._load
        covariance[load] = covariance[:, load] = 0.0
        covariance[load[:, None], load] = self._parts * self._deviations[0] ** 2 / self._parts[0, 0]
        new = Gaussian(belief.mean, covariance)
        if stated_mass is None:
            return new
        return new.given(load[:1], stated_mass, within=_STATED)

    def tared(self, belief: Gaussian) -> Gaussian:
        """The belief about θ. A tare that cannot be told from none is none: parts are put down."""
        tare = self._tare
        if self._has_mass and (_is_none(belief, tare) or _is_just_negative(belief, tare[0])):
            tared = belief.given(tare, 0.0)
            if tared.mean[self._load[0]] > -_DISTINCT * tared.deviation(self._load[0]):
                belief = tared
        return self.of_theta(belief)

    def of_theta(self, belief: Gaussian) -> Gaussian:
        size = self._size
        return Gaussian(belief.mean[:size], belief.covariance[:size, :size])

    def is_empty(self, belief: Gaussian, last_mass: float = 0.0) -> bool:
        """A load that is nearer to the `last_mass` than to none may be that, not yet weighed."""
        may_be_last = belief.mean[self._load[0]] > 0.5 * last_mass > 0.0
        return self._has_mass and not may_be_last and _is_none(belief, self._weight)

    def is_surely_empty(self, belief: Gaussian) -> bool:
        """By the Savage–Dickey ratio: the belief's density at no mass, against the prior's."""
        mean, deviation = belief.mean[self._load[0]], belief.deviation(self._load[0])
        log_odds = np.log(self._deviations[0] / deviation) - 0.5 * (mean / deviation) ** 2
        return bool(log_odds > _SURE_OF_NO_LOAD)


def _at_most(belief: Gaussian, weight: Indices) -> float:
    return float(belief.mean[weight[0]] + belief.deviation(weight[0]))


def _is_just_negative(belief: Gaussian, mass: int) -> bool:
    """One that is far less than none is a hand that the URDF has, and the arm lacks."""
    return bool(-2.0 * _DISTINCT * belief.deviation(mass) < belief.mean[mass] < 0.0)


def _is_none(belief: Gaussian, weight: Indices) -> bool:
    mean: Array = belief.mean[weight]
    if abs(mean[0]) > _DISTINCT * belief.deviation(weight[0]):
        return False
    return bool(mean @ solve(belief.covariance[weight[:, None], weight], mean) < _DISTINCT_MOMENTS)
