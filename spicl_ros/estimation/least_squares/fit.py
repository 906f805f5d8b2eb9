"""One memory, and the sparse model that fits it. A term's price is its sparsity penalty."""

from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.estimation.excitation import indistinct
from spicl_ros.estimation.gains import Gains
from spicl_ros.estimation.least_squares.search import Search, TermChoice
from spicl_ros.estimation.least_squares.sums import AverageMemory, Sums
from spicl_ros.estimation.least_squares.thresholds import ResidualSums, misfit
from spicl_ros.estimation.least_squares.uncertainty import scatter
from spicl_ros.estimation.least_squares.validation import Validation
from spicl_ros.estimation.linear import fit_within
from spicl_ros.estimation.problem import Problem
from spicl_ros.estimation.status import status_of
from spicl_ros.estimation.update.recall import Recall
from spicl_ros.estimation.work import Work
from spicl_ros.model.status import Status

_DELAY_SECONDS, _UNAFFORDABLE = 8.0, 1e6
"""Over less motion, the ripple of an arm's gears can pass for a delay of 30 ms."""

_DELAY_EXCUSED = 0.9
"""A delay is excused this much of the part of its price that comes from the smallest share.

A delay hides in `a`, so little is left for it to explain.
"""

_GROWTH_BETWEEN_SEARCHES = 1.2
"""A thorough search is dear, and a memory that has grown by less seldom has another answer."""

_PREDICTION_ERROR_SHARE = 0.5
"""This share of a window's prediction error is added to each price, so a bad fit stays small."""

_FEWEST_WINDOWS = 20.0
"""A joint that has only begun to move would bend the shared terms to its few windows."""

_HIDDEN_NOISE = 10.0
"""Noise that is filtered over two periods is 8 times its roughness; a misfit, 40 or more."""


class FitOptions(NamedTuple):
    """These options hold for one review. `overlap` is how many windows share a sample.

    `is_log` marks a recording. No command rests on that fit, so it is searched thoroughly, assessed
    at once, and shown as it is.
    """

    gains: Gains
    overlap: float
    is_log: bool


class Fit:
    """`theta` is the least-squares fit of the chosen terms, within what is possible.

    `validated` is the latest fit that was good enough to use, or else the start. The update law is
    given `recall`, with which it comes to rest there.
    """

    def __init__(
        self, problem: Problem, start: Array, start_errors: Array, start_up_seconds: float
    ) -> None:
        self._start_up_seconds = start_up_seconds
        self._problem = problem
        self._layout = layout = problem.layout
        self.memory = AverageMemory(
            layout.rows, layout.own + layout.shared + 1, problem.sums_roughness
        )
        self.theta = self.validated = start.copy()
        self.standard_errors = start_errors
        self._search = Search(problem, start)
        self.recall = Recall.nothing(layout.size)
        self.status = Status.LEARNING
        self.indistinct = np.zeros(layout.size, dtype=bool)
        self.fits_poorly: Mask = np.zeros(layout.rows, dtype=bool)
        self.excitation = 0.0
        self.has_predicted = self._has_new_terms = False
        self.residual = ResidualSums(*np.zeros((3, layout.rows)))
        self.missed = np.zeros(layout.rows)
        """The squared errors of `validated` on the latest windows, before it had seen them."""
        self.seconds = self.seconds_observed = self._steady_seconds = self._next_search = 0.0
        self._precisions = self._row_weights = 1.0 / problem.inertia**2
        self._validation = Validation(layout.rows)
        self._untested = self.theta, self.recall

    def restarted(self) -> "Fit":
        """An empty memory that starts from this model."""
        fit = type(self)(
            self._problem, self.validated, self.standard_errors, self._start_up_seconds
        )
        fit._precisions = self._precisions
        return fit

    def errors(self, sums: Sums, theta: Array | None = None) -> Array:
        """Each equation's Σ(U − Yθ)², by default for `validated`."""
        weights = self._layout.residual_weights(self.validated if theta is None else theta)
        return sums.residuals(weights)

    def misfit(self, theta: Array) -> Array:
        """What θ leaves of the memory, beyond the noise."""
        total = self.memory.total
        return misfit(self.errors(total, theta), self.residual.noise, total.counts)

    def growth(self, new: Sums) -> Array:
        """How much these windows would add to the residual of a fit of every term.

        While the plant stays the same, that is at its usual level wherever the machine goes,
        even if the terms chosen so far are wrong.
        """
        before, after = (
            ResidualSums.of(sums, self._layout, self._precisions).total
            for sums in (self.memory.total, self.memory.total.plus(new))
        )
        return after - before

    def remember(self, new: Sums) -> None:
        self.missed = self.errors(new, self.validated)
        self._validation.examine(new, self.errors(new, self.theta), self.missed)
        self.memory.add(new)
        self.seconds += new.seconds
        self.seconds_observed = max(self.seconds_observed, self.seconds)
        self._steady_seconds += new.seconds
        self._has_new_terms = False

    def choose_terms(self, options: FitOptions) -> Work[TermChoice]:
        """Price the terms, search for those that pay, and offer their fit to the update law."""
        problem = self._problem
        yield
        self.residual = self._residual()
        thorough = options.is_log or self.seconds >= self._next_search
        if thorough:
            self._next_search = self.seconds * _GROWTH_BETWEEN_SEARCHES
        yield
        self._weigh_equations(options)
        choice = yield from self._choose(options, thorough)
        self._has_new_terms |= bool(choice.changed.any())
        if (choice.changed & problem.named).any():
            self._steady_seconds = 0.0
        theta = choice.theta
        if problem.nearest_possible and not options.is_log:
            theta = fit_within(problem.nearest_possible, theta, choice.scaled, choice.sizes)
            yield
        self.theta = theta
        self._offer(self._recall(choice))
        return choice

    def assess(self, choice: TermChoice, options: FitOptions) -> Work[None]:
        """Find the fit's standard errors, the terms that cannot be told apart, and its status."""
        yield
        yield from self._estimate_errors(choice)
        if choice.thorough:
            yield
            settled = self.memory.after(self._start_up_seconds).grams
            gram = self._layout.gram(settled, self._row_weights)
            yield
            self.indistinct, self.excitation = indistinct(gram, self._problem, self.theta)
        yield
        allowed = self._problem.tolerance**2 * self.memory.total.energy + self._filtered_noise()
        self.fits_poorly = self.misfit(self.theta) > allowed
        self.status = status_of(
            fits_poorly=bool(self.fits_poorly.any()),
            has_indistinct_terms=bool(self.indistinct.any()),
            steady_seconds=self._steady_seconds,
            observed_seconds=np.inf if options.is_log else self.seconds_observed,
        )

    def refit(self, options: FitOptions) -> Work[None]:
        choice = yield from self.choose_terms(options)
        yield from self.assess(choice, options)

    def validate(self) -> None:
        """Let the update law have the latest fit."""
        self.validated, self.recall = self._untested
        self.has_predicted = True

    def has_equations_of(self, other: "Fit") -> bool:
        """Whether the two differ in their actuators alone."""
        return False

    def _residual(self) -> ResidualSums:
        return ResidualSums.of(self.memory.total, self._layout, self._precisions)

    def _filtered_noise(self) -> Array | float:
        """How much of the fit's residual may be noise that is too smooth for the noise meter."""
        total = self.memory.total
        if not self._problem.sums_roughness:
            return 0.0
        rough = self.errors(total._replace(grams=total.rough), self.theta)
        return _HIDDEN_NOISE * misfit(rough, self.residual.noise, total.counts)

    def _weigh_equations(self, options: FitOptions) -> None:
        """Each by what a term must remove from it, so that a price is the same in all."""
        problem, total = self._problem, self.memory.total
        uncertainty = (
            0.0
            if options.is_log
            else _PREDICTION_ERROR_SHARE * options.overlap * self._validation.error
        )
        thresholds = self.residual.thresholds(total, options.overlap, problem.smallest_share)
        self._precisions = 1.0 / (thresholds + uncertainty)
        has_data = total.counts >= min(_FEWEST_WINDOWS, total.counts.max())
        self._row_weights = np.where(has_data, self._precisions, 0.0)

    def _choose(self, options: FitOptions, thorough: bool) -> Work[TermChoice]:
        total, prices = self.memory.total, self._with_delays(self._problem.prices)
        data = self._layout.gram(total.grams, self._row_weights)
        return self._search.run(data, prices, options.gains.sparsity, total.counts.sum(), thorough)

    def _with_delays(self, prices: Array) -> Array:
        """An arm's delays keep their own price, and none enters a young memory."""
        prices, last = prices.copy(), self._layout.last_places
        must_wait = ~self._search.chosen[last] & (self.seconds < _DELAY_SECONDS)
        small = self._problem.smallest_share**2 * self.memory.total.energy * self._precisions
        share = 1.0 - _DELAY_EXCUSED * small.mean()
        prices[last] = self._problem.prices[last] * np.where(must_wait, _UNAFFORDABLE, share)
        return prices

    def _recall(self, choice: TermChoice) -> Recall:
        """A weight of √(price·𝒴ᵢᵢ) holds at zero just the terms that cannot pay their price."""
        problem, gram = self._problem, choice.gram
        scale = (self._sizes() > 0.0) * self._scale()
        information, weights = gram[:-1, :-1] * scale, np.sqrt(problem.prices) * choice.sizes
        free = self._search.chosen & ((self.theta != 0.0) | (problem.prices == 0.0))
        # The data would pull a θ that is held within what is possible out again, by other terms.
        evidence = information @ self.theta if problem.nearest_possible else gram[:-1, -1] * scale
        return Recall(information, evidence, weights * scale, free)

    def _sizes(self) -> Array:
        return self._layout.total(self.memory.squares * self._row_weights[:, None])

    def _scale(self) -> float:
        """From the prices' units to those of one window of the first-order form."""
        strongest = (self._row_weights * self._problem.inertia).max()
        return float(1.0 / (self.memory.total.counts.max() * strongest))

    def _offer(self, recall: Recall) -> None:
        """Validate a set of terms only once it has predicted well."""
        total, tested = self.memory.total, self._untested
        self._untested = latest = self.theta, recall
        has_data = total.counts >= _FEWEST_WINDOWS
        if self._validation.passed(total, has_data, self.errors(total, self._search.prior.values)):
            self.validated, self.recall = tested if self._has_new_terms else latest
            self.has_predicted = True
        elif not self.has_predicted:
            self.recall = Recall.towards(
                self.validated, recall.information.diagonal(), recall.holds
            )

    def _estimate_errors(self, choice: TermChoice) -> Work[None]:
        yield from ()
        nonzero = self.theta != 0.0
        kept, sizes = nonzero[choice.subset.chosen], choice.sizes[nonzero]
        inverse = choice.subset.inverse[kept][:, kept] / np.outer(sizes, sizes)
        errors = scatter(self.memory.segments, self._layout, self._row_weights, self.theta, inverse)
        self.standard_errors = np.where(self._search.prior.held, self.standard_errors, errors)
