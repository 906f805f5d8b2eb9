"""What the arm carried in each piece of the logs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.dynamics.equations import Equations
from spicl_ros.identify.pieces import Piece
from spicl_ros.identify.trace import Trace
from spicl_ros.learning.loads.level import is_implausible
from spicl_ros.learning.loads.loaded_fit import LoadedFit
from spicl_ros.learning.verdict import Verdict


class Carried(NamedTuple):
    """From `start` to `end`, in the log's seconds. `mass` is None if no joint feels it."""

    log: str
    start: float
    end: float
    mass: float | None

    def __str__(self) -> str:
        mass = "a load" if self.mass is None else f"{self.mass:.3f} kg"
        return f"{mass} in {self.log}, from {self.start:.1f} to {self.end:.1f} s"


def own_load(verdict: Verdict, equations: Equations, trace: Trace, known: float | None) -> Array:
    """The fitted θ, with the load that suits these windows."""
    theta, problem, fit = verdict.fitted, equations.problem, verdict.fits[0]
    if (loading := problem.loading) is None or not isinstance(fit, LoadedFit):
        return theta
    # Friction grows with the load that is being weighed.
    for _ in range(3):
        weighed = loading.weigh(trace.reloaded(problem, theta).grams(), fit.weights, theta)
        theta = loading.carrying(theta, weighed.load)
    if known is None or not loading.has_mass:
        return theta
    if is_implausible(known, weighed.load[0], weighed.covariance[0, 0]):
        return theta
    return loading.carrying(theta, weighed.with_mass(known))


def carried(pieces: Sequence[Piece], equations: Equations) -> list[Carried]:
    if (loading := equations.problem.loading) is None:
        return []
    found = []
    for log, _, _, theta in pieces:
        mass = float(theta[loading.places[0]]) if loading.has_mass and theta is not None else None
        found.append(Carried(log.name, float(log.times[0]), float(log.times[-1]), mass))
    return found


def disbelieved(pieces: Sequence[Piece], equations: Equations) -> list[str]:
    """A warning for each stated mass that is not what its piece weighs."""
    return [
        f"the stated payload of {piece.known:g} kg is not believed: it weighs {each}"
        for piece, each in zip(pieces, carried(pieces, equations), strict=False)
        if piece.known is not None and each.mass is not None
        if not np.isclose(each.mass, piece.known, atol=1e-6)
    ]
