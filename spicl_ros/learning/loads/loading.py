"""The terms that may change at any moment while the others stay, and how to weigh them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array, Indices, Mask
from spicl_ros.learning.layout import Layout
from spicl_ros.learning.linear import invert

DIFFERENT = 25.0
"""A χ² above which two loads are not the same. Parts differ in about four numbers."""

DOUBT = 3.0
"""Times a load's covariance. One move covers little of a gear's ripple, which is then a bias."""

_ROUGH_ERROR = 0.1
"""Of an equation: what a starting model is taken to miss, until that has been measured."""

_COMMON_SPREAD = 0.1
"""Of what the terms that are alike have in common."""

_ROUNDS = 3
"""The prior depends on the load, and this many solutions settle both."""


def usable_weights(weights: Array, squares: Array, windows: Array) -> Array:
    """Those of a χ², or before there are any, rough ones from these windows' squared sizes."""
    return weights if weights.any() else windows / (_ROUGH_ERROR**2 * squares + 1e-12)


class Weighed(NamedTuple):
    """A load, and its covariance if all other terms were exact."""

    load: Array
    covariance: Array

    def distance_to(self, load: Array) -> float:
        """The χ² of another load."""
        return float((load - self.load) @ invert(self.covariance) @ (load - self.load))

    def with_mass(self, mass: float) -> Array:
        """The likeliest load of this mass."""
        return self.load + self.covariance[0] / self.covariance[0, 0] * (mass - self.load[0])


@dataclass(frozen=True)
class Loading:
    """places: the load's in θ, all shared. If it `has_mass`, that is the first.

    calibration: (p,) the terms that a load can hardly be told from, and that are never quite 0.
    alike: (p,) those of them that are either absent, or much the same in every equation.
    usual: (p,) the terms that nearly every machine has.
    spreads: (p,) how far the machine's terms may be from 0 before any data, or infinity.
    prior: the mean and the deviations of a load that is about this one. None: of any load.
        With True, it widens for whatever is unusual about this one.
    reload: windows' pairs and context, as they would have been with this θ in use.
    """

    layout: Layout
    places: Indices
    has_mass: bool
    calibration: Mask
    alike: Mask
    usual: Mask
    spreads: Array
    prior: Callable[[Array | None, bool], tuple[Array, Array]]
    reload: Callable[[Array, Array, Array], tuple[Array, Array]]

    @cached_property
    def columns(self) -> slice:
        """The load's in a compact regressor."""
        first = self.layout.columns[0].tolist().index(self.places[0])
        return slice(first, first + len(self.places))

    def precision(self, terms: Indices) -> Array:
        """Of these terms before any data. Their spreads must be finite."""
        together = _COMMON_SPREAD**2 * np.outer(self.alike[terms], self.alike[terms])
        return invert(np.diag(self.spreads[terms] ** 2) + together)

    def carrying(self, theta: Array, load: Array | float) -> Array:
        theta = theta.copy()
        theta[self.places] = load
        return theta

    def weigh(self, grams: Array, weights: Array, theta: Array) -> Weighed:
        """From each equation's sums, with `weights` that make them a χ², and θ's other terms."""
        rows = grams[:, self.columns] * weights[:, None, None]
        others = self.layout.residual_weights(self.carrying(theta, 0.0))
        return self.solve(
            rows[:, :, self.columns].sum(axis=0), np.einsum("nlk,nk->l", rows, others)
        )

    def solve(self, information: Array, evidence: Array) -> Weighed:
        load = None
        for number in range(_ROUNDS):
            mean, spreads = self.prior(load, number > 1)
            covariance = invert(information + np.diag(spreads**-2))
            load = covariance @ (evidence + mean / spreads**2)
        assert load is not None
        return Weighed(load, covariance)
