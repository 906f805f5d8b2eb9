"""What physics says of a machine's coefficients before any data."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from spicl_ros.arrays import Array, Indices, Mask
from spicl_ros.estimation.kalman.gaussian import Gaussian

_SUREST_START = 0.25
"""Of the prior's deviation. A machine is never quite as it was when its model was saved."""


class LoadTerms(Protocol):
    """Friction grows with the load, so the regressor Y depends on θ.

    Both methods take windows [Y, U] (..., n, k + 1), their context, and θ in compact form, (n, k).
    """

    def reload(self, pairs: Array, context: Array, coefficients: Array) -> tuple[Array, Array]:
        """The windows and their context, as they would have been with this θ in use."""

    def linearise(self, pairs: Array, context: Array, coefficients: Array) -> tuple[Array, Array]:
        """∂(Yθ)/∂θ, shape (..., n, k), and the errors U − Yθ, shape (..., n)."""


@dataclass(frozen=True)
class Prior:
    """Arrays have one entry per coefficient, except `noise`, which has one per equation.

    deviations: how far each coefficient is likely to be from zero.
    kinds: the same number for terms that machines have together, such as friction in each joint.
    correlations: of each coefficient with the others of its kind.
    drift: the variance that each gains in a second of motion, as friction does when it warms.
    noise: the deviation of what the library cannot explain, until that has been measured.
    load: the places of the coefficients that change at a grasp. If it `has_mass`, that is first.
    calibration: the coefficients that can hardly be told from a load, such as a link's mass.
    """

    deviations: Array
    kinds: Indices
    correlations: Array
    drift: Array
    noise: Array
    load: Indices
    has_mass: bool
    calibration: Mask
    load_terms: LoadTerms

    def covariance(self, deviations: Array | None = None) -> Array:
        """By default with its own `deviations`."""
        deviations = self.deviations if deviations is None else deviations
        shares = (self.kinds[:, None] == self.kinds) * self.correlations
        np.fill_diagonal(shares, 1.0)
        return shares * np.outer(deviations, deviations)

    def about(self, start: Array, errors: Array) -> Gaussian:
        """The belief about a starting model. What that knows better, it is believed."""
        stated = np.clip(errors, _SUREST_START * self.deviations, self.deviations)
        return Gaussian(start, self.covariance(np.where(start != 0.0, stated, self.deviations)))

    def carrying(self, theta: Array, load: Array | float) -> Array:
        """θ with another load."""
        theta = np.array(theta)
        theta[self.load] = load
        return theta
