"""The search for a memory's terms, which goes on from the last choice."""

from copy import copy
from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.learning.linear import unit_diagonal
from spicl_ros.learning.pieces import Work
from spicl_ros.learning.problem import Problem
from spicl_ros.learning.terms.anchor import Anchor
from spicl_ros.learning.terms.subset import Subset, eliminate, improve

_INCUMBENT_DISCOUNT = 0.7
"""Of a chosen term's price. Without it, one that barely pays would come and go at each review."""

_WINDOWS_PER_TERM = 4.0
"""With fewer, any set of terms fits."""

_MOST_SEARCHES = 3
"""Each term that the anchor lets go changes the problem. The next review does the rest."""


class Choice(NamedTuple):
    """`theta` fits the `subset`. `gram` has the anchor in it, and `scaled` is that over `sizes`.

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
        self.anchor = Anchor(start, problem.prices)
        self.chosen = self.anchor.held | (problem.prices == 0.0)

    def copy(self) -> "Search":
        """One that may be run, and then dropped."""
        twin = copy(self)
        twin.anchor = copy(self.anchor)
        return twin

    def run(
        self, data: Array, prices: Array, sparsity: float, windows: float, thorough: bool
    ) -> Work[Choice]:
        """`data` is the weighted Gram matrix of [Y, U] over so many `windows`."""
        anchor, unit = self.anchor, max(sparsity**2, 1.0)
        costs = sparsity**2 * prices
        changed = np.zeros(len(prices), dtype=bool)
        for _ in range(_MOST_SEARCHES):
            gram = data.copy()
            anchor.add_to(gram, unit)
            scaled, sizes = unit_diagonal(gram)
            yield
            best = yield from self._best(scaled, costs, windows, thorough)
            yield
            theta, precision = np.zeros((2, len(sizes)))
            theta[best.chosen] = best.coefficients / sizes[best.chosen]
            precision[best.chosen] = sizes[best.chosen] ** 2 / best.inverse.diagonal()
            changed |= best.chosen != self.chosen
            self.chosen = best.chosen
            if not (anchor.held.any() and anchor.release(theta, precision, unit)):
                break
        return Choice(best, theta, gram, scaled, sizes, changed, thorough)

    def _best(self, gram: Array, prices: Array, windows: float, thorough: bool) -> Work[Subset]:
        exempt, affordable = prices == 0.0, int(windows / _WINDOWS_PER_TERM)
        most = int((exempt | self.anchor.held).sum()) + affordable
        prices = np.where(self.chosen, _INCUMBENT_DISCOUNT * prices, prices)
        best = yield from improve(gram, prices, self.chosen | exempt, most)
        if thorough and affordable * _WINDOWS_PER_TERM > len(prices):
            yield
            survivors = yield from eliminate(gram, prices)
            if survivors.sum() <= most and (survivors != best.chosen).any():
                yield
                rival = yield from improve(gram, prices, survivors, most)
                best = min(best, rival, key=lambda candidate: candidate.cost)
        return best
