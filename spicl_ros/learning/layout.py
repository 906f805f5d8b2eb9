"""Which coefficients each equation uses."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spicl_ros.arrays import Array, Indices


@dataclass(frozen=True)
class Layout:
    """θ holds `own` coefficients for each of `rows` equations, then `shared` ones for all.

    The regressor Y is mostly zeros, so it is kept compact: shape (rows, own + shared), where
    entry [r, c] multiplies θ[columns[r, c]].
    """

    rows: int
    own: int
    shared: int = 0

    @property
    def size(self) -> int:
        """p, the length of θ."""
        return self.rows * self.own + self.shared

    @cached_property
    def columns(self) -> Indices:
        own = np.arange(self.rows * self.own).reshape(self.rows, self.own)
        shared = np.arange(self.rows * self.own, self.size)
        return np.hstack([own, np.tile(shared, (self.rows, 1))])

    def blocks(self) -> list[tuple[slice, slice, "Layout"]]:
        """The groups of equations that share no coefficient: their rows, part of θ and layout."""
        if self.shared:
            return [(slice(0, self.rows), slice(0, self.size), self)]
        own, single = self.own, Layout(1, self.own)
        return [(slice(r, r + 1), slice(r * own, (r + 1) * own), single) for r in range(self.rows)]

    def total(self, compact: Array) -> Array:
        """Sum a compact array over the rows: (rows, own + shared) → (p,)."""
        return np.bincount(self.columns.ravel(), compact.ravel(), self.size)

    def dense(self, compact: Array) -> Array:
        """Put the zeros back: (rows, own + shared) → (rows, p)."""
        full = np.zeros((self.rows, self.size))
        np.put_along_axis(full, self.columns, compact, axis=1)
        return full

    def residual_weights(self, theta: Array) -> Array:
        """[−θ, 1] for each row, which turns a compact [Y, U] into U − Yθ."""
        return np.append(-theta, 1.0)[self._with_target]

    def gram(self, grams: Array, weights: Array) -> Array:
        """The weighted sum of each row's compact [Y, U]ᵀ[Y, U], shape (p + 1, p + 1)."""
        if self.rows == 1:
            return weights[0] * grams[0]
        weighted, width = weights[:, None, None] * grams, self.size + 1
        return np.bincount(self._gram_places, weighted.ravel(), width**2).reshape(width, width)

    @cached_property
    def _with_target(self) -> Indices:
        return np.hstack([self.columns, np.full((self.rows, 1), self.size)])

    @cached_property
    def _gram_places(self) -> Indices:
        places = self._with_target
        return (places[:, :, None] * (self.size + 1) + places[:, None, :]).ravel()
