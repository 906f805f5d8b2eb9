"""Least squares of every term, in which each stretch of windows has a load of its own."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array, Indices, Mask
from spicl_ros.dynamics.equations import Equations
from spicl_ros.estimation.linear import invert, unit_diagonal
from spicl_ros.identify.trace import Trace

CORRELATION = 3.0
"""Windows. What a model lacks stays alike for about this many, so they count as one."""

DIFFERENT = 25.0
"""A χ² above which two loads are not the same. Parts differ in about four numbers."""

_LEAST_ERROR = 0.005
"""Of an equation's size. In exact data, any flaw would seem a discovery."""

_REST = 2.5
"""Times T. Joints that only turn round together leave a shorter gap between two windows."""

_PART = ("mass", "mx", "my", "mz")
"""What differs from one load to the next. A short stretch cannot show an inertia."""


class RoughSolution(NamedTuple):
    """For the g stretches between `edges`: θ and its covariance; the `loads`, (g, l), their
    covariances if θ were exact, and how they give way to θ, (g, l, p); the windows' errors, (w, n);
    and the χ²."""

    edges: Indices
    theta: Array
    covariance: Array
    loads: Array
    load_covariances: Array
    responses: Array
    errors: Array
    cost: float


class RoughFit:
    """`windows` are those in which a joint slides, with no overlap. Each trace's begin at `starts`.

    `weights` turn each equation's squared errors into a χ², and follow the latest solution.
    """

    def __init__(self, equations: Equations, traces: Sequence[Trace]) -> None:
        self._problem = problem = equations.problem
        self._held: Array | None = None
        self.layout, prior = problem.layout, problem.prior
        apart = [trace.apart(equations.settings["T"]) for trace in traces]
        moving = [each.where(np.flatnonzero(each.usable.any(axis=1))) for each in apart]
        self.windows = windows = Trace(*map(np.concatenate, zip(*moving, strict=True)))
        self.starts: Indices = np.unique(np.cumsum([0, *(len(each.times) for each in moving)]))
        gaps = np.abs(np.diff(windows.times, prepend=-np.inf))
        self.follows_rest: Mask = gaps > _REST * equations.settings["T"]
        self.grams, self.counts = windows.grams(), np.maximum(windows.usable.sum(axis=0), 1)
        self.sizes: Array = (windows.efforts**2).sum(axis=0) / self.counts
        """Each equation's mean square."""
        self.least_errors = _LEAST_ERROR**2 * (self.sizes + 1e-6 * self.sizes.max() + 1e-100)
        self.weights = 1.0 / (CORRELATION * (self.least_errors + 0.01 * self.sizes))
        self._prior, self.places = np.zeros((self.layout.size,) * 2), np.zeros(0, dtype=int)
        if prior is not None:
            self._prior = invert(prior.covariance())
            is_part = [equations.terms.labels[place][1] in _PART for place in prior.load]
            self.places = prior.load[is_part]
        self.parts: Array = windows.pairs[..., np.isin([*self.layout.columns[0], -1], self.places)]
        """The columns of the loads, shape (w, n, l)."""

    def hold(self, theta: Array) -> None:
        """From now on, the machine's terms are these, and only the loads are solved for."""
        self._held = theta.copy()
        self._held[self.places] = 0.0

    def settle(self, edges: Indices) -> RoughSolution:
        """Solve until the weights suit the errors, and the windows their loads."""
        for _ in range(3):
            self.reweigh(solution := self.solve(edges))
            self.reload(solution)
        return self.solve(edges)

    def reweigh(self, solution: RoughSolution) -> None:
        variances = (solution.errors**2).sum(axis=0) / self.counts
        self.weights = 1.0 / (CORRELATION * (variances + self.least_errors))

    def solve(self, edges: Indices, without: Mask | None = None) -> RoughSolution:
        """The stretches lie between the windows `edges`. Terms can be left `without`."""
        layout, places, pairs = self.layout, self.places, self.windows.pairs
        weighted, rows = (self.parts * self.weights[:, None]).transpose(1, 2, 0), []
        for first, end in pairwise(edges.tolist()):
            compact = weighted[..., first:end] @ pairs[first:end].transpose(1, 0, 2)
            rows.append(layout.total_with_target(compact))
        crossed = np.array(rows)
        inverses = np.linalg.inv(crossed[..., places] + self._prior[np.ix_(places, places)])
        responses = inverses @ crossed
        gram = layout.gram(self.grams, self.weights)
        gram -= np.tensordot(crossed, responses, axes=([0, 1], [0, 1]))
        gram[:-1, :-1] += self._prior
        free = np.ones(layout.size, dtype=bool) if without is None else ~without
        free[places] = False
        scaled, sizes = unit_diagonal(gram)
        covariance = np.zeros((layout.size, layout.size))
        both = np.ix_(free, free)
        covariance[both] = invert(scaled[both]) / np.outer(sizes, sizes)[both]
        theta = covariance @ gram[:-1, -1]
        if self._held is not None:
            theta, covariance = self._held, 0.0 * covariance
        loads = responses @ np.append(-theta, 1.0)
        errors = np.einsum("wnk,nk->wn", pairs, layout.residual_weights(theta))
        errors -= np.einsum("wnl,wl->wn", self.parts, np.repeat(loads, np.diff(edges), axis=0))
        cost = float((errors**2 @ self.weights).sum() + theta @ self._prior @ theta)
        responses = responses[..., :-1]
        return RoughSolution(edges, theta, covariance, loads, inverses, responses, errors, cost)

    def news_of(self, columns: Array, solution: RoughSolution) -> tuple[Array, Array]:
        """The normal equations of further terms, (w, n, c), when all others may give way."""
        weighted = columns * self.weights[:, None]
        with_loads = np.add.reduceat(weighted.transpose(0, 2, 1) @ self.parts, solution.edges[:-1])
        compact = weighted.transpose(1, 2, 0) @ self.windows.pairs.transpose(1, 0, 2)
        with_terms = self.layout.total_with_target(compact)[:, :-1]
        with_terms -= np.einsum("gcl,glp->cp", with_loads, solution.responses)
        information = np.einsum("wnc,wnd->cd", weighted, columns)
        information -= np.einsum("gcl,gdl->cd", with_loads @ solution.load_covariances, with_loads)
        information -= with_terms @ solution.covariance @ with_terms.T
        return information, np.einsum("wnc,wn->c", weighted, solution.errors)

    def reload(self, solution: RoughSolution) -> None:
        """Give the terms that grow with the load the one that the solution has."""
        ends = map(slice, solution.edges[:-1], solution.edges[1:])
        for rows, theta in zip(ends, self.thetas(solution), strict=True):
            formed = self.windows.where(rows).reloaded(self._problem, theta)
            self.windows.pairs[rows], self.windows.context[rows] = formed.pairs, formed.context
        self.grams = self.windows.grams()

    def thetas(self, solution: RoughSolution) -> Array:
        """θ with each stretch's load and no delay, shape (g, p)."""
        thetas = np.tile(solution.theta, (len(solution.loads), 1))
        thetas[:, self.places], thetas[:, self.layout.last_places] = solution.loads, 0.0
        return thetas
