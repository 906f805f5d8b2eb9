"""From logs to their best fit: each finding of the survey changes the fit that follows."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Indices
from spicl_ros.dynamics.equations import Equations
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.identify.fitting import Fitted, best_reading, check_usable, fit
from spicl_ros.identify.pieces import Piece, with_known
from spicl_ros.identify.setup import equations_for, widen_prior
from spicl_ros.identify.survey.changes import load_changes, with_rests
from spicl_ros.identify.survey.motors import shared_motors
from spicl_ros.identify.survey.rough import RoughFit, RoughSolution
from spicl_ros.identify.survey.units import Factors, current_factors
from spicl_ros.identify.trace import Trace
from spicl_ros.logs.log import Progress

_WIDENINGS = 2


class Study(NamedTuple):
    """`motors` are the shared ones that were found. With `factors`, the efforts were currents."""

    fitted: Fitted
    motors: list[str]
    factors: Factors | None


def study(
    logs: list[Piece],
    equations: Equations,
    parameters: Mapping[str, object],
    masses: Sequence[float],
    progress: Progress,
) -> Study:
    """`logs` are whole. `masses` are the stated ones."""
    if not isinstance(equations, Mechanical):
        return Study(best_reading(fit(logs, equations, progress), logs, progress), [], None)
    factors = _factors(logs, equations, progress)
    pieces = scaled(logs, factors)
    fitted = fit(pieces, equations, progress)
    rough, solution = survey(equations, fitted.traces)
    if motors := shared_motors(rough, solution, equations):
        named = {"shared_motors": [*equations.settings["shared_motors"], *motors]}
        equations = equations_for([piece.log for piece in logs], {**parameters, **named})
        fitted = fit(pieces, equations, progress)
        rough, solution = survey(equations, fitted.traces)
    if len(solution.loads) > len(logs):
        # Among changing loads, every term at once is too loose a model to show the small changes.
        moves = cut_at_changes(pieces, rough, rough.settle(with_rests(rough, solution.edges)))
        rough.hold(fit(moves, equations, progress).assessment.fitted)
        solution = _with_changes(rough, equations)
    if masses or len(solution.loads) > 1:
        weighed = solution.loads[:, :1].sum(axis=1).tolist()
        pieces = with_known(cut_at_changes(logs, rough, solution), weighed, masses)
        if masses and factors is not None:
            factors = _factors(pieces, equations, progress)
        fitted = fit(pieces := scaled(pieces, factors), equations, progress)
    for _ in range(_WIDENINGS * (equations.problem.prior is not None)):
        widen_prior(equations, [piece.theta for piece in fitted.pieces])
        fitted = fit(pieces := fitted.pieces, equations, progress)
    return Study(best_reading(fitted, pieces, progress), motors, factors)


def survey(arm: Equations, traces: Sequence[Trace]) -> tuple[RoughFit, RoughSolution]:
    rough = RoughFit(arm, traces)
    return rough, _with_changes(rough, arm)


def _with_changes(rough: RoughFit, arm: Equations) -> RoughSolution:
    prior = arm.problem.prior
    return rough.settle(load_changes(rough, prior is not None and prior.has_mass))


def cut_at_changes(logs: Sequence[Piece], rough: RoughFit, solution: RoughSolution) -> list[Piece]:
    """Each cut lies half-way between the last window of one load and the first of the next."""
    pieces, windows, edges = [], rough.windows, solution.edges
    for piece, (first, end) in zip(logs, pairwise(rough.starts), strict=True):
        inner: Indices = edges[(first < edges) & (edges < end)]
        ends, times = windows.samples, piece.log.times
        # A window's sample is its last, and its time its middle.
        halves = (times[ends[inner]] - windows.times[inner]) / np.diff(times)[ends[inner] - 1]
        pieces += piece.cut(((ends[inner - 1] + ends[inner]) / 2 - halves).astype(int).tolist())
    thetas = rough.thetas(solution)
    return [piece._replace(theta=theta) for piece, theta in zip(pieces, thetas, strict=True)]


def scaled(pieces: Sequence[Piece], factors: Factors | None) -> list[Piece]:
    if factors is None:
        return list(pieces)
    return [piece.changed(efforts=piece.log.efforts * factors.values) for piece in pieces]


def _factors(pieces: Sequence[Piece], arm: Equations, progress: Progress) -> Factors | None:
    is_current = arm.settings["effort_unit"] == "current"
    if not (is_current and isinstance(arm, Mechanical) and arm.largest_payload):
        return None
    traces = [Trace.of(piece.log, arm, arm.problem.start, progress) for piece in pieces]
    for piece, trace in zip(pieces, traces, strict=True):
        check_usable(piece.log, trace)
    return current_factors(pieces, traces, arm)
