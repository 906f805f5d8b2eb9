"""A fit to a short stretch can be perfect there and wild just beyond it, so it must predict."""

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.learning.average_memory import Sums

PROBATION_SECONDS = 10.0

_NOISE_MARGIN = 4.0
_ERROR_KEPT = 0.3
_ERROR_ALLOWED_AT_THE_END = 0.6


class Probation:
    """`error` is each equation's squared error per window, on windows that the fit had not seen."""

    def __init__(self, rows: int) -> None:
        self.error = np.zeros(rows)

    def examine(self, new: Sums, residual_weights: Array) -> None:
        missed = np.maximum(new.residuals(residual_weights) - _NOISE_MARGIN * new.noise, 0.0)
        self.error = np.maximum(missed / np.maximum(new.counts, 1.0), _ERROR_KEPT * self.error)

    def passed(self, total: Sums, row_weights: Array, fallback_weights: Array) -> bool:
        """Whether the fit predicts far better than the fallback. The bar drops as data come in."""
        error = row_weights @ (self.error * total.counts)
        fallback = row_weights @ total.residuals(fallback_weights)
        allowed = _ERROR_ALLOWED_AT_THE_END * (total.seconds / PROBATION_SECONDS) ** 2
        return bool(error <= allowed * fallback)
