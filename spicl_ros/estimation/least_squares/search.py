"""The search for a memory's terms, which goes on from the last choice."""

from copy import copy
from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.estimation import subset
from spicl_ros.estimation.least_squares.starting_prior import StartingPrior
from spicl_ros.estimation.linear import unit_diagonal
from spicl_ros.estimation.problem import Problem
from spicl_ros.estimation.subset import Subset
from spicl_ros.estimation.work import Work

_WINDOWS_PER_TERM = 4.0
"""With fewer, any set of terms fits."""

_MOST_SEARCHES = 3
"""Each term that the prior releases changes the problem. The next review does the rest."""


class TermChoice(NamedTuple):
    """`theta` fits the `subset`. `gram` has the prior in it, and `scaled` is that over `sizes`.

    `changed` marks the terms that came or went, and a `thorough` search also began from them all.
    """

    subset: Subset
    theta: Array
    gram: Array
    scaled: Array
    sizes: Array
    changed: Array
    thorough: bool


class Search:
    def __init__(self, problem: Problem, start: Array) -> None:
        self.prior = StartingPrior(start, problem.prices)
        self.chosen = self.prior.held | (problem.prices == 0.0)

    def copy(self) -> "Search":
        """One that may be run, and then dropped."""
        twin = copy(self)
        twin.prior = copy(self.prior)
        return twin

    def run(
        self, data: Array, prices: Array, sparsity: float, windows: float, thorough: bool
    ) -> Work[TermChoice]:
        """`data` is the weighted Gram matrix of [Y, U] over so many `windows`."""
        prior, unit = self.prior, max(sparsity**2, 1.0)
        costs = sparsity**2 * prices
        changed = np.zeros(len(prices), dtype=bool)
        for _ in range(_MOST_SEARCHES):
            gram = data.copy()
            prior.add_to(gram, unit)
            scaled, sizes = unit_diagonal(gram)
            yield
            best = yield from self._best(scaled, costs, windows, thorough)
            yield
            theta, precision = np.zeros((2, len(sizes)))
            theta[best.chosen] = best.coefficients / sizes[best.chosen]
            precision[best.chosen] = sizes[best.chosen] ** 2 / best.inverse.diagonal()
            changed |= best.chosen != self.chosen
            self.chosen = best.chosen
            if not (prior.held.any() and prior.release(theta, precision, unit)):
                break
        return TermChoice(best, theta, gram, scaled, sizes, changed, thorough)

    def _best(self, gram: Array, prices: Array, windows: float, thorough: bool) -> Work[Subset]:
        exempt, affordable = prices == 0.0, int(windows / _WINDOWS_PER_TERM)
        most = int((exempt | self.prior.held).sum()) + affordable
        thorough = thorough and affordable * _WINDOWS_PER_TERM > len(prices)
        return subset.best(gram, prices, self.chosen, most, thorough)
