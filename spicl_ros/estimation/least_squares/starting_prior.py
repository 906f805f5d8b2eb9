"""The starting model as a prior, which holds each term until the data can determine it."""

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.estimation.linear import add_prior

_WORTH = 2.0
"""Removing a held term costs this many times its price, so it stays unless it is contradicted."""

_OUTWEIGHED = 4.0
"""Once the data have this many times the prior's precision, the prior would only bias the term."""

_CONTRADICTED = 0.5
"""Data that pull against the prior by this share of a term's price show its value to be wrong."""


class StartingPrior:
    """Made-up windows that say θᵢ = valueᵢ, for the starting model or the one before a change."""

    def __init__(self, values: Array, prices: Array) -> None:
        self.values = values.copy()
        self.held: Mask = np.abs(values) > 1e-100
        self._prices = np.maximum(prices, 1.0)
        self._stiffness = _WORTH * self._prices / np.where(self.held, values, 1.0) ** 2

    def add_to(self, gram: Array, unit: float) -> None:
        """Add to a Gram matrix of [Y, U], in which a price of 1 stands for `unit`."""
        terms = np.flatnonzero(self.held)
        if len(terms):
            add_prior(gram, terms, self.values[terms], unit * self._stiffness[terms])

    def release(self, theta: Array, precision: Array, unit: float) -> bool:
        """Let go of terms that the data contradict, or know better. True if there were any."""
        stiffness = unit * self._stiffness
        outweighed = precision > _OUTWEIGHED * stiffness
        contradicted = stiffness * (theta - self.values) ** 2 > _CONTRADICTED * unit * self._prices
        released = self.held & (outweighed | contradicted)
        self.held = self.held & ~released
        return bool(released.any())
