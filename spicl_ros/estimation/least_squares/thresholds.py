"""What the library leaves unexplained, and so how much a term must explain to count."""

from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.estimation.layout import Layout
from spicl_ros.estimation.least_squares.sums import Sums
from spicl_ros.estimation.linear import least_squares

SIGNIFICANCE = 16.0
"""A term must stand four standard errors from zero."""

_SHARE_OF_MISFIT = 0.1
"""A term must explain this much of the misfit, since on real data any term is significant."""

_NOISE_MARGIN, _CHANCE = 1.2, 3.0
"""The noise meter's bias, and its scatter in deviations. Neither must pass for a misfit."""

_NOISE_CEILING = 1.5
"""Times the residual. Noise that is not white, as in a difference, measures larger than it acts."""

_WIDEST_THRESHOLD_RATIO = 1e6
"""An equation with nothing to explain would get all the weight, and ruin the conditioning."""


class ResidualSums(NamedTuple):
    """Each equation's Σ(U − Yθ)² with every term: in all, the sensors' part, and the rest."""

    total: Array
    noise: Array
    misfit: Array

    @classmethod
    def of(cls, sums: Sums, layout: Layout, row_weights: Array) -> "ResidualSums":
        theta = least_squares(layout.gram(sums.grams, row_weights))
        total = sums.residuals(layout.residual_weights(theta))
        spare = sums.counts - 2.0 * layout.size / layout.rows
        ceiling = _NOISE_CEILING * total * sums.counts / np.maximum(spare, 1e-9)
        noise = np.where(spare > 1.0, np.minimum(sums.noise, ceiling), sums.noise)
        return cls(total, noise, misfit(total, noise, sums.counts))

    def thresholds(self, sums: Sums, overlap: float, smallest_share: float) -> Array:
        """The squared residual that a term must remove from each equation.

        It must beat the noise; beat the misfit, of which `overlap` windows are one sample; explain
        a fair part of that misfit, or real data would make any term significant; and matter at all.
        """
        counts = np.maximum(sums.counts, 1.0)
        share = np.clip(SIGNIFICANCE * overlap / counts, _SHARE_OF_MISFIT, 1.0)
        thresholds = (
            SIGNIFICANCE * self.noise / counts
            + share * self.misfit
            + smallest_share**2 * sums.energy
        )
        return np.maximum(thresholds, thresholds.max() / _WIDEST_THRESHOLD_RATIO + 1e-100)


def misfit(total: Array, noise: Array, counts: Array) -> Array:
    """The part of a squared residual that the noise cannot account for, even by chance."""
    return np.maximum(total - noise * (_NOISE_MARGIN + _CHANCE / np.sqrt(counts + 1.0)), 0.0)
