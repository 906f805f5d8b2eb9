"""What the library leaves unexplained in each equation, and how much one window is worth."""

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.estimation.windows.collector import Entry

_CORRELATION_SECONDS = 0.2
"""What a model lacks, such as a gear's ripple, stays alike for this long beyond a window."""

_BRISK, _SLOW_SHARE = 0.15, 0.2
"""It also stays alike over a short way. So a window counts less below this speed, in rad/s or
m/s, down to this share."""

_AVERAGED = 4.0
"""Independent windows. The prior's noise fades as quickly."""


_JUDGED = 40.0
"""Independent windows, over which a live fit is judged. A recording is judged whole."""


class ModelNoise:
    """`variances` are those of one window's error now, and `counts` the independent windows.

    With the errors e before an update and r after it, the mean of e·r is the noise's variance,
    however unsure the model was. `misfit`, `sensors` and `energies` are longer means: of that, of
    the sensors' part in it, and of the equations' squares.
    """

    def __init__(self, deviations: Array, smallest_share: float, is_live: bool) -> None:
        self._smallest_share, self._least = smallest_share, (smallest_share * deviations) ** 2
        self._judged = _JUDGED if is_live else np.inf
        self.variances = self._recent = self._first = deviations**2
        self.counts, self._means = np.zeros(len(deviations)), np.zeros((3, len(deviations)))
        self.misfit, self.sensors, self.energies = self._means

    def worth(self, window: Entry) -> Array:
        """Each equation's, as a share of a window whose error is independent of the last."""
        pace = np.clip(np.abs(window.context[:, 1]) / _BRISK, _SLOW_SHARE, 1.0)
        return window.usable * pace * (window.period / (window.length + _CORRELATION_SECONDS))

    def take(self, window: Entry, worth: Array, products: Array) -> None:
        """`products` are e·r. An equation with a `worth` of 0 is left as it is."""
        self.counts, products = self.counts + worth, np.abs(products)
        self._recent = self._recent + worth / _AVERAGED * (products - self._recent)
        latest = products, window.noise, window.pair[:, -1] ** 2 + window.background**2
        share = worth / (np.minimum(self.counts, self._judged) + 1e-100)
        self._means += share * (latest - self._means)
        self.variances = self._recent + self._smallest_share**2 * self.energies + self._least

    def start_over(self, errors: Array) -> None:
        """After a change in the arm, which left these errors. A fifth of them may be noise."""
        self.variances = self._recent = np.maximum(self._first, 0.04 * errors**2)
        self.misfit[:] = np.maximum(self.misfit, self.variances)
        self.counts = np.minimum(self.counts, 1.0)
