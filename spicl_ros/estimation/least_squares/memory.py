"""A memory with no prior: each block of equations has its fit, and a detector of changes."""

from collections.abc import Callable, Sequence

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.estimation.actuators.driven_fit import DrivenFit
from spicl_ros.estimation.assessment import Assessment
from spicl_ros.estimation.change_detection.detector import ChangeDetector
from spicl_ros.estimation.gains import Gains
from spicl_ros.estimation.least_squares.fit import FitOptions
from spicl_ros.estimation.least_squares.sums import Windows
from spicl_ros.estimation.least_squares.validation import VALIDATION_SECONDS
from spicl_ros.estimation.problem import Problem
from spicl_ros.estimation.windows.collector import Entry
from spicl_ros.estimation.work import Work
from spicl_ros.model.status import Status
from spicl_ros.readings import TIME_TOLERANCE

_START_UP_SECONDS = 4.0
"""The errors of a start-up tell terms apart once, and must not pass for an exciting reference."""

_SHORTEST_REVIEW_PERIOD = 0.2
"""Seconds. A review takes many steps' spare time, and fewer windows would not change its result."""

_REVIEW_PERIOD_BY_AGE = 0.07
"""An old memory changes slowly, and reviewing it as often would only cost time."""

_LONGEST_REVIEW_PERIOD = 2.0
"""Seconds. It bounds the windows that wait, and how late a small change is seen."""

_ALARM = 25.0
"""Times the noise variance. Five deviations are no chance, so the review is brought forward."""


class LeastSquaresMemory:
    """Windows wait for a review, which comes less often as the memory ages."""

    def __init__(self, problem: Problem, is_live: bool, notices_changes: bool) -> None:
        self._problem, self._is_live = problem, is_live
        start_up = _START_UP_SECONDS if is_live else 0.0
        self._blocks = [
            ChangeDetector(rows, problem.part(rows, columns, layout), notices_changes, start_up)
            for rows, columns, layout in problem.layout.blocks()
        ]
        self._waiting: list[Entry] = []
        self._has_settled = False
        self._assess()

    def is_review_due(self, seconds: float) -> bool:
        return seconds >= self._review_period - TIME_TOLERANCE

    def change_load(self, mass: float | None) -> None:
        """Only an arm with a prior carries one."""

    def interrupt(self) -> None:
        pass

    def add(self, window: Entry, gains: Gains) -> Work[None]:
        """At rest, only the equations that have no tested model go on learning."""
        yield from ()
        if window.is_resting:
            window = window._replace(usable=window.usable & self._untested_rows)
            if not window.usable.any():
                return
        error = np.einsum("nk,nk->n", window.pair, self._residual_weights)
        if np.count_nonzero(window.usable & (error * error > _ALARM * window.noise + self._usual)):
            self._review_period = _SHORTEST_REVIEW_PERIOD
        self._waiting.append(window)

    def review(self, gains: Gains, seconds: float, overlap: float) -> Work[None]:
        for block in self._blocks:
            block.fit.seconds_observed += seconds
        waiting, self._waiting = self._waiting, []
        windows, options = _stack(waiting), FitOptions(gains, overlap, is_log=not self._is_live)
        yield
        for block in self._blocks:
            yield from block.review(windows and windows.of_rows(block.rows), options)
            yield
        self._assess()

    def residual(self, theta: Array) -> float:
        weights = self._problem.layout.residual_weights(theta)
        totals = [(block.rows, block.fit.memory.total) for block in self._blocks]
        left = sum(total.residuals(weights[rows]).sum() for rows, total in totals)
        whole = sum(total.grams[:, -1, -1].sum() for _, total in totals)
        return float(np.sqrt(left / whole)) if whole else 0.0

    def _assess(self) -> None:
        layout, blocks = self._problem.layout, self._blocks
        fits, join = [block.fit for block in blocks], layout.join
        rows, terms = layout.rows // len(blocks), layout.size // len(blocks)
        untested = [not (block.is_validated or block.fit.has_predicted) for block in blocks]
        predicting = [not block.unexplained_for for block in blocks]
        identifiable = [not isinstance(fit, DrivenFit) or fit.is_measured.all() for fit in fits]
        status = Status.worst(block.status for block in blocks)
        is_validated = all(block.is_validated for block in blocks)
        is_mature = status is Status.CONVERGED or fits[0].seconds >= VALIDATION_SECONDS
        self._has_settled |= is_validated and is_mature
        self._usual = np.concatenate([block.usual_error for block in blocks])
        self._untested_rows = np.repeat(untested, rows)
        self.assessment = Assessment(
            fitted=join([fit.theta for fit in fits]),
            validated=join([fit.validated if fit.has_predicted else fit.theta for fit in fits]),
            standard_errors=join([fit.standard_errors for fit in fits]),
            recalls=[fit.recall for fit in fits],
            indistinct=join([fit.indistinct for fit in fits]),
            counts=np.concatenate([fit.memory.total.counts for fit in fits]),
            fits_poorly=np.concatenate([fit.fits_poorly for fit in fits]),
            noise=self._usual if self._has_settled else np.full(layout.rows, np.inf),
            status=status,
            excitation=min(fit.excitation for fit in fits),
            changes=max(block.changes for block in blocks),
            unexplained_for=max(block.unexplained_for for block in blocks),
            has_learned=any(fit.has_predicted for fit in fits),
            is_validated=is_validated,
            driven=None if all(predicting) else join([np.full(terms, each) for each in predicting]),
            driven_at_rest=join([np.full(terms, each) for each in untested]),
            gain_known=tuple(bool(each) for each in identifiable for _ in range(rows)),
            unmeasured_gains=self._by_input(lambda fit: fit.unmeasured_gains),
            strengths=self._by_input(lambda fit: fit.strengths),
        )
        self._residual_weights = layout.residual_weights(self.assessment.fitted)
        age = min(0.0 if block.suspects_change else block.fit.seconds_observed for block in blocks)
        period = max(_SHORTEST_REVIEW_PERIOD, _REVIEW_PERIOD_BY_AGE * age)
        self._review_period = min(period, _LONGEST_REVIEW_PERIOD)

    def _by_input(self, read: Callable[[DrivenFit], Array]) -> Array:
        parts, actuation = [], self._problem.actuation
        for fit in (block.fit for block in self._blocks):
            if not isinstance(fit, DrivenFit):
                return np.zeros(0)
            parts.append(np.zeros(len(fit.theta)))
            parts[-1][fit.actuation.places[:, 0]] = read(fit)
        assert actuation is not None
        return self._problem.layout.join(parts)[actuation.places[:, 0]]


def _stack(entries: Sequence[Entry]) -> Windows | None:
    if not entries:
        return None
    pairs, usable, noise, background = map(np.array, list(zip(*entries, strict=True))[:4])
    # Rounded, so that how the stamps were stored cannot tip a prediction test's length.
    seconds = round(sum(entry.period for entry in entries), 5)
    return Windows(pairs, usable, noise, background, seconds)
