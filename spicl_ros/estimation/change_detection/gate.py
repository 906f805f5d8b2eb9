"""The innovation gate, which says how large a prediction error may be before it is an outlier."""

from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.estimation.least_squares.sums import Sums

_NOISE_MARGIN = 2.5
"""The noise meter sees few samples, and may read this much too low."""

_SLACK_WINDOWS = 6.0
"""A few windows scatter widely about their mean, so the gate widens by this many windows."""


class InnovationGate(NamedTuple):
    """A window's squared error may be the `misfit`, plus the noise, plus a `share` of its size."""

    misfit: Array
    noise: Array
    share: float

    def per_window(self, new: Sums) -> Array:
        counts = np.maximum(new.counts, 1e-9)
        noise = np.maximum(new.noise / counts, self.noise)
        return self.misfit + _NOISE_MARGIN * noise + self.share**2 * new.energy / counts + 1e-200

    def covers(self, errors: Array, new: Sums) -> bool:
        """Return whether these sums of squared errors, over the windows in `new`, pass the gate."""
        return bool((errors <= self.per_window(new) * (new.counts + _SLACK_WINDOWS)).all())

    def prefers(self, errors: Array, to: Array, new: Sums, ratio: float) -> bool:
        """Whether beyond the noise these errors are `ratio` of the others, and not by chance."""
        unit = self.per_window(new)
        ours, theirs = (np.sum(np.maximum(each - new.noise, 0.0) / unit) for each in (errors, to))
        return bool(ours <= ratio * theirs and theirs - ours > _SLACK_WINDOWS)
