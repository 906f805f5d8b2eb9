"""A Gaussian belief, and the Kalman filter's measurement update.

The names are those of Bar-Shalom, Li and Kirubarajan, Estimation with Applications to Tracking
and Navigation, chapter 5.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from spicl_ros.arrays import Array, Indices


class Gaussian(NamedTuple):
    """Of p numbers. Nothing changes one in place, so it may be shared."""

    mean: Array
    covariance: Array

    def deviation(self, index: int) -> float:
        return math.sqrt(abs(self.covariance[index, index]))

    def given(self, places: Indices, values: Array | float, within: float = 1e-4) -> "Gaussian":
        """The belief once these entries have these values, `within` a share of their deviations."""
        rows = np.zeros((len(places), len(self.mean)))
        rows[np.arange(len(places)), places] = 1.0
        noise = within**2 * self.covariance[places, places]
        return Innovation(self, rows, values - self.mean[places], noise).posterior()


class Innovation:
    """How far m measurements z = H·x + noise are from what a belief about x predicts.

    `rows` is H, shape (m, p). `errors` is z − H·mean, and `noise` holds its m variances R.
    The errors' own covariance is S = H·P·Hᵀ + R.
    """

    def __init__(self, prior: Gaussian, rows: Array, errors: Array, noise: Array) -> None:
        self.prior, self.errors, self._noise = prior, errors, noise
        self._cross = rows.dot(prior.covariance)
        self.covariance: Array = self._cross.dot(rows.T)
        self.covariance.flat[:: len(errors) + 1] += noise
        root, failure = lapack.dpotrf(self.covariance, lower=True)
        if failure:
            # Rounding, at absurd speeds. The fault detectors must have an answer all the same.
            root = np.diag(np.sqrt(np.abs(self.covariance.diagonal()) + noise))
        self._whitener: Array = lapack.dtrtri(root, lower=True)[0]
        self._whitened = self._whitener.dot(errors)
        self.distance = float(self._whitened.dot(self._whitened))
        """The χ², with m degrees of freedom."""
        log_size = sum(map(math.log, root.diagonal().tolist()))
        self.log_likelihood = -0.5 * (self.distance + len(errors) * math.log(math.tau)) - log_size

    @property
    def remainder(self) -> Array:
        """The errors that are left after the update: R·S⁻¹·errors."""
        return self._noise * self._whitened.dot(self._whitener)

    def posterior(self, only: Indices | None = None) -> Gaussian:
        """With `only`, the other entries stay as they were, as in Schmidt's filter."""
        gain, (mean, covariance) = self._whitener.dot(self._cross), self.prior
        step, shrinkage = self._whitened.dot(gain), gain.T.dot(gain)
        if only is not None:
            stays = np.ones(len(mean), dtype=bool)
            stays[only] = False
            step[stays], shrinkage[np.outer(stays, stays)] = 0.0, 0.0
        return Gaussian(mean + step, covariance - shrinkage)
