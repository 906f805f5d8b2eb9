"""A model against a log that it has not seen."""

from dataclasses import replace

from spicl_ros.identify.fitting import FAR_BETTER, check_usable
from spicl_ros.identify.payloads import carried, own_load
from spicl_ros.identify.pieces import Piece
from spicl_ros.identify.study import Study, cut_at_changes, scaled, survey
from spicl_ros.identify.trace import Comparison, Trace
from spicl_ros.logs.log import Log, Progress

_MOST_TRIED = 16
"""Of the fitted loads, the latest."""


def validate(log: Log, found: Study, progress: Progress) -> tuple[Comparison, list[str]]:
    """With a note for each load that had to be weighed, since none of those fitted suits it."""
    fitted, notes, parts = found.fitted, [], []
    equations, last = fitted.equations, fitted.pieces[-1].log
    problem, theta = equations.problem, fitted.assessment.fitted
    log = replace(log, effort_is_held=last.effort_is_held, trusts_reversals=last.trusts_reversals)
    pieces = scaled([Piece(log, 0)], found.factors)
    trace = Trace.of(pieces[0].log, equations, theta, progress)
    check_usable(log, trace)
    if problem.prior is None:
        return trace.compare(log.name, problem, theta), []
    pieces = cut_at_changes(pieces, *survey(equations, [trace]))
    thetas = [piece.theta for piece in fitted.pieces[-_MOST_TRIED:] if piece.theta is not None]
    for piece in pieces:
        if len(pieces) > 1:
            trace = Trace.of(piece.log, equations, theta)
        weighed = own_load(fitted.assessment, equations, trace, None)
        *others, own = (trace.compare(log.name, problem, each) for each in (*thetas, weighed))
        best = min(others, key=lambda each: each.residual)
        if own.residual < FAR_BETTER * best.residual:
            best, (load,) = own, carried([piece._replace(theta=weighed)], equations)
            notes.append(f"the validation has a load of its own: {load}")
        parts.append(best)
    return Comparison.joined(parts), notes
