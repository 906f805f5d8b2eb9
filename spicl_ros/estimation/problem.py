"""What a system tells the estimator about its coefficients."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from spicl_ros.arrays import Array, Indices, Mask
from spicl_ros.estimation.actuators.actuation import Actuation
from spicl_ros.estimation.kalman.prior import Prior
from spicl_ros.estimation.layout import Layout

Projection = Callable[[Array], Array]


@dataclass(frozen=True)
class Problem:
    """Arrays have shape (p,), except `inertia`, which has one entry per equation.

    start, start_errors: the starting model and its uncertainties.
    prices: the sparsity penalty, or how many thresholds each term must explain. 0 exempts it.
    named: the terms that people read. core: those that any good motion tells apart.
    inertia: the size of each equation against the first-order form, ẋ = ….
    smallest_share: a term must explain this share of its equation, however clean the data.
    tolerance: an unexplained share above this is a poor fit.
    change_seconds: outliers that end sooner were a disturbance, however well a model fits.
    added: how many terms at the end a list for Γ may leave out.
    prior: what physics says of the coefficients, if anything.
    nearest_possible: brings a θ into the set that physics allows, if there is one.
    actuation: the last coefficients, if they stand for the inputs' gains and delays.
    sums_roughness: whether the memory also sums how rough its windows are.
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
    added: int = 0
    prior: Prior | None = None
    nearest_possible: Projection | None = None
    actuation: Actuation | None = None
    sums_roughness: bool = False

    def possible(self, theta: Array) -> Array:
        return theta if self.nearest_possible is None else self.nearest_possible(theta)

    def part(self, rows: slice, columns: Indices, layout: Layout) -> "Problem":
        if layout is self.layout:
            return self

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
            nearest_possible=self.nearest_possible and project_part,
            actuation=self.actuation and self.actuation.part(columns),
        )
