"""Validation on unseen windows: a fit to a short stretch can be perfect there and wild beyond."""

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.estimation.least_squares.sums import Sums

VALIDATION_SECONDS = 10.0
"""A memory that is younger may not have seen the whole motion, and is trusted less."""

_NOISE_MARGIN = 4.0
"""The noise is multiplied by this, since an error within two deviations is no failure."""

_NEGLIGIBLE = 1e-3
"""A start that explains all but this share of an equation's energy cannot be beaten by far."""

_UNSEEN = 1e-8
"""Errors below this share of an equation's energy are rounding, and their ratio says nothing."""

_WORSE = 2.0
"""Two good fits trade places by chance, on the few windows of one review."""

_ERROR_KEPT = 0.3
"""This share of the last review's error is kept, so one lucky review does not clear a bad fit."""

_ERROR_ALLOWED_AT_THE_END = 0.6
"""In the end, a fit may leave this share of the starting model's error.

A plant that the library cannot quite explain must pass too.
"""


class Validation:
    """`error` is each equation's squared error per window, on windows that the fit had not seen."""

    def __init__(self, rows: int) -> None:
        self.error = np.zeros(rows)
        self._is_worse = False

    def examine(self, new: Sums, errors: Array, errors_in_use: Array) -> None:
        """Take the squared errors on new windows of the latest fit, and of the one in use."""
        missed = np.maximum(errors - _NOISE_MARGIN * new.noise, 0.0)
        kept = np.where(new.counts > 0.0, _ERROR_KEPT, 1.0) * self.error
        self.error = np.maximum(missed / np.maximum(new.counts, 1.0), kept)
        ratios = missed / (errors_in_use + _UNSEEN * new.energy + 1e-100)
        self._is_worse = ratios.sum() > _WORSE * np.count_nonzero(new.counts)

    def passed(self, total: Sums, has_data: Mask, start_errors: Array) -> bool:
        """Whether the fit predicts as well as the one in use, and while the memory is young, far
        better than the starting model. That bar drops as data come in."""
        if self._is_worse or total.seconds >= VALIDATION_SECONDS:
            return not self._is_worse
        start = start_errors + _NEGLIGIBLE * total.energy + 1e-100
        ratios = (self.error * total.counts / start)[has_data]
        allowed = _ERROR_ALLOWED_AT_THE_END * (total.seconds / VALIDATION_SECONDS) ** 2
        return bool(has_data.any() and ratios.mean() <= allowed)
