"""Which coefficients each equation uses."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spicl_ros.arrays import Array, Indices


@dataclass(frozen=True)
class Layout:
    """θ holds `own` coefficients for each of `rows` equations, then `shared` ones for all.

    The regressor Y is mostly zeros, so it is kept compact: shape (rows, own + shared), where
    entry [r, c] multiplies θ[columns[r, c]]. The last `late` of each equation's own stand at the
    end of θ, so that a library can grow and leave the others in their places. The `last` of the
    shared stand after even those, and where nothing else is shared, each equation has its own.
    """

    rows: int
    own: int
    shared: int = 0
    late: int = 0
    last: int = 0

    @property
    def size(self) -> int:
        """p, the length of θ."""
        return self.rows * self.own + self.shared * (1 if self._is_joined else self.rows)

    @cached_property
    def columns(self) -> Indices:
        rows, first = self.rows, self.rows * (self.own - self.late)
        ends = np.cumsum([first, self.shared - self.last, rows * self.late])
        early, shared, late, last = np.split(np.arange(self.size), ends)
        shared = np.tile(np.append(shared, last), (rows, 1)) if self._is_joined else last
        return np.hstack([each.reshape(rows, -1) for each in (early, late, shared)])

    @cached_property
    def own_places(self) -> Indices:
        """Shape (rows, own)."""
        return self.columns[:, : self.own].copy()

    @cached_property
    def shared_places(self) -> Indices:
        return self.columns[0, self.own :]

    @cached_property
    def last_places(self) -> Indices:
        return np.unique(self.columns[:, self.own + self.shared - self.last :])

    def blocks(self) -> list[tuple[slice, Indices, "Layout"]]:
        """The groups of equations that share no coefficient: their rows, part of θ and layout."""
        if self._is_joined:
            return [(slice(0, self.rows), np.arange(self.size), self)]
        single = Layout(1, self.own, self.last, last=self.last)
        return [(slice(r, r + 1), places, single) for r, places in enumerate(self.columns)]

    def join(self, parts: Sequence[Array]) -> Array:
        """From an array for each of `blocks` to one in the order of θ."""
        joined = np.concatenate(parts)
        return (
            joined if self._is_joined or not (self.late or self.last) else joined[self._from_blocks]
        )

    def total(self, compact: Array) -> Array:
        """Sum a compact array over the rows: (rows, own + shared) → (p,)."""
        return np.bincount(self.columns.ravel(), compact.ravel(), self.size)

    def total_with_target(self, compact: Array) -> Array:
        """The same for l arrays of [Y, U]: (rows, l, own + shared + 1) → (l, p + 1)."""
        total = np.zeros((compact.shape[1], self.size + 1))
        for places, each in zip(self._with_target, compact, strict=True):
            total[:, places] += each
        return total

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
        if self.rows == 1 and not (self.late and self._is_joined):
            return weights[0] * grams[0]
        weighted, width = weights[:, None, None] * grams, self.size + 1
        return np.bincount(self._gram_places, weighted.ravel(), width**2).reshape(width, width)

    @cached_property
    def _is_joined(self) -> bool:
        return self.shared > self.last

    @cached_property
    def _from_blocks(self) -> Indices:
        return np.argsort(self.columns.ravel())

    @cached_property
    def _with_target(self) -> Indices:
        return np.hstack([self.columns, np.full((self.rows, 1), self.size)])

    @cached_property
    def _gram_places(self) -> Indices:
        places = self._with_target
        return (places[:, :, None] * (self.size + 1) + places[:, None, :]).ravel()
