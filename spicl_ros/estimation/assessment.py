"""What a memory says of the machine."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.estimation.kalman.gaussian import Gaussian
from spicl_ros.estimation.problem import Problem
from spicl_ros.estimation.update.recall import Recall
from spicl_ros.model.status import Status


class Estimate(NamedTuple):
    """θ̂ as a control law takes it. The other fields are those of the `Assessment`."""

    theta: Array
    belief: Gaussian | None
    noise: Array
    is_validated: bool
    gain_known: tuple[bool, ...]


class Assessment(NamedTuple):
    """As of the last review. Nothing changes one in place."""

    fitted: Array
    """The sparse θ that fits the memory best."""
    validated: Array
    """The latest such θ that may be used. θ̂ comes to rest there."""
    standard_errors: Array
    recalls: Sequence[Recall]
    """What the update law takes from the memory of each block of equations."""
    indistinct: Mask
    """The terms that the motion so far cannot tell from others."""
    counts: Array
    """The windows of each equation."""
    fits_poorly: Mask
    """Of each equation."""
    noise: Array
    """The variance of each equation's error in a window. Infinite while that is not known."""
    belief: Gaussian | None = None
    """About θ with every term, if there is a prior. After a rest, it allows for any new load."""
    status: Status = Status.LEARNING
    excitation: float = 0.0
    """The least share of a term that no others mimic."""
    changes: int = 0
    """How often the plant has changed, or its load has in mid-move."""
    unexplained_for: float = 0.0
    """The seconds for which something has acted that the model does not predict."""
    has_learned: bool = False
    """Whether any window has gone into the model in use."""
    is_validated: bool = False
    """Whether the model has converged, or predicted unseen windows, since the plant changed."""
    doubts_stated_mass: bool = False
    driven: Mask | None = None
    """The terms that the tracking error may move. None: all of them."""
    driven_at_rest: Mask | None = None
    gain_known: tuple[bool, ...] = ()
    """Whether the gains that act in each equation have been measured."""
    unmeasured_gains: Array = np.zeros(0)
    """Of each input, if gains are learned: 1 where a mature memory has not measured it."""
    strengths: Array = np.zeros(0)
    """Likewise: each gain, against the one that these equations were found with."""

    @classmethod
    def at_start(cls, problem: Problem, belief: Gaussian | None, noise: Array) -> "Assessment":
        terms, rows = np.zeros(problem.layout.size, bool), np.zeros(problem.layout.rows)
        start, errors, nothing = problem.start, problem.start_errors, [Recall.nothing(len(terms))]
        found = cls(start, start, errors, nothing, terms, rows, rows > 0.0, noise, belief)
        return found._replace(driven_at_rest=terms)
