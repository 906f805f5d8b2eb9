"""A fit to a short stretch can be perfect there and wild just beyond it, so it must predict."""

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.learning.average_memory import Sums

PROBATION_SECONDS = 10.0

_NOISE_MARGIN = 4.0
_NEGLIGIBLE = 1e-3
_ERROR_KEPT = 0.3
_ERROR_ALLOWED_AT_THE_END = 0.6


class Probation:
    """`error` is each equation's squared error per window, on windows that the fit had not seen."""

    def __init__(self, rows: int) -> None:
        self.error = np.zeros(rows)

    def examine(self, new: Sums, residual_weights: Array) -> None:
        missed = np.maximum(new.residuals(residual_weights) - _NOISE_MARGIN * new.noise, 0.0)
        kept = np.where(new.counts > 0.0, _ERROR_KEPT, 1.0) * self.error
        self.error = np.maximum(missed / np.maximum(new.counts, 1.0), kept)

    def passed(self, total: Sums, heard: Mask, fallback_weights: Array) -> bool:
        """Whether the fit predicts far better than the fallback. The bar drops as data come in."""
        fallback = total.residuals(fallback_weights) + _NEGLIGIBLE * total.energy + 1e-100
        ratios = (self.error * total.counts / fallback)[heard]
        allowed = _ERROR_ALLOWED_AT_THE_END * (total.seconds / PROBATION_SECONDS) ** 2
        return bool(heard.any() and ratios.mean() <= allowed)
