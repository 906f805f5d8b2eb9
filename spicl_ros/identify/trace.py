"""A log's windows, kept to compare with any model afterwards."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array, Indices, Mask
from spicl_ros.dynamics.equations import Equations
from spicl_ros.estimation.problem import Problem
from spicl_ros.estimation.windows.window import Span, Window
from spicl_ros.identify.batches import batches, seconds_of
from spicl_ros.logs.log import Log, Progress, no_progress

_ENOUGH_WINDOWS = 4000
"""Of a longer log, fewer overlap. Every sample stays in some window."""

_OUTLYING = 1.8
"""For a Gaussian error, this ratio of the spread of its size to the median is 0.9."""


@dataclass(frozen=True)
class Comparison:
    """Window means at `times`, shape (windows, n), with NaN where a joint may have stuck.

    `actuated` is the part of `predicted` that a first-order plant's gains and delays give.
    `starts` holds the first time of each log, if there are several.
    """

    name: str
    times: Array
    measured: Array
    predicted: Array
    actuated: Array
    starts: dict[str, float] = field(default_factory=dict)

    @classmethod
    def joined(cls, parts: Sequence["Comparison"]) -> "Comparison":
        starts: dict[str, float] = {}
        for each in parts:
            starts.setdefault(each.name, float(each.times[0]) if len(each.times) else np.nan)
        rows = ((each.times, each.measured, each.predicted, each.actuated) for each in parts)
        times, measured, predicted, actuated = map(np.concatenate, zip(*rows, strict=True))
        several = starts if len(starts) > 1 else {}
        return cls(", ".join(starts), times, measured, predicted, actuated, several)

    @property
    def residual(self) -> float:
        """‖error‖ / ‖target‖."""
        return float(self._share(None))

    @property
    def residuals(self) -> Array:
        """The same for each equation."""
        return self._share(0)

    @property
    def has_outliers(self) -> bool:
        """Whether a few windows carry most of some equation's error."""
        columns = (np.abs(c[np.isfinite(c)]) for c in (self.measured - self.predicted).T)
        return any(c.std() > _OUTLYING * np.median(c) for c in columns if len(c))

    def _share(self, axis: int | None) -> Array:
        left, whole = (
            np.nansum(each**2, axis) for each in (self.measured - self.predicted, self.measured)
        )
        return np.sqrt(left / np.where(whole > 0.0, whole, 1.0))


class Trace(NamedTuple):
    """w windows: the samples that end them, the times of their middles, and their means.

    pairs: (w, n, k + 1), 0 where not `usable`, (w, n). context: (w, n, c).
    """

    samples: Indices
    times: Array
    pairs: Array
    context: Array
    usable: Mask

    @classmethod
    def of(
        cls, log: Log, equations: Equations, theta: Array, progress: Progress = no_progress
    ) -> "Trace":
        """`theta` gives the windows their `load` and their delays."""
        tracer = Tracer(equations, seconds_of(log))
        window = Window(equations.settings["T"], averaged=True)
        with np.errstate(all="ignore"):
            for sample, batch in batches(log, equations, lambda: theta):
                if batch is None or not batch.is_finite:
                    window.restart()
                else:
                    tracer.add(log, sample, window.add(batch))
                    progress(sample / len(log.times))
        return tracer.take()

    @property
    def efforts(self) -> Array:
        """The targets, with the URDF's part put back."""
        nominal = self.context[..., -1] if self.context.size else 0.0
        return self.pairs[..., -1] + nominal * self.usable

    def where(self, rows: Indices | Mask | slice) -> "Trace":
        return Trace(*(each[rows] for each in self))

    def apart(self, seconds: float) -> "Trace":
        """Without the windows that overlap, if they are this long."""
        step = np.median(np.abs(np.diff(self.times))) if len(self.times) > 1 else seconds
        return self.where(slice(None, None, max(round(seconds / step), 1)))

    def reloaded(self, problem: Problem, theta: Array) -> "Trace":
        """As the windows would have been with this θ in use."""
        if problem.prior is None or not len(self.times):
            return self
        pairs, context = problem.prior.load_terms.reload(
            self.pairs, self.context, theta[problem.layout.columns]
        )
        return self._replace(pairs=pairs * self.usable[..., None], context=context)

    def grams(self) -> Array:
        """Each equation's [Y, U]ᵀ[Y, U]."""
        return self.pairs.transpose(1, 2, 0) @ self.pairs.transpose(1, 0, 2)

    def compare(self, name: str, problem: Problem, theta: Array) -> Comparison:
        pairs = self.reloaded(problem, theta).pairs
        measured = np.where(self.usable, pairs[..., -1], np.nan)
        errors = np.einsum("wnk,nk->wn", pairs, problem.layout.residual_weights(theta))
        places = problem.actuation.columns if problem.actuation else np.zeros(0, int)
        weights = (theta * np.isin(np.arange(len(theta)), places))[problem.layout.columns]
        actuated = np.einsum("wnk,nk->wn", pairs[..., :-1], weights)
        return Comparison(name, self.times, measured, measured - errors, actuated)


class Tracer:
    """Gathers the windows of logs that last so many `seconds` in all."""

    def __init__(self, equations: Equations, seconds: float) -> None:
        period, self._layout = equations.settings["memory.period"], equations.problem.layout
        overlap = equations.settings["T"] / period
        self._stride = max(round(min(seconds / period / _ENOUGH_WINDOWS, overlap)), 1)
        self._count = 0
        self._kept: list[tuple[int, float, Array, Array, Mask]] = []

    def add(self, log: Log, sample: int, span: Span | None) -> None:
        self._count += 1
        if span is None or self._count % self._stride:
            return
        usable = span.usable & np.ones(self._layout.rows, dtype=bool)
        means = span.pair * (usable / span.length)[:, None], span.context / span.length
        self._kept.append((sample, log.times[sample] - span.length / 2, *means, usable))

    def take(self) -> Trace:
        kept, self._kept = self._kept, []
        if kept:
            return Trace(*map(np.array, zip(*kept, strict=True)))
        none = np.zeros((0, self._layout.rows, self._layout.own + self._layout.shared + 1))
        return Trace(np.zeros(0, int), np.zeros(0), none, none[..., :0], none[..., 0] > 0.0)
