"""A log's windows, kept to compare with any model afterwards."""

from dataclasses import dataclass

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.dynamics.equations import Equations
from spicl_ros.identify.batches import batches
from spicl_ros.learning.layout import Layout
from spicl_ros.learning.windows.window import Span, Window
from spicl_ros.logs.log import Log, Progress, no_progress

_MOST_KEPT = 4000
_OUTLYING = 1.8
"""For a Gaussian error, this ratio of the spread of its size to the median is 0.9."""
_SUMMED_AT_ONCE = 200


@dataclass(frozen=True)
class Comparison:
    """Window means at `times`, shape (windows, n), with NaN where a joint may have stuck.

    `residual` is ‖error‖ / ‖target‖ over all windows, also those thinned out of the arrays.
    """

    name: str
    times: Array
    measured: Array
    predicted: Array
    residual: float

    @property
    def has_outliers(self) -> bool:
        """Whether a few windows carry most of some equation's error."""
        columns = (np.abs(c[np.isfinite(c)]) for c in (self.measured - self.predicted).T)
        return any(c.std() > _OUTLYING * np.median(c) for c in columns if len(c))


class Trace:
    def __init__(self, name: str, layout: Layout) -> None:
        self._name = name
        self._layout = layout
        width = layout.own + layout.shared + 1
        self._grams = np.zeros((layout.rows, width, width))
        self._unsummed: list[Array] = []
        self._kept: list[tuple[float, Array]] = []
        self._count, self._stride = 0, 1

    @classmethod
    def of(
        cls, log: Log, equations: Equations, theta: Array, progress: Progress = no_progress
    ) -> "Trace":
        trace = cls(log.name, equations.problem.layout)
        window = Window(equations.settings["T"], averaged=True)
        with np.errstate(all="ignore"):
            for sample, batch in batches(log, equations, lambda: theta):
                if batch is None or not batch.is_finite:
                    window.restart()
                else:
                    trace.add(log.times[sample], window.add(batch))
                    progress(sample / len(log.times))
        return trace

    def add(self, t: float, span: Span | None) -> None:
        if span is None:
            return
        pair = span.pair * np.reshape(span.usable / span.length, (-1, 1))
        self._unsummed.append(pair)
        if len(self._unsummed) >= _SUMMED_AT_ONCE:
            self._sum_up()
        if self._count % self._stride == 0:
            self._kept.append((t - span.length / 2, pair))
        self._count += 1
        if len(self._kept) >= _MOST_KEPT:
            self._kept, self._stride = self._kept[::2], 2 * self._stride

    def compare(self, theta: Array) -> Comparison | None:
        """None if the log gave no usable window."""
        self._sum_up()
        if not self._grams.any():
            return None
        weights = self._layout.residual_weights(theta)
        left = max(float(np.einsum("nk,nkl,nl->", weights, self._grams, weights)), 0.0)
        whole = float(self._grams[:, -1, -1].sum())
        pairs = np.array([pair for _, pair in self._kept])
        measured = np.where(pairs.any(axis=2), pairs[:, :, -1], np.nan)
        predicted = measured - np.einsum("wnk,nk->wn", pairs, weights)
        times = np.array([t for t, _ in self._kept])
        return Comparison(self._name, times, measured, predicted, (left / (whole or 1.0)) ** 0.5)

    def _sum_up(self) -> None:
        if self._unsummed:
            pairs = np.array(self._unsummed).transpose(1, 0, 2)
            self._grams += pairs.transpose(0, 2, 1) @ pairs
            self._unsummed = []
