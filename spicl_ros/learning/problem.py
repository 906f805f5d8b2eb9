"""What a system tells the estimator about its coefficients."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.learning.layout import Layout

Projection = Callable[[Array], Array]


@dataclass(frozen=True)
class Problem:
    """Arrays have shape (p,), except `inertia`, which has one entry per equation.

    start, start_errors: the starting model and its uncertainties.
    prices: how much each term must explain to be kept, in thresholds. 0 exempts it.
    named: the terms that people read. core: those that any good motion tells apart.
    inertia: the size of each equation against the first-order form, ẋ = ….
    smallest_share: a term must explain this share of its equation, however clean the data.
    tolerance: an unexplained share above this is a poor fit.
    change_seconds: a surprise that ends sooner was a disturbance, however well a model fits it.
    load: the shared terms that may change at any moment while the others stay. Of
        these, only the mass is named.
    nearest_possible: brings a θ into the set that physics allows, if there is one.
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
    change_seconds: float
    load: Mask
    nearest_possible: Projection | None = None

    def possible(self, theta: Array) -> Array:
        return theta if self.nearest_possible is None else self.nearest_possible(theta)

    def part(self, rows: slice, columns: slice, layout: Layout) -> "Problem":
        def project_part(theta: Array) -> Array:
            whole = np.zeros(self.layout.size)
            whole[columns] = theta
            return self.possible(whole)[columns]

        return replace(
            self,
            layout=layout,
            start=self.start[columns],
            start_errors=self.start_errors[columns],
            prices=self.prices[columns],
            named=self.named[columns],
            core=self.core[columns],
            inertia=self.inertia[rows],
            load=self.load[columns],
            nearest_possible=self.nearest_possible and project_part,
        )
