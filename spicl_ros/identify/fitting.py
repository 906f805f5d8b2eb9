"""The controller's windows, memory and choice of terms, run over the pieces of some logs."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.dynamics.equations import Equations
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.errors import LogError
from spicl_ros.estimation.assessment import Assessment
from spicl_ros.estimation.estimator import SparseEstimator
from spicl_ros.estimation.work import finish
from spicl_ros.identify.batches import batches, onward, seconds_of
from spicl_ros.identify.payloads import own_load
from spicl_ros.identify.pieces import Piece
from spicl_ros.identify.trace import Comparison, Trace, Tracer
from spicl_ros.logs.log import Log, Progress

FAR_BETTER = 0.7
"""Of a residual. The less likely account of a log must leave no more."""

_MOST_SHIFTS, _SETTLED_DELAY = 5, 0.0005
_REVIEWS = 16
_LONGEST_REVIEW_PERIOD = 20.0


class Fitted(NamedTuple):
    """Each piece has its θ and its trace. In `history` and `comparison`, the logs follow each
    other in time."""

    equations: Equations
    pieces: list[Piece]
    traces: list[Trace]
    assessment: Assessment
    comparison: Comparison
    history: list[tuple[float, Array]]

    @property
    def delays(self) -> Array:
        if isinstance(self.equations, Mechanical) and self.equations.delay:
            return self.equations.delay.of(self.assessment.fitted)
        actuation = self.equations.problem.actuation
        return actuation.delays(self.assessment.fitted) if actuation else np.zeros(1)


def fit(pieces: Sequence[Piece], equations: Equations, progress: Progress) -> Fitted:
    """A piece's windows are formed with its own θ, or else with the latest."""
    estimator = SparseEstimator(equations.problem, equations.settings, is_live=False)
    seconds = sum(seconds_of(piece.log) for piece in pieces)
    review_period = min(seconds / _REVIEWS, _LONGEST_REVIEW_PERIOD)
    tracer, traces, clocks = Tracer(equations, seconds), [], _clocks(pieces)
    history: list[tuple[float, Array]] = []

    def in_use() -> Array:
        if piece.theta is not None:
            return piece.theta
        return history[-1][1] if history else equations.problem.start

    def review(t: float) -> None:
        finish(estimator.review())
        history.append((t, estimator.assessment.fitted))
        progress(min(t / seconds, 1.0))

    with np.errstate(all="ignore"):
        for piece, clock in zip(pieces, clocks, strict=True):
            log = piece.log
            estimator.change_load(piece.known)
            for sample, batch in batches(log, equations, in_use):
                if batch is None:
                    estimator.restart_window()
                    continue
                tracer.add(log, sample, finish(estimator.form_window(batch)))
                if estimator.seconds_since_review >= review_period:
                    review(clock[sample])
            review(clock[-1])
            traces.append(tracer.take())
            check_usable(log, traces[-1])

    assessment, fitted, parts = estimator.assessment, [], []
    for piece, trace, clock in zip(pieces, traces, clocks, strict=True):
        is_last = piece is pieces[-1]
        theta = (
            assessment.fitted if is_last else own_load(assessment, equations, trace, piece.known)
        )
        fitted.append(piece._replace(theta=theta))
        compared = trace.compare(piece.log.name, equations.problem, theta)
        times = compared.times + (clock - piece.log.times)[trace.samples]
        parts.append(replace(compared, times=times))
    return Fitted(equations, fitted, traces, assessment, Comparison.joined(parts), history)


def check_usable(log: Log, trace: Trace) -> None:
    if not trace.pairs.any():
        raise LogError(
            f"{log.name}: has no usable window: no joint moves faster than stiction_speed for as "
            "long as T, or a term has no value there"
        )


def best_reading(first: Fitted, pieces: Sequence[Piece], progress: Progress) -> Fitted:
    """`first` fits the `pieces` as they are. Where they can be read in another way, that is kept
    if it fits far better, or as well and with no delay."""
    equations, is_late = first.equations, bool(first.delays.any())

    def read_as(**attributes: bool) -> Fitted:
        other = [piece.changed(**attributes) for piece in pieces]
        return _shifted(fit(other, equations, progress), progress)

    if equations.settings["system"] == "mechanical":
        # A joint that sticks as it turns round seems late, so a delay must show without that.
        if is_late or first.comparison.has_outliers:
            with contextlib.suppress(LogError):
                second = read_as(trusts_reversals=False)
                if is_late or second.comparison.residual < FAR_BETTER * first.comparison.residual:
                    return second
        return first
    first = _shifted(first, progress)
    if pieces[0].log.efforts is not None:
        # Half a sample's shift shows in clean data, and a column's name may not tell.
        with contextlib.suppress(LogError):
            second = read_as(effort_is_held=not pieces[0].log.effort_is_held)
            is_simpler = first.delays.any() and not second.delays.any()
            allowed = 1.0 / FAR_BETTER if is_simpler else FAR_BETTER
            if second.comparison.residual < allowed * first.comparison.residual:
                return second
    return first


def _shifted(fitted: Fitted, progress: Progress) -> Fitted:
    """The log's first windows are formed before a delay is known, so they are formed again."""
    for _ in range(_MOST_SHIFTS * bool(fitted.delays.any())):
        before, fitted = fitted, fit(fitted.pieces, fitted.equations, progress)
        if np.abs(fitted.delays - before.delays).max() < _SETTLED_DELAY:
            break
    return fitted


def _clocks(pieces: Sequence[Piece]) -> list[Array]:
    """Each piece's times, so that it begins where the one before ends."""
    clocks: list[Array] = []
    for piece in pieces:
        times = onward(piece.log.times)
        clocks.append(times + (clocks[-1][-1] - times[0] if clocks else 0.0))
    return clocks
