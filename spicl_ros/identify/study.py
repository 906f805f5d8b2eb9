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
from spicl_ros.identify.setup import equations_for, free_links
from spicl_ros.identify.survey.changes import load_changes, with_rests
from spicl_ros.identify.survey.motors import shared_motors
from spicl_ros.identify.survey.rough import Rough, Solution
from spicl_ros.identify.survey.units import Factors, current_factors
from spicl_ros.identify.trace import Trace
from spicl_ros.learning.loads.loading import DIFFERENT
from spicl_ros.logs.log import Progress
from spicl_ros.model.model import LINKS

_LEFT_BY_LINKS = 0.9
"""Of a χ². Unless they leave less, the corrections of all links are not worth their number."""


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
        rough.hold(fit(moves, equations, progress).verdict.fitted)
        solution = _with_changes(rough, equations)
    if masses or len(solution.loads) > 1:
        weighed = solution.loads[:, :1].sum(axis=1).tolist()
        pieces = with_known(cut_at_changes(logs, rough, solution), weighed, masses)
        if masses and factors is not None:
            factors = _factors(pieces, equations, progress)
        fitted = fit(pieces := scaled(pieces, factors), equations, progress)
    elif equations.problem.loading is not None:
        # The first windows were formed with a wild load, which would show in every uncertainty.
        fitted = fit(pieces := fitted.pieces, equations, progress)
    if _links_are_wrong(fitted):
        free_links(equations)
        fitted = fit(pieces := fitted.pieces, equations, progress)
    return Study(best_reading(fitted, pieces, progress), motors, factors)


def survey(arm: Equations, traces: Sequence[Trace]) -> tuple[Rough, Solution]:
    rough = Rough(arm, traces)
    return rough, _with_changes(rough, arm)


def _with_changes(rough: Rough, arm: Equations) -> Solution:
    loading = arm.problem.loading
    return rough.settle(load_changes(rough, loading is not None and loading.has_mass))


def cut_at_changes(logs: Sequence[Piece], rough: Rough, solution: Solution) -> list[Piece]:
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


def _links_are_wrong(fitted: Fitted) -> bool:
    """Whether corrections that are too small to be chosen one by one matter together, or one
    that was chosen is so large that it must stand for several."""
    equations, theta = fitted.equations, fitted.verdict.fitted
    if (loading := equations.problem.loading) is None:
        return False
    links = np.zeros(len(theta), dtype=bool)
    links[: len(equations.terms.labels)] = [owner == LINKS for owner, _ in equations.terms.labels]
    if (equations.problem.possible(theta) != theta)[links].any():
        return True
    rough = Rough(equations, fitted.traces)
    free = rough.settle(rough.starts).cost
    plain = rough.solve(rough.starts, without=links & ~loading.calibration & (theta == 0.0)).cost
    return free < _LEFT_BY_LINKS * plain and plain - free > DIFFERENT
