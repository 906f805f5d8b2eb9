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

    def total(self, compact: Array) -> Array:
        """Sum a compact array over the rows: (rows, own + shared) → (p,)."""
        return np.bincount(self.columns.ravel(), compact.ravel(), self.size)

    def dense(self, compact: Array) -> Array:
        """Put the zeros back: (rows, own + shared) → (rows, p)."""
        full = np.zeros((self.rows, self.size))
        np.put_along_axis(full, self.columns, compact, axis=1)
        return full
