"""Equations that share coefficients: their memory, and the terms chosen from it."""

from collections.abc import Generator, Iterator

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.learning import subset
from spicl_ros.learning.anchor import Anchor
from spicl_ros.learning.assessment import indistinct, standard_errors
from spicl_ros.learning.average_memory import AverageMemory, Windows
from spicl_ros.learning.change import ChangeDetector
from spicl_ros.learning.gains import Gains
from spicl_ros.learning.linear import unit_diagonal
from spicl_ros.learning.probation import PROBATION_SECONDS, Probation
from spicl_ros.learning.problem import Problem
from spicl_ros.learning.recall import Recall
from spicl_ros.learning.residual import Residual, misfit
from spicl_ros.model.status import Status

_INCUMBENT_DISCOUNT = 0.7
_GROWTH_BETWEEN_SEARCHES = 1.2
_WINDOWS_PER_TERM = 4.0
_WINDOWS_OF_DOUBT = 0.5
_FEWEST_WINDOWS = 20.0
_STEADY_SECONDS = 2.0
_FIT_JUDGED_AFTER_SECONDS = 5.0


class Block:
    """`theta` is the least-squares fit of the chosen terms, where the update law comes to rest."""

    def __init__(self, problem: Problem, notices_changes: bool, start_up_seconds: float) -> None:
        self._start_up_seconds = start_up_seconds
        self._problem = problem
        self._layout = layout = problem.layout
        self._notices_changes = notices_changes
        self.memory = AverageMemory(layout.rows, layout.own + layout.shared + 1)
        self.detector = ChangeDetector(problem)
        self.theta = problem.start.copy()
        self.standard_errors = problem.start_errors
        self.changes = 0
        self.is_final = False
        """For a log: search thoroughly and judge at once, since no command rests on the fit."""
        self._precisions = self._row_weights = 1.0 / problem.inertia**2
        self._begin()

    def _begin(self) -> None:
        """Start on a new memory, from the present model."""
        size = self._layout.size
        self.anchor = Anchor(self.theta, self._problem.prices)
        self.recall = self._untested = Recall.nothing(size)
        self.status = Status.LEARNING
        self.indistinct = np.zeros(size, dtype=bool)
        self.excitation = 0.0
        self._probation = Probation(self._layout.rows)
        self.seconds_watched = self._steady_seconds = self._next_search = 0.0
        self._chosen = self.anchor.held | (self._problem.prices == 0.0)

    def review(self, windows: Windows, gains: Gains, overlap: float) -> Iterator[None]:
        """Take in new windows, choose the terms again, and judge the result."""
        memory = self.memory
        new = memory.add(windows, gains.normalisation)
        if not memory.total.counts.any():
            return
        yield
        residual = Residual.of(memory.total, self._layout, self._precisions)
        thorough = self.is_final or memory.total.seconds >= self._next_search
        if self._notices_changes:
            yield
            if self.detector.alarm(new, memory.total, residual):
                self._forget(len(memory.segments))
                return
            if thorough:
                outdated = yield from self.detector.outdated(
                    memory.segments, memory.total, residual, self._precisions
                )
                if outdated:
                    self._forget(outdated)
                    residual = Residual.of(memory.total, self._layout, self._precisions)
        if thorough:
            self._next_search = memory.total.seconds * _GROWTH_BETWEEN_SEARCHES
        yield
        self._steady_seconds += windows.seconds
        if not self.is_final:
            self._probation.examine(new, self._layout.residual_weights(self.theta))
        yield from self._choose(residual, gains.sparsity, overlap, thorough)

    def _forget(self, segments: int) -> None:
        self.detector.restart(self.memory.total.seconds)
        self.memory.forget(segments)
        self.changes += 1
        self._begin()

    def _choose(
        self, residual: Residual, sparsity: float, overlap: float, thorough: bool
    ) -> Iterator[None]:
        problem, total = self._problem, self.memory.total
        thresholds = residual.thresholds(total, overlap, problem.smallest_share)
        doubt = _WINDOWS_OF_DOUBT * overlap * self._probation.error
        self._precisions = 1.0 / (thresholds + doubt)
        prices = sparsity**2 * problem.prices
        unit = max(sparsity**2, 1.0)
        # A joint that has only begun to move would bend the shared terms to its few windows.
        heard = total.counts >= min(_FEWEST_WINDOWS, total.counts.max())
        self._row_weights = np.where(heard, self._precisions, 0.0)
        data = self._layout.gram(total.grams, self._row_weights)
        for _ in range(3):
            gram = data.copy()
            self.anchor.add_to(gram, unit)
            scaled, sizes = unit_diagonal(gram)
            yield
            best = yield from self._search(scaled, prices, thorough)
            yield
            theta, precision = np.zeros((2, len(sizes)))
            theta[best.chosen] = best.coefficients / sizes[best.chosen]
            precision[best.chosen] = sizes[best.chosen] ** 2 / best.inverse.diagonal()
            if (best.chosen != self._chosen).any():
                self._chosen, self._steady_seconds = best.chosen, 0.0
            if not (self.anchor.held.any() and self.anchor.release(theta, precision, unit)):
                break
        self.theta = theta
        self._publish(gram, data.diagonal()[:-1] > 0.0, sizes)
        yield
        self._estimate_errors(best, sizes)
        if thorough:
            yield
            # The errors of a start-up tell terms apart once, where the reference never will.
            settled = self.memory.after(self._start_up_seconds).grams
            gram = self._layout.gram(settled, self._row_weights)
            yield
            self.indistinct, self.excitation = indistinct(gram, problem, theta)
        yield
        self.status = self._judge(residual)

    def _publish(self, gram: Array, seen: Array, sizes: Array) -> None:
        """Give the update law this fit, or in a young memory the last one that predicted well."""
        problem, total = self._problem, self.memory.total
        scale = seen / (total.counts.max() * (self._row_weights * problem.inertia).max())
        # A weight of √(price·𝒴ᵢᵢ) holds at zero just the terms that cannot pay their price.
        weights = np.sqrt(problem.prices) * sizes * scale
        tested = self._untested
        self._untested = Recall(
            gram[:-1, :-1] * scale, gram[:-1, -1] * scale, np.where(self._chosen, 0.0, weights)
        )
        if total.seconds >= PROBATION_SECONDS:
            self.recall = self._untested
            return
        fallback, heard = self.anchor.values, total.counts >= _FEWEST_WINDOWS
        if self._probation.passed(total, heard, self._layout.residual_weights(fallback)):
            self.recall = self._untested if self._steady_seconds else tested
        else:
            self.recall = Recall.towards(fallback, sizes**2 * scale, weights)

    def _search(
        self, gram: Array, prices: Array, thorough: bool
    ) -> Generator[None, None, subset.Subset]:
        exempt = prices == 0.0
        affordable = int(self.memory.total.counts.sum() / _WINDOWS_PER_TERM)
        most = int((exempt | self.anchor.held).sum()) + affordable
        prices = np.where(self._chosen, _INCUMBENT_DISCOUNT * prices, prices)
        best = yield from subset.improve(gram, prices, self._chosen | exempt, most)
        if thorough and affordable * _WINDOWS_PER_TERM > len(prices):
            yield
            survivors = yield from subset.eliminate(gram, prices)
            if survivors.sum() <= most and (survivors != best.chosen).any():
                yield
                rival = yield from subset.improve(gram, prices, survivors, most)
                best = min(best, rival, key=lambda candidate: candidate.cost)
        return best

    def _estimate_errors(self, best: subset.Subset, sizes: Array) -> None:
        nonzero = self.theta != 0.0
        kept = nonzero[best.chosen]
        inverse = best.inverse[kept][:, kept] / np.outer(sizes[nonzero], sizes[nonzero])
        errors = np.zeros_like(self.theta)
        errors[nonzero] = standard_errors(
            self.memory.segments, self._layout, self._row_weights, self.theta, inverse
        )
        self.standard_errors = np.where(self.anchor.held, self.standard_errors, errors)

    def _judge(self, residual: Residual) -> Status:
        total = self.memory.total
        left = total.residuals(self._layout.residual_weights(self.theta))
        unexplained = misfit(left, residual.noise, total.counts)
        poor_fit = (unexplained > self._problem.tolerance**2 * total.energy).any()
        watched = np.inf if self.is_final else self.seconds_watched
        if poor_fit and watched >= _FIT_JUDGED_AFTER_SECONDS:
            return Status.POOR_FIT
        if self.indistinct.any() and watched >= PROBATION_SECONDS:
            return Status.POORLY_EXCITED
        settled = self._steady_seconds >= _STEADY_SECONDS and not self.indistinct.any()
        return Status.CONVERGED if settled and not poor_fit else Status.LEARNING
