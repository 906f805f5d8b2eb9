"""A memory of every window, in constant space."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from spicl_ros.arrays import Array

MOST_SEGMENTS = 16
"""Fewer would give a noisy uncertainty, and shorter ones would not be independent."""

_SECOND_DIFFERENCE_GAIN = 1 + 4 + 1
"""What a second difference does to the variance of noise that is new in each window."""


class Windows(NamedTuple):
    """m windows of n equations, each divided by its length so that T may change.

    pairs: (m, n, k + 1). usable, noise (a variance) and background: (m, n). seconds: their span.
    """

    pairs: Array
    usable: Array
    noise: Array
    background: Array
    seconds: float

    def of_rows(self, rows: slice) -> "Windows":
        pairs, usable, noise, background = (each[:, rows] for each in self[:4])
        return Windows(pairs, usable, noise, background, self.seconds)


class Sums(NamedTuple):
    """Weighted sums over windows: [Y, U]ᵀ[Y, U], shape (n, k + 1, k + 1), and three of (n,).

    `rough` is the noise's part of `grams`, as it shows from one window to the next, or 0.
    """

    grams: Array
    counts: Array
    noise: Array
    background: Array
    seconds: float
    rough: Any = 0.0

    @classmethod
    def zero(cls, rows: int, width: int) -> "Sums":
        nothing = np.zeros(rows)
        return cls(np.zeros((rows, width, width)), nothing, nothing, nothing, 0.0)

    def plus(self, other: "Sums") -> "Sums":
        return Sums(*(a + b for a, b in zip(self, other, strict=True)))  # type: ignore[operator, arg-type]

    @property
    def energy(self) -> Array:
        """The size of each equation, against which shares are measured."""
        return self.grams[:, -1, -1] + self.background

    def residuals(self, residual_weights: Array) -> Array:
        """Σ(U − Yθ)² of each equation."""
        weighted = self.grams @ residual_weights[:, :, None]
        return np.maximum((residual_weights[:, None, :] @ weighted).ravel(), 0.0)


class AverageMemory:
    """The sums in `total`, and again over consecutive `segments`, which double as time goes on.

    How the segments disagree gives the uncertainty.
    """

    def __init__(self, rows: int, width: int, sums_roughness: bool = False) -> None:
        self._sums_roughness = sums_roughness
        zero = Sums.zero(rows, width)
        self.total = self._zero = zero._replace(rough=zero.grams) if sums_roughness else zero
        self.segments: list[Sums] = []
        self.squares = np.zeros((rows, width - 1))
        """Each term's sum of squares in each equation."""

    def after(self, seconds: float) -> Sums:
        """The sums without the first `seconds`, or without the older half if that is less."""
        skip, kept = min(seconds, self.total.seconds / 2), self._zero
        for segment in self.segments:
            kept = kept.plus(segment) if skip <= 0.0 or segment is self.segments[-1] else kept
            skip -= segment.seconds
        return kept if seconds else self.total

    def weigh(self, windows: Windows, kappa: float) -> Sums:
        """Sum windows, each weighted by 1 / (1 + κ‖Y_f‖²), with Y_f against its usual size."""
        pairs, usable = windows.pairs.transpose(1, 0, 2), windows.usable.T
        squares = pairs[:, :, :-1] ** 2 * usable[:, :, None]
        seen = self.squares + squares.sum(axis=1)
        counts = self.total.counts + usable.sum(axis=1)
        sizes = (squares @ (1.0 / (seen + 1e-300))[:, :, None])[:, :, 0]
        weights = usable / (1.0 + sizes * (kappa / seen.shape[1] * counts[:, None]))
        return Sums(
            (pairs.transpose(0, 2, 1) * weights[:, None, :]) @ pairs,
            weights.sum(axis=1),
            np.einsum("nm,mn->n", weights, windows.noise),
            np.einsum("nm,mn->n", weights, windows.background**2),
            windows.seconds,
            _roughness(pairs, weights) if self._sums_roughness else 0.0,
        )

    def add(self, sums: Sums) -> None:
        self.total = self.total.plus(sums)
        self.squares = self.squares + np.einsum("nkk->nk", sums.grams)[:, :-1]
        segments = self.segments
        if segments and segments[-1].seconds < self.total.seconds / MOST_SEGMENTS:
            segments[-1] = segments[-1].plus(sums)
            return
        segments.append(sums)
        if len(segments) > MOST_SEGMENTS:
            spans = [a.seconds + b.seconds for a, b in pairwise(segments[:-1])]
            first = spans.index(min(spans))
            segments[first : first + 2] = [segments[first].plus(segments[first + 1])]


def _roughness(pairs: Array, weights: Array) -> Array:
    """Motion is smooth from one window to the next, so second differences leave the noise."""
    bends = pairs[:, 2:] - 2.0 * pairs[:, 1:-1] + pairs[:, :-2]
    shares = weights[:, 2:] * weights[:, :-2]
    shares *= (weights.sum(axis=1) / (shares.sum(axis=1) + 1e-100))[:, None]
    return (bends.transpose(0, 2, 1) * (shares / _SECOND_DIFFERENCE_GAIN)[:, None, :]) @ bends
