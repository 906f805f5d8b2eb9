"""What the arm carried in each piece of the logs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.dynamics.equations import Equations
from spicl_ros.estimation.assessment import Assessment
from spicl_ros.estimation.kalman.gaussian import Gaussian
from spicl_ros.estimation.linear import invert
from spicl_ros.identify.pieces import Piece
from spicl_ros.identify.survey.rough import CORRELATION
from spicl_ros.identify.trace import Trace

_PLAUSIBLE_DEVIATIONS, _PLAUSIBLE_SHARE = 4.0, 0.1
"""A stated mass that is farther from the weighed one is a slip, or is of a part long put down."""


class Carried(NamedTuple):
    """From `start` to `end`, in the log's seconds. `mass` is None if no joint feels it."""

    log: str
    start: float
    end: float
    mass: float | None

    def __str__(self) -> str:
        mass = "a load" if self.mass is None else f"{self.mass:.3f} kg"
        return f"{mass} in {self.log}, from {self.start:.1f} to {self.end:.1f} s"


def own_load(
    assessment: Assessment, equations: Equations, trace: Trace, known: float | None
) -> Array:
    """The fitted θ, with the load that suits these windows."""
    theta, layout, prior = assessment.fitted, equations.problem.layout, equations.problem.prior
    if prior is None:
        return theta
    columns, precision = np.isin(layout.columns[0], prior.load), prior.deviations[prior.load] ** -2
    weights = trace.usable / (CORRELATION * assessment.noise)
    # Friction grows with the load that is being weighed.
    for _ in range(3):
        slopes, errors = prior.load_terms.linearise(
            trace.pairs, trace.context, theta[layout.columns]
        )
        rows = slopes[..., columns].reshape(weights.size, -1)
        weighted = rows.T * weights.ravel()
        covariance = invert(weighted @ rows + np.diag(precision))
        load = covariance @ weighted @ (errors.ravel() + rows @ theta[prior.load])
        theta = prior.carrying(theta, load)
    if known is None or not prior.has_mass:
        return theta
    weighed = Gaussian(load, covariance)
    allowed = _PLAUSIBLE_DEVIATIONS * weighed.deviation(0) + _PLAUSIBLE_SHARE * known
    if abs(load[0] - known) > allowed:
        return theta
    return prior.carrying(theta, weighed.given(np.array([0]), known).mean)


def carried(pieces: Sequence[Piece], equations: Equations) -> list[Carried]:
    if (prior := equations.problem.prior) is None:
        return []
    found = []
    for log, _, _, theta in pieces:
        mass = float(theta[prior.load[0]]) if prior.has_mass and theta is not None else None
        found.append(Carried(log.name, float(log.times[0]), float(log.times[-1]), mass))
    return found


def disbelieved(pieces: Sequence[Piece], equations: Equations) -> list[str]:
    """A warning for each stated mass that is not what its piece weighs."""
    return [
        f"the stated payload of {piece.known:g} kg is not believed: it weighs {each}"
        for piece, each in zip(pieces, carried(pieces, equations), strict=False)
        if piece.known is not None and each.mass is not None
        if not np.isclose(each.mass, piece.known, rtol=0.01, atol=0.01)
    ]
