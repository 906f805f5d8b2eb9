"""What a system tells the estimator about its coefficients."""

from dataclasses import dataclass

from spicl_ros.arrays import Array, Mask
from spicl_ros.learning.layout import Layout


@dataclass(frozen=True)
class Problem:
    """Arrays have shape (p,), except `inertia`, which has one entry per equation.

    start, start_errors: the starting model and its uncertainties.
    prices: how much each term must explain to be kept, in thresholds. 0 exempts it.
    named: the terms that people read. core: those that any good motion tells apart.
    inertia: the size of each equation against the first-order form, ẋ = ….
    smallest_share: a term must explain this share of its equation, however clean the data.
    tolerance: an unexplained share above this is a poor fit.
    """

    layout: Layout
    start: Array
    start_errors: Array
    prices: Array
    named: Mask
    core: Mask
    inertia: Array
    smallest_share: float
    tolerance: float

    def part(self, rows: slice, columns: slice, layout: Layout) -> "Problem":
        return Problem(
            layout,
            self.start[columns],
            self.start_errors[columns],
            self.prices[columns],
            self.named[columns],
            self.core[columns],
            self.inertia[rows],
            self.smallest_share,
            self.tolerance,
        )
